"""The day on which a file says that it was recorded. C3D, TRC and BVH have no place for one."""

from contextlib import suppress
from datetime import date, datetime, timedelta
from pathlib import Path

from pose_pipeline.formats import kinds
from pose_pipeline.formats.kinect import clock_date
from pose_pipeline.formats.qualisys import capture_date, is_qualisys
from pose_pipeline.video.reading import read_tags

# An iPhone's own tag has the time zone, and outlives trimming and sharing. The container's time is in UTC.
_LOCAL_TAGS = ("com.apple.quicktime.creationdate", "date")
_UTC_TAG = "creation_time"
# A clock that was never set starts in 1904, 1970, 1980 or 2000.
_EARLIEST = date(2001, 1, 1)


def recording_date(path: Path, kind: str) -> date | None:
    """None if the file has no date, or one that cannot be true. `kind` is as `checked_kind` gives it."""
    days: list[date | None] = []
    if kind == kinds.VIDEO:
        days += _days_in(read_tags(path))
    elif kind == kinds.MOTION and path.suffix.lower() in (".csv", ".tsv"):
        days.append(capture_date(path) if is_qualisys(path) else clock_date(path))
    latest = date.today() + timedelta(days=1)  # it may have been filmed further east
    return next((day for day in days if day and _EARLIEST <= day <= latest), None)


def _days_in(tags: dict[str, str]) -> list[date]:
    """The most trusted first."""
    days = []
    for name in (*_LOCAL_TAGS, _UTC_TAG):
        with suppress(ValueError, OverflowError, OSError):
            moment = datetime.fromisoformat(tags.get(name, "").strip().replace("/", "-"))
            days.append((moment.astimezone() if name == _UTC_TAG else moment).date())
    return days

"""What lab staff note about a recording, beside who its subject is."""

from collections.abc import Mapping, Sequence
from typing import Any

import datajoint as dj

from pose_pipeline.errors import GaitpipeError
from pose_pipeline.tables.recordings import Recording, Video, VideoInfo
from pose_pipeline.tables.schema import Key, schema

LABEL_CHOICES: dict[str, Sequence[Any]] = {
    "activity": ("overground", "treadmill", "running", "other"),
    "labelled_view": ("frontal", "oblique", "sagittal", "mixed"),
    "keypoint_quality": (1, 2, 3),
    "prosthesis_covered": (False, True),
}
_SPAN = ("start_s", "end_s", "distance_m")
_FASTEST_MPS = 12


@schema
class RecordingLabel(dj.Manual):
    definition = """
    # As a person judged it. Null is not judged
    -> Recording
    ---
    activity = null           : enum('overground', 'treadmill', 'running', 'other')
    labelled_view = null      : enum('frontal', 'oblique', 'sagittal', 'mixed')
    keypoint_quality = null   : int16        # 1 often off the joints, 2 off now and then, 3 on them throughout
    prosthesis_covered = null : bool
    labelled_by = null        : varchar(64)
    """

    @classmethod
    def enter(cls, recording: Key, labelled_by: str | None = None, **labels: Any) -> None:
        """Set these labels of the one Recording that the key matches, and keep its others."""
        for name, value in labels.items():
            if name not in LABEL_CHOICES:
                raise GaitpipeError(f"{name!r} is no label. Choose from {', '.join(LABEL_CHOICES)}.")
            if value is not None and value not in LABEL_CHOICES[name]:
                raise GaitpipeError(f"{name} must be one of {', '.join(map(str, LABEL_CHOICES[name]))}, not {value!r}.")
        key = Recording.only(recording)
        (cls.update1 if cls & key else cls.insert1)(key | labels | {"labelled_by": labelled_by})


@schema
class TimedWalk(dj.Manual):
    definition = """
    # A walk between two marks on the floor. Times are from the first frame, as the recording plays
    -> Recording
    timed_walk_id   : int16
    ---
    start_s         : float64
    end_s           : float64
    distance_m = 10 : float64
    timed_by = null : varchar(64)
    """

    @classmethod
    def enter(cls, recording: Key, walks: Sequence[Sequence[float]], timed_by: str | None = None) -> None:
        """Make these the recording's timed walks: each a start, an end and a distance. Unchanged ones keep results."""
        key = Recording.only(recording)
        last_s = next(iter((VideoInfo & key).to_arrays("duration_s")), float("inf")) + 0.1
        wanted, free_from_s = sorted(tuple(map(float, walk)) for walk in walks), 0.0
        for start_s, end_s, distance_m in wanted:
            if not free_from_s <= start_s < end_s <= last_s:
                raise GaitpipeError(
                    f"the walk from {start_s:.2f} to {end_s:.2f} s must end after it starts, lie within the recording, "
                    "and overlap no other."
                )
            if not 0 < distance_m <= _FASTEST_MPS * (end_s - start_s):
                raise GaitpipeError(f"nobody walks {distance_m:g} m in {end_s - start_s:.2f} s. Check the distance.")
            free_from_s = end_s
        with cls.connection.transaction:
            known = {tuple(row[name] for name in _SPAN): row["timed_walk_id"] for row in (cls & key).to_dicts()}
            for span in known.keys() - set(wanted):
                (cls & key & {"timed_walk_id": known[span]}).delete(transaction=False, prompt=False)
            new = enumerate((span for span in wanted if span not in known), 1 + max(known.values(), default=0))
            cls.insert(
                key | dict(zip(_SPAN, span, strict=True)) | {"timed_walk_id": number, "timed_by": timed_by}
                for number, span in new
            )


@schema
class CorrectedPoint(dj.Manual):
    definition = """
    # Where a joint truly is in one frame, for training DeepLabCut
    -> Video
    frame_index  : int32        # from 0
    landmark     : varchar(16)
    ---
    x_px = null  : float64      # null where it is hidden
    y_px = null  : float64
    corrected_by : varchar(64)
    """

    @classmethod
    def enter(cls, video: Key, frame_index: int, points_px: Mapping[str, Sequence[float] | None], by: str) -> None:
        key = Recording.only(video) | {"frame_index": frame_index, "corrected_by": by}
        rows = [(name, *(point or (None, None))) for name, point in points_px.items()]
        cls.insert((key | {"landmark": name, "x_px": x, "y_px": y} for name, x, y in rows), replace=True)

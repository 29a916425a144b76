"""Entering a file into the store and the tables, whole or not at all."""

import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from pose_pipeline.database import store
from pose_pipeline.database.connection import connection, exclusively
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.files import sha256_of
from pose_pipeline.formats.motion import MOTION_READERS, read_markers, to_joints
from pose_pipeline.height import checked_height
from pose_pipeline.tables import BestDetectedFrames, JointSource, MotionFile, Recording, Subject, Video, Visit
from pose_pipeline.tables.schema import Key
from pose_pipeline.video.reading import check_video

_UNNAMED = "unnamed-"


@dataclass(frozen=True)
class Imported:
    key: Key  # of the Recording
    warnings: list[str]


def import_recording(
    path: Path | str, subject_id: str | None = None, height_m: float | None = None, visit_date: date | None = None
) -> Imported:
    """Add a video or a motion file. A file that is known adds nothing, but takes the details that are given now.

    Without `subject_id`, a new file gets a subject of its own until it is imported again with one.
    """
    path = Path(path)
    _check_details(subject_id, height_m)
    _check_readable(path)
    sha256 = sha256_of(path)
    is_motion = path.suffix.lower() in MOTION_READERS
    if not Recording & {"recording_id": sha256[:16]}:
        if is_motion:
            to_joints(read_markers(path))
        else:
            check_video(path)
    with exclusively(sha256[:16]):
        copies = (Recording * Visit & {"recording_id": sha256[:16]}).to_dicts(order_by="imported_at")
        suffix = copies[0]["suffix"] if copies else re.sub(r"[^.a-z0-9]", "", path.suffix.lower())[:16]
        is_motion = suffix in MOTION_READERS
        store.put(path, sha256, suffix)
        known = _copy_meant(copies, subject_id)
        subject_id = subject_id or (known["subject_id"] if known else _UNNAMED + sha256[:8])
        with exclusively("visits"), connection().transaction:
            if known:
                height_m, visit_date = height_m or _height_kept(known, visit_date), visit_date or known["visit_date"]
            key = _visit(subject_id, height_m, visit_date) | {"recording_id": sha256[:16]}
            if known is None:
                name = path.name.encode(errors="replace").decode()[:255]
                Recording.insert1(key | {"sha256": sha256, "suffix": suffix, "file_name": name})
                (MotionFile if is_motion else Video).insert1(key)
            else:
                _move({column: known[column] for column in key}, key)
    others = [copy["subject_id"] for copy in copies if copy is not known]
    return Imported(key, [f"The same file is also stored for {', '.join(others)}."] if others else [])


def _check_details(subject_id: str | None, height_m: float | None) -> None:
    if height_m is not None:
        checked_height(height_m)
    if subject_id is None:
        return
    if not (0 < len(subject_id) <= 64 and subject_id.isprintable() and subject_id == subject_id.strip()):
        raise GaitpipeError(
            f"the subject ID {subject_id!r} must be 1 to 64 printable characters, with no outer spaces."
        )


def _check_readable(path: Path) -> None:
    if path.is_dir():
        raise GaitpipeError("it is a folder, and no video or motion file was found in it.")
    if not path.is_file():
        raise GaitpipeError("there is no such file. Check the path.")
    if path.stat().st_size == 0:
        raise GaitpipeError("the file is empty. Copy it again.")


def _copy_meant(copies: list[Key], subject_id: str | None) -> Key | None:
    """The recording that this import repeats: the subject's own, or else one that has no named subject yet."""
    if subject_id is None:
        return copies[0] if copies else None
    own = [copy for copy in copies if copy["subject_id"] == subject_id]
    return next(iter(own + [copy for copy in copies if copy["subject_id"] == _UNNAMED + copy["sha256"][:8]]), None)


def _height_kept(known: Key, visit_date: date | None) -> float | None:
    """A recording keeps its height, unless it joins a dated visit that has its own."""
    dated = Visit & {"subject_id": known["subject_id"], "visit_date": visit_date} & "height_m IS NOT NULL"
    return None if visit_date and dated else known["height_m"]


def _visit(subject_id: str, height_m: float | None, visit_date: date | None) -> Key:
    """Find or add the visit. A date identifies one; undated recordings share a visit when their heights agree."""
    subject = {"subject_id": subject_id}
    Subject.insert1(subject, skip_duplicates=True)
    if (spelling := (Subject & subject).fetch1("subject_id")) != subject_id:
        raise GaitpipeError(
            f"the database cannot tell the subject {subject_id!r} from {spelling!r}. Use that or another ID."
        )
    visits = (Visit & subject).to_dicts()
    for visit in visits:
        if visit["visit_date"] == visit_date and (visit_date or visit["height_m"] == height_m):
            key = subject | {"visit_id": visit["visit_id"]}
            if height_m not in (None, visit["height_m"]):
                Visit.update1(key | {"height_m": height_m})
                (JointSource & key).delete(transaction=False, prompt=False)
            return key
    key = subject | {"visit_id": 1 + max((visit["visit_id"] for visit in visits), default=0)}
    Visit.insert1(key | {"visit_date": visit_date, "height_m": height_m})
    return key


def _move(old: Key, new: Key) -> None:
    """Give a recording to another visit. Its tracks, annotation and keypoints follow by the foreign keys."""
    if old == new:
        return
    # These reach the recording by two paths, which a cascading update cannot follow. They are quick to make again.
    for table in (JointSource, BestDetectedFrames):
        (table & old).delete(transaction=False, prompt=False)
    columns = ("subject_id", "visit_id")
    connection().query(
        f"UPDATE {Recording.full_table_name} SET subject_id = %s, visit_id = %s "
        "WHERE subject_id = %s AND visit_id = %s AND recording_id = %s",
        (*(new[column] for column in columns), *(old[column] for column in columns), old["recording_id"]),
    )
    ((Visit & old) - Recording.proj()).delete_quick()
    if old["subject_id"] != new["subject_id"]:
        ((Subject & old) - Visit.proj()).delete_quick()

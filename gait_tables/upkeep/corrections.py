"""Correcting what was said of a subject or a recording, without its file at hand."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from gait_tables.upkeep.deletion import drop_jobs
from pose_pipeline import tables as pose
from pose_pipeline.body.height import checked_height
from pose_pipeline.database.connection import if_free
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.formats.details import SUBJECT_DETAILS, check_subject_id, checked_details
from pose_pipeline.importing import check_spelling
from pose_pipeline.tables.editing import editing
from pose_pipeline.tables.filming import join_walk, separate
from pose_pipeline.tables.heights import doubts_from_visits
from pose_pipeline.tables.schema import Key, key_of
from pose_pipeline.tables.visits import find_or_add_visit, move_recording

_AWAIT_WORKER_S = 30  # by judgement: longer than a short clip takes


@dataclass(frozen=True)
class Correction:
    keys: list[Key]  # of the recordings, where they are now
    warnings: list[str]
    removed_reports: list[Path]


def describe_subject(subject_id: str, details: Key) -> None:
    """Add a subject, or change one's details. An empty value takes a detail away."""
    check_subject_id(subject_id)
    check_spelling(subject_id)
    row = {"subject_id": subject_id} | _with_blanks(
        {name: details[name] for name in SUBJECT_DETAILS if name in details}
    )
    with editing(subject_id):
        if pose.Subject & {"subject_id": subject_id}:
            pose.Subject.update1(row)
        else:
            pose.Subject.insert1(row)


def correct_recordings(recordings: Sequence[Key], subject_id: str | None, visit: Key) -> Correction:
    """Give recordings to another subject, or to the visit with these columns. The videos of one walk move together.

    A column that `visit` lacks stays as it is, and an empty aid or condition takes it away.
    """
    if subject_id is not None:
        check_subject_id(subject_id)
        check_spelling(subject_id)
    given = _checked_visit(visit)
    mains = {tuple(main.values()): main for main in map(pose.SameWalk.main_of, recordings)}.values()
    walks = [[main, *pose.SameWalk.others_of(main)] for main in mains]
    old_keys = [key for walk in walks for key in walk]
    subject_ids = {key["subject_id"] for key in old_keys} | ({subject_id} if subject_id else set())
    keys, warnings = [], []
    with held(old_keys), editing(*subject_ids) as removed:
        for walk in walks:
            moved, of_the_visit = _move_walk(walk, subject_id or walk[0]["subject_id"], given)
            keys += moved
            warnings += of_the_visit
    for old in old_keys:
        if old not in keys:
            drop_jobs(old)
    for row in (pose.Visit & keys).to_dicts():
        warnings += doubts_from_visits(row["subject_id"], row["height_m"], row["visit_date"], but=row["visit_id"])
    return Correction(keys, list(dict.fromkeys(warnings)), removed)


@contextmanager
def held(recordings: Sequence[Key]) -> Iterator[None]:
    """Keep workers off these recordings. One that is being computed is waited for, but not for long."""
    with ExitStack() as locks:
        for key in sorted(recordings, key=lambda key: key["recording_id"]):
            if not locks.enter_context(if_free(key["recording_id"], _AWAIT_WORKER_S)):
                name = (pose.Recording & key).fetch1("file_name")
                raise GaitpipeError(f"{name} is being analysed, so nothing was changed. Try again when that is done.")
        yield


def _move_walk(videos: list[Key], subject_id: str, given: Key) -> tuple[list[Key], list[str]]:
    known = (pose.Recording * pose.Visit & videos[0]).fetch1()
    theirs = pose.Recording & {"subject_id": subject_id} & [{"recording_id": key["recording_id"]} for key in videos]
    if subject_id != known["subject_id"] and theirs:
        raise GaitpipeError(f"{subject_id} has {known['file_name']} already. Delete the copy that is wrong.")
    visit, warnings = find_or_add_visit(subject_id, given, known)
    moved = [key | visit for key in videos]
    if visit != key_of(pose.Visit, known):
        separate(videos[0])
        for old, new in zip(videos, moved, strict=True):
            move_recording(old, new)
        for view in moved[1:]:
            join_walk(view, moved[0])
    return moved, warnings


def _checked_visit(visit: Key) -> Key:
    given = _with_blanks({name: visit[name] for name in ("walking_aid", "walking_condition") if name in visit})
    if visit.get("height_m"):
        given["height_m"] = checked_height(visit["height_m"])
    if visit.get("visit_date"):
        given["visit_date"] = visit["visit_date"]
    return given


def _with_blanks(details: Key) -> Key:
    return dict.fromkeys(details) | {name: value or None for name, value in checked_details(details).items()}

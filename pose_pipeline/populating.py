"""Taking one recording through the tables up to its JointSequence."""

import logging
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

from pose_pipeline import tables
from pose_pipeline.database.connection import is_connected
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.tables.schema import Key
from pose_pipeline.tracking.selection import walking_judge

log = logging.getLogger("gaitpipe")


@cache
def _instance(table_class: Any) -> Any:
    """An instance keeps its key source and its jobs table, which take many queries to work out."""
    return table_class()


def fill(table_class: Any, key: Key) -> None:
    """Populate one table for one key, now. A failure is raised, and is left in the table's jobs for `status`."""
    table, stage = _instance(table_class), table_class.__name__
    if not (table.key_source & key) - table.proj():
        return
    log.info("  %s", stage)
    # An earlier failure is tried again, and a job whose program has died is taken over.
    for job in (table.jobs & key).to_dicts():
        if job["status"] == "reserved" and is_connected(job["connection_id"]):
            raise GaitpipeError(f"{job['host']} is computing its {stage}. Try again when that is done.")
        (table.jobs & {column: job[column] for column in table.primary_key}).delete_quick()
    table.populate(key, reserve_jobs=True)


def select_and_fill(selection: Any, table: Any, key: Key) -> Key:
    selection.insert1(key, skip_duplicates=True)
    fill(table, key)
    return key


def populate_tracking(video: Key, method: Key) -> Key:
    with ThreadPoolExecutor(max_workers=1) as meanwhile:
        if not tables.SubjectSuggestion & (video | method):
            meanwhile.submit(walking_judge)  # loading it takes seconds, which decoding can hide
        fill(tables.VideoInfo, video)
        key = select_and_fill(tables.TrackingBboxMethod, tables.TrackingBbox, video | method)
    fill(tables.SubjectSuggestion, key)
    return key


def best_tracking(video: Key) -> Key | None:
    """The annotated tracking that shows the subject longest. None while the video has no annotation."""
    fill(tables.PersonBbox, video)
    fill(tables.DetectedFrames, video)
    tables.BestDetectedFrames.forget_outdated(video)
    fill(tables.BestDetectedFrames, video)
    return next(iter((tables.BestDetectedFrames & video).to_dicts()), None)


def populate_lifting(person: Key, top_down_method: Key, lifting_method: Key) -> Key:
    keypoints = select_and_fill(tables.TopDownMethod, tables.TopDownPerson, person | top_down_method)
    return select_and_fill(tables.LiftingMethod, tables.LiftingPerson, keypoints | lifting_method)


def populate_joints(source: Key) -> Key:
    """`source` is the key of a LiftingPerson or of a MotionFile."""
    key = tables.JointSource.select(source)
    tables.JointSequence.forget_outdated(key)
    fill(tables.JointSequence, key)
    return key

"""Taking one recording through the tables up to its JointSequence."""

import logging
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from pose_pipeline import tables
from pose_pipeline.database import jobs
from pose_pipeline.tables.schema import Key
from pose_pipeline.tracking.selection import walking_judge

log = logging.getLogger("gaitpipe")


def fill(table_class: Any, key: Key) -> None:
    """Populate one table for one key, now. A failure is raised, and is left in the table's jobs for `status`."""
    table = jobs.instance(table_class)
    if jobs.to_do(table) & key:
        log.info("  %s", table_class.__name__)
    while keys := (jobs.to_do(table) & key).keys():
        # An earlier failure is tried again, and a job whose program has died is taken over.
        jobs.take_over(table, keys)
        (table.jobs & keys & "status NOT IN ('reserved', 'pending')").delete_quick()
        jobs.offer(table, keys)
        if not table.populate(keys, reserve_jobs=True, refresh=False)["success_count"]:
            time.sleep(0.5)  # another program is computing it


def select_and_fill(selection: Any, table: Any, key: Key) -> Key:
    selection.insert1(key, skip_duplicates=True)
    fill(table, key)
    return key


@contextmanager
def _loading_the_lifter(needed: bool) -> Iterator[None]:
    """That takes seconds, which a pass over the video can hide."""
    with ThreadPoolExecutor(max_workers=1) as meanwhile:
        if needed:
            meanwhile.submit(walking_judge)
        yield


def populate_tracking(video: Key, method: Key) -> Key:
    with _loading_the_lifter(not tables.SubjectSuggestion & (video | method)):
        fill(tables.VideoInfo, video)
        key = select_and_fill(tables.TrackingBboxMethod, tables.TrackingBbox, video | method)
    fill(tables.SubjectSuggestion, key)
    return key


def best_tracking(video: Key) -> Key | None:
    """The annotated tracking that shows the subject longest. None while the video has no annotation."""
    fill(tables.PersonBbox, video)
    fill(tables.DetectedFrames, video)
    fill(tables.BestDetectedFrames, video)
    return next(iter((tables.BestDetectedFrames & video).to_dicts()), None)


def populate_lifting(person: Key, top_down_method: Key, lifting_method: Key) -> Key:
    with _loading_the_lifter(not tables.TopDownPerson & (person | top_down_method)):
        keypoints = select_and_fill(tables.TopDownMethod, tables.TopDownPerson, person | top_down_method)
    fill(tables.AnkleConfidence, keypoints)
    return select_and_fill(tables.LiftingMethod, tables.LiftingPerson, keypoints | lifting_method)


def populate_joints(source: Key) -> Key:
    """`source` is the key of a LiftingPerson or of a MotionFile."""
    key = tables.JointSource.select(source)
    tables.JointSequence.forget_outdated(key)
    fill(tables.JointSequence, key)
    return key

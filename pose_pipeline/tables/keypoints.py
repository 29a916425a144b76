"""The subject's 2D keypoints."""

import hashlib
from pathlib import Path
from typing import ClassVar

import datajoint as dj
import numpy as np

from pose_pipeline.keypoints.base import TopDownEstimator
from pose_pipeline.keypoints.swaps import repair_swaps
from pose_pipeline.registry import Registry
from pose_pipeline.skeleton import Keypoints2D
from pose_pipeline.tables.annotation import PersonBbox
from pose_pipeline.tables.recordings import Recording, VideoInfo
from pose_pipeline.tables.schema import METHOD_COLUMNS, PROVENANCE_COLUMNS, Key, MethodLookup, provenance, schema


@schema
class TopDownMethodLookup(MethodLookup):
    definition = "top_down_method : varchar(48)" + METHOD_COLUMNS
    registry = Registry[TopDownEstimator]("top_down", {"blazepose": "pose_pipeline.keypoints.blazepose:BlazePose"})
    shipped: ClassVar = [("blazepose-full", "blazepose", {"weights": "blazepose-full"})]


@schema
class TopDownMethod(dj.Manual):
    definition = """
    -> PersonBbox
    -> TopDownMethodLookup
    """


@schema
class TopDownPerson(dj.Computed):
    definition = (
        """
    # The subject's landmarks in every frame, with left/right swaps repaired
    -> TopDownMethod
    ---
    keypoints            : <blob>  # (frames, 19, 3) x and y in pixels, and confidence
    legs_swapped         : <blob>  # (frames,) where the repair exchanged the legs
    estimate_3d_m = null : <blob>  # (frames, 19, 3), from a model that guesses depth too
    """
        + PROVENANCE_COLUMNS
    )

    def make_fetch(self, key: Key) -> tuple[str, str]:
        # The digest makes the insert fail if the annotation changes meanwhile.
        return str(Recording.path_of(key)), hashlib.sha256((PersonBbox & key).fetch1("boxes_px").tobytes()).hexdigest()

    def make_compute(self, key: Key, path: str, boxes_digest: str) -> tuple[Key]:
        estimator = TopDownMethodLookup.load(key)
        keypoints, swapped = repair_swaps(estimator.estimate(Path(path), (PersonBbox & key).fetch1("boxes_px")))
        estimate_3d = None if keypoints.estimate_3d_m is None else keypoints.estimate_3d_m.astype(np.float32)
        return (
            {"keypoints": keypoints.packed(), "legs_swapped": swapped, "estimate_3d_m": estimate_3d}
            | provenance(estimator),
        )

    def make_insert(self, key: Key, row: Key) -> None:
        self.insert1(key | row)

    @classmethod
    def keypoints_of(cls, key: Key) -> Keypoints2D:
        return Keypoints2D.unpacked(
            (VideoInfo & key).fetch1("times_s"), *(cls & key).fetch1("keypoints", "estimate_3d_m")
        )

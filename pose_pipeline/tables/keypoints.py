"""The subject's 2D keypoints."""

from dataclasses import replace
from typing import ClassVar

import datajoint as dj
import numpy as np

from pose_pipeline.errors import GaitpipeError
from pose_pipeline.formats.base import FoundKeypoints
from pose_pipeline.keypoints.base import TopDownEstimator
from pose_pipeline.keypoints.imported import ImportedKeypoints, subject_among
from pose_pipeline.keypoints.swaps import repair_swaps
from pose_pipeline.registry import Registry
from pose_pipeline.skeleton import Keypoints2D
from pose_pipeline.tables.annotation import PersonBbox
from pose_pipeline.tables.recordings import Recording, Video, VideoInfo
from pose_pipeline.tables.schema import (
    METHOD_COLUMNS,
    PROVENANCE_COLUMNS,
    Key,
    LongComputed,
    MethodLookup,
    digest_of,
    provenance,
    schema,
)

IMPORTED = "imported"
_CONFIGS = "mmpose::body_2d_keypoint/"


@schema
class TopDownMethodLookup(MethodLookup):
    definition = "top_down_method : varchar(48)" + METHOD_COLUMNS
    registry = Registry[TopDownEstimator](
        "top_down",
        {
            "blazepose": "pose_pipeline.keypoints.blazepose:BlazePose",
            "mmpose": "pose_pipeline.keypoints.mmpose_model:MMPoseTopDown",
            IMPORTED: "pose_pipeline.keypoints.imported:ImportedKeypoints",
        },
    )
    preferred: ClassVar = {IMPORTED: 5}  # someone brought them on purpose
    shipped: ClassVar = [
        ("blazepose-full", "blazepose", {"weights": "blazepose-full"}),
        (IMPORTED, IMPORTED, {}),
        (
            "rtmpose-m-halpe26",
            "mmpose",
            {"config": _CONFIGS + "rtmpose/body8/rtmpose-m_8xb512-700e_body8-halpe26-256x192.py"},
        ),
        (
            "hrnet-w48-dark",
            "mmpose",
            {"config": _CONFIGS + "topdown_heatmap/coco/td-hm_hrnet-w48_dark-8xb32-210e_coco-384x288.py"},
        ),
    ]


@schema
class KeypointFile(dj.Manual):
    definition = """
    # 2D keypoints that another tool found in a video. The top-down method called imported takes them
    -> Video
    ---
    keypoint_file_name : varchar(255)
    names              : json
    people             : <blob>  # (frames, people, names, 3) x and y in pixels, and confidence
    """

    @classmethod
    def enter(cls, key: Key, columns: Key) -> None:
        """Other keypoints than before delete the results of the earlier ones."""
        for row in (cls & key).to_dicts():
            if row["names"] == columns["names"] and np.array_equal(row["people"], columns["people"], equal_nan=True):
                return
            if results := TopDownPerson & key & {"top_down_method": IMPORTED}:
                results.delete(transaction=False, prompt=False)
        cls.insert1(key | columns, replace=True)


@schema
class TopDownMethod(dj.Manual):
    definition = """
    -> PersonBbox
    -> TopDownMethodLookup
    """


@schema
class TopDownPerson(LongComputed):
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

    def input_digest(self, key: Key) -> str:
        return digest_of(PersonBbox & key, "boxes_px")

    def compute(self, key: Key) -> Key:
        estimator = TopDownMethodLookup.load(key)
        boxes_px, (slow_motion, mirrored) = (
            (PersonBbox & key).fetch1("boxes_px"),
            (Recording & key).fetch1("slow_motion", "mirrored"),
        )
        if not isinstance(estimator, ImportedKeypoints):
            found = estimator.estimate(Recording.path_of(key), boxes_px)
        elif KeypointFile & key:
            people = FoundKeypoints(*(KeypointFile & key).fetch1("names", "people"))
            found = subject_among(people, (VideoInfo & key).fetch1("times_s"), boxes_px)
        else:
            raise GaitpipeError("no keypoints were imported for it. Give them with --keypoints.")
        found = replace(found, times_s=found.times_s / slow_motion)
        keypoints, swapped = repair_swaps(found.with_sides_exchanged() if mirrored else found)
        estimate_3d = None if keypoints.estimate_3d_m is None else keypoints.estimate_3d_m.astype(np.float32)
        arrays = {"keypoints": keypoints.packed(), "legs_swapped": swapped, "estimate_3d_m": estimate_3d}
        return arrays | provenance(estimator)

    @classmethod
    def keypoints_of(cls, key: Key) -> Keypoints2D:
        """In the picture as it is stored, on the person's true sides, and timed as in life."""
        times_s = (VideoInfo & key).fetch1("times_s") / (Recording & key).fetch1("slow_motion")
        return Keypoints2D.unpacked(times_s, *(cls & key).fetch1("keypoints", "estimate_3d_m"))

"""The subject's 3D joints, lifted from one view."""

from typing import ClassVar

import datajoint as dj
import numpy as np

from pose_pipeline.lifting.base import SHIPPED_WEIGHTS, Lifter
from pose_pipeline.registry import Registry
from pose_pipeline.tables.keypoints import TopDownPerson
from pose_pipeline.tables.schema import METHOD_COLUMNS, PROVENANCE_COLUMNS, Key, MethodLookup, provenance, schema


@schema
class LiftingMethodLookup(MethodLookup):
    definition = "lifting_method : varchar(48)" + METHOD_COLUMNS
    registry = Registry[Lifter](
        "lifting",
        {
            "temporal": "pose_pipeline.lifting.temporal:TemporalLifter",
            "own-estimate": "pose_pipeline.lifting.own_estimate:OwnEstimate",
        },
    )
    shipped: ClassVar = [("temporal-1", "temporal", {"weights": SHIPPED_WEIGHTS}), ("blazepose-3d", "own-estimate", {})]


@schema
class LiftingMethod(dj.Manual):
    definition = """
    -> TopDownPerson
    -> LiftingMethodLookup
    """


@schema
class LiftingPerson(dj.Computed):
    definition = (
        """
    # 3D joints around the pelvis, as if the subject were 1.70 m tall
    -> LiftingMethod
    ---
    times_s         : <blob>  # (frames,)
    keypoints_3d    : <blob>  # (frames, 19, 3) metres: x away from the camera, y left, z up
    keypoints_valid : <blob>  # (frames, 19)
    """
        + PROVENANCE_COLUMNS
    )

    def make(self, key: Key) -> None:
        lifter = LiftingMethodLookup.load(key)
        joints = lifter.lift(TopDownPerson.keypoints_of(key))
        arrays = {
            "times_s": joints.times_s,
            "keypoints_3d": joints.positions_m.astype(np.float32),
            "keypoints_valid": joints.valid,
        }
        self.insert1(key | arrays | provenance(lifter))

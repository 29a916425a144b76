"""Joint scores and the normative twin."""

from dataclasses import asdict
from typing import ClassVar

import datajoint as dj
import numpy as np

from gait_tables.anomaly.base import AnomalyScorer
from gait_tables.tables.gait import GaitSummary, WalkingBout
from gait_tables.tables.schema import schema
from pose_pipeline.registry import Registry
from pose_pipeline.tables import JointSequence
from pose_pipeline.tables.schema import METHOD_COLUMNS, PROVENANCE_COLUMNS, Key, MethodLookup, provenance


@schema
class AnomalyMethodLookup(MethodLookup):
    definition = "anomaly_method : varchar(48)" + METHOD_COLUMNS
    registry = Registry[AnomalyScorer]("anomaly", {"two-pass": "gait_tables.anomaly.two_pass:TwoPassScorer"})
    shipped: ClassVar = [
        ("autoencoder-1", "two-pass", {"weights": "anomaly-1.safetensors", "most_flagged": 2, "window_stride": 4})
    ]


@schema
class AnomalyMethod(dj.Manual):
    definition = """
    -> GaitSummary
    -> AnomalyMethodLookup
    """


@schema
class AnomalyScore(dj.Computed):
    definition = (
        """
    # How unlike normal gait each joint moves during the walking bouts
    -> AnomalyMethod
    ---
    n_flagged : int32
    """
        + PROVENANCE_COLUMNS
    )

    class Joint(dj.Part):
        definition = """
        -> master
        joint        : enum('neck', 'pelvis', 'left_hip', 'right_hip', 'left_knee', 'right_knee')
        ---
        score = null : float64  # 0 to 1; null when the joint was not seen
        noise_floor  : float64  # what normal walks from this kind of source reach
        flagged      : bool
        """

    def make(self, key: Key) -> None:
        scorer = AnomalyMethodLookup.load(key)
        source_kind = (JointSequence & key).fetch1("source_kind")
        scores = scorer.score(JointSequence.joints_of(key), WalkingBout.spans_of(key), source_kind)
        self.insert1(key | {"n_flagged": sum(score.flagged for score in scores)} | provenance(scorer))
        self.Joint.insert(key | asdict(score) for score in scores)

    @classmethod
    def flagged_in(cls, key: Key) -> list[str]:
        """The furthest above its noise floor first."""
        rows = (cls.Joint & key & "flagged").to_dicts()
        return [row["joint"] for row in sorted(rows, key=lambda row: -row["score"] / row["noise_floor"])]


@schema
class NormativeTwin(dj.Computed):
    definition = """
    # The same walk redrawn with its flagged joints moving normally
    -> AnomalyScore
    ---
    times_s     : <blob>  # (frames,) at 30 Hz
    positions_m : <blob>  # (frames, 19, 3) around the pelvis, x forward; NaN outside the bouts
    """

    def make(self, key: Key) -> None:
        scorer = AnomalyMethodLookup.load(key)
        twin = scorer.twin(JointSequence.joints_of(key), WalkingBout.spans_of(key), AnomalyScore.flagged_in(key))
        self.insert1(key | {"times_s": twin.times_s, "positions_m": twin.positions_m.astype(np.float32)})

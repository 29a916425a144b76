"""The plain baseline: how many standard deviations a joint lies from the normative mean."""

import numpy as np

from gait_tables.anomaly.base import SCORED_JOINTS
from gait_tables.anomaly.chain import JOINTS
from gait_tables.anomaly.norm import MIN_SD_DEG, Norm
from gait_tables.anomaly.scorer import NormScorer
from gait_tables.anomaly.walking import Stretch
from pose_pipeline.body.skeleton import Array
from pose_pipeline.body.timeseries import at_phase


class BandScorer(NormScorer):
    algorithm = "band"

    def badness(self, stretch: Stretch, norm: Norm) -> Array:
        distance = abs(stretch.angles - at_phase(norm.mean_rad, stretch.phase))
        in_sd = distance / at_phase(norm.sd_rad, stretch.phase).clip(min=np.radians(MIN_SD_DEG))
        return in_sd[:, [JOINTS.index(joint) for joint in SCORED_JOINTS]].max(axis=-1)

    def redrawn(self, stretch: Stretch, norm: Norm, flagged: list[str]) -> Array:
        return np.where(np.isin(JOINTS, flagged)[:, None], at_phase(norm.mean_rad, stretch.phase), stretch.angles)

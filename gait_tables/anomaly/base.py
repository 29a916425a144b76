"""What an anomaly method is, and what it gives."""

from dataclasses import dataclass
from typing import Protocol

from pose_pipeline.skeleton import Array, Joints3D

SCORED_JOINTS = ("neck", "pelvis", "left_hip", "right_hip", "left_knee", "right_knee")


@dataclass(frozen=True)
class JointScore:
    joint: str
    score: float | None  # None: the joint was not seen, so it was not assessed
    noise_floor: float
    flagged: bool


class AnomalyScorer(Protocol):
    weights_sha256: str

    def score(self, joints: Joints3D, spans_s: Array, source_kind: str) -> list[JointScore]:
        """Judge the walking within `spans_s`, (bouts, 2). The source's kind is that of a JointSequence."""

    def twin(self, joints: Joints3D, spans_s: Array, flagged: list[str]) -> Joints3D:
        """The same walk with the flagged joints moving normally, in the body frame. NaN outside `spans_s`."""

"""All that a verdict takes of one recording, or of several as one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from gait_tables.kinematics.cycles import Cycles
from gait_tables.kinematics.pace import Pace
from gait_tables.measuring.intervals import Uncertainty, estimate_intervals
from gait_tables.measuring.readings import MeasuredWalk
from gait_tables.measuring.strides import Sides, Step, Stride, typical_sides
from gait_tables.measuring.views import Viewpoint
from pose_pipeline.skeleton import Array


@dataclass(frozen=True)
class Trial:
    viewpoint: Viewpoint
    summary: Mapping[str, Any]  # a row of GaitSummary
    strides: list[Stride]
    steps: list[Step]
    cycles: Cycles
    pace: Pace
    n_frames: int  # of steady walking
    uncertainty: Uncertainty
    outdated: bool = False  # an earlier release measured it
    pooled_from: tuple["Trial", ...] = ()
    pooled_sides: Sides | None = None
    pooled_motion: Mapping[str, Array] = field(default_factory=dict)

    @property
    def recordings(self) -> tuple["Trial", ...]:
        return self.pooled_from or (self,)

    @cached_property
    def sides(self) -> Sides:
        """Each leg's typical values."""
        return self.pooled_sides or typical_sides(self.strides, self.steps, self.summary["n_breaks"])

    @cached_property
    def measured(self) -> MeasuredWalk:
        return MeasuredWalk(self.pace, self.cycles.traces, self.summary, self.pooled_motion)

    @cached_property
    def intervals(self) -> dict[str, tuple[float, float] | None]:
        return estimate_intervals(self.summary, self.strides, self.steps, self.uncertainty)

"""A recording's walking, prepared for scoring."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gait_tables.anomaly.chain import JOINTS, angles_of
from gait_tables.anomaly.gaps import filled
from gait_tables.transformer.base import GaitSignals
from pose_pipeline.geometry import in_body_frame
from pose_pipeline.skeleton import PELVIS, Array, Joints3D
from pose_pipeline.timeseries import nan_mean, within


@dataclass(frozen=True)
class Stretch:
    """One bout at 30 Hz."""

    times_s: Array  # (frames,)
    body_m: Array  # (frames, 19, 3) in the body frame
    pelvis_height_m: Array  # (frames,) constant for a source that has no ground
    side_phases: Array  # (frames, 2) strides since a left and a right foot down, always rising

    @cached_property
    def angles(self) -> Array:
        """The chain's. Sources mark the nose, the forehead or the head's centre, so its resting pitch is taken out."""
        angles = angles_of(self.body_m)
        angles[:, JOINTS.index("neck"), 0] -= nan_mean(angles[:, JOINTS.index("neck"), 0])
        return angles

    @cached_property
    def phase(self) -> Array:
        """(frames,) one clock for both legs, so that a mirrored walk is the same walk half a stride later."""
        left, right = self.side_phases.T
        return (left + right + np.round(np.mean(left - right) - 0.5) + 0.5) / 2


def walking_of(joints: Joints3D, signals: GaitSignals, spans_s: Array) -> list[Stretch]:
    """The bouts `spans_s`, (bouts, 2), with gaps filled and with the gait method's phases."""
    whole = filled(joints)
    body_m, stretches = in_body_frame(whole.positions_m), []
    for span_s in spans_s:
        own, timed = within(whole.times_s, span_s[None]), within(signals.times_s, span_s[None])
        if own.sum() < 2 or timed.sum() < 2:
            continue
        turns = np.maximum.accumulate(np.unwrap(signals.phase_rad[timed][:, [0, 2]], axis=0)) / (2 * np.pi)
        phases = np.column_stack([np.interp(whole.times_s[own], signals.times_s[timed], side) for side in turns.T])
        stretches.append(Stretch(whole.times_s[own], body_m[own], whole.positions_m[own, PELVIS, 2], phases))
    return stretches

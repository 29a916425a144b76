"""Spatiotemporal measurements of steps and strides. docs/measurements.md defines each."""

from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

import numpy as np
from scipy.integrate import cumulative_trapezoid

from gait_tables.events import whole_cycles
from gait_tables.transformer.base import GaitSignals
from gait_tables.transformer.bouts import Bout
from pose_pipeline.skeleton import SIDES, Array


@dataclass(frozen=True)
class Step:
    side: str  # of the foot that lands
    down_s: float
    step_time_s: float
    step_length_m: float | None


@dataclass(frozen=True)
class Stride:
    side: str
    down_s: float
    stride_time_s: float
    cadence_spm: float
    stance_time_s: float
    swing_time_s: float
    single_support_s: float
    double_support_s: float
    speed_mps: float | None
    step_length_m: float | None


def measure(signals: GaitSignals, bout: Bout, to_scale: bool) -> tuple[list[Stride], list[Step]]:
    """Lengths and speed are None unless the signals are `to_scale`."""
    travelled_m = cumulative_trapezoid(np.nan_to_num(signals.pelvis_velocity_mps), signals.times_s, initial=0)

    def at(values: Array, time_s: float) -> float:
        return float(np.interp(time_s, signals.times_s, values))

    # Where each foot lands. The distance between the feet at that moment would be too short: the rear heel has risen.
    landings = sorted(
        (float(time_s), side, at(travelled_m, time_s) + at(signals.foot_position_m[:, index], time_s))
        for index, side in enumerate(SIDES)
        for time_s in bout.events_s[f"{side}_down"]
    )
    steps = {
        time_s: Step(side, time_s, time_s - before_s, place_m - before_m if to_scale else None)
        for (before_s, _, before_m), (time_s, side, place_m) in pairwise(landings)
    }
    strides = []
    for side in SIDES:
        for down, other_up, other_down, up, next_down in whole_cycles(bout.events_s, side).tolist():
            duration_s = next_down - down
            speed_mps = (at(travelled_m, next_down) - at(travelled_m, down)) / duration_s
            strides.append(
                Stride(
                    side=side,
                    down_s=down,
                    stride_time_s=duration_s,
                    cadence_spm=120 / duration_s,
                    stance_time_s=up - down,
                    swing_time_s=next_down - up,
                    single_support_s=other_down - other_up,
                    double_support_s=(other_up - down) + (up - other_down),
                    speed_mps=speed_mps if to_scale else None,
                    step_length_m=steps[next_down].step_length_m,
                )
            )
    return sorted(strides, key=lambda stride: stride.down_s), list(steps.values())


def summarise(strides: list[Stride], steps: list[Step]) -> dict[str, float | None]:
    """Means over a recording. What has no stride or step to rest on is None."""
    timings = ("stride_time_s", "stance_time_s", "swing_time_s", "single_support_s", "double_support_s")
    summary = {name: _mean([getattr(stride, name) for stride in strides]) for name in timings}
    stride_time_s = summary["stride_time_s"]
    stride_length_m = _mean([None if s.speed_mps is None else s.speed_mps * s.stride_time_s for s in strides])
    by_side = {f"{side}_step_length_m": _mean([s.step_length_m for s in steps if s.side == side]) for side in SIDES}
    return {
        "n_strides": len(strides),
        "cadence_spm": 120 / stride_time_s if stride_time_s else None,
        "speed_mps": stride_length_m / stride_time_s if stride_time_s and stride_length_m is not None else None,
        # Sides count equally, so that one more long step than short ones does not shift the mean.
        "step_length_m": _mean(list(by_side.values())),
        **by_side,
        **summary,
        "stride_time_sd_s": float(np.std([s.stride_time_s for s in strides], ddof=1)) if len(strides) > 2 else None,
    }


def _mean(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None

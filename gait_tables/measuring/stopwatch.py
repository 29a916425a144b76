"""Letting a walk that was timed over a measured course set the scale of the lengths along it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gait_tables.measuring.bouts import Bout, list_spans
from gait_tables.measuring.strides import measure_bouts, measure_window, summarise
from gait_tables.transformer.base import GaitSignals
from pose_pipeline.body.timeseries import nan_mean, within
from pose_pipeline.skeleton import Array

# All by judgement.
_TIMING_ERROR_S = 0.15  # of a start and a stop together
_OTHER_STRETCH_SHARE = 0.03  # by which the speed differs between the course and the steps that were filmed
# No view misjudges a speed by more, so the course was in other units, or it is another walk's.
_LEAST_FACTOR, _MOST_FACTOR = 0.4, 2.8


@dataclass(frozen=True)
class Timing:
    distance_m: float
    time_s: float
    windows_s: Array | None = None  # (walks, 2) when in the recording, if that was marked

    @property
    def speed_mps(self) -> float:
        return self.distance_m / self.time_s

    @property
    def spread(self) -> float:
        """The relative standard deviation of the lengths that follow it."""
        return float(np.hypot(_TIMING_ERROR_S / self.time_s, _OTHER_STRETCH_SHARE * (self.windows_s is None)))


def find_length_factor(timing: Timing, signals: GaitSignals, bouts: Sequence[Bout]) -> float | None:
    """By what to multiply lengths along the way. None if the walking that was found cannot be the timed one."""
    if timing.windows_s is None:
        speed_mps = _measure_whole_walk(signals, bouts)
    else:
        speeds_mps = [measure_window(signals, list_spans(bouts), window_s[None])[1] for window_s in timing.windows_s]
        speed_mps = float(np.average(np.array(speeds_mps, float), weights=np.ptp(timing.windows_s, axis=1)))
    is_plausible = _LEAST_FACTOR * speed_mps < timing.speed_mps < _MOST_FACTOR * speed_mps
    return timing.speed_mps / speed_mps if is_plausible else None


def stretch_signals(signals: GaitSignals, factor: float) -> GaitSignals:
    along_the_way = ("foot_position_m", "foot_velocity_mps", "pelvis_velocity_mps")
    return replace(signals, **{name: factor * getattr(signals, name) for name in along_the_way})


def _measure_whole_walk(signals: GaitSignals, bouts: Sequence[Bout]) -> float:
    """The steady speed, as a course with a flying start gives it. A stopwatch runs on through halts, so they count."""
    measured = measure_bouts(signals, bouts, to_scale=True)
    strides, steps = ([row for rows in part for row in rows] for part in zip(*measured, strict=True))
    speed_mps = summarise(strides, steps)["speed_mps"]
    if speed_mps is not None and not any(bout.after_halt for bout in bouts):
        return speed_mps
    spans_s = list_spans(bouts)
    spans_s[1:, 0] = np.where([bout.after_halt for bout in bouts[1:]], spans_s[:-1, 1], spans_s[1:, 0])
    return float(nan_mean(signals.pelvis_velocity_mps[within(signals.times_s, spans_s)]))


def word_stopwatch(distance_m: float, time_s: float, factor: float | None, keeps_its_own: bool) -> str:
    """`keeps_its_own` is true of markers, which measure better than a stopwatch."""
    timed = f"The stopwatch gives {distance_m / time_s:.2f} m/s, for {distance_m:g} m in {time_s:.1f} s"
    if factor:
        return f"{timed}. Speed and step lengths follow it."
    if keeps_its_own:
        return f"{timed}. Speed and lengths are the markers' own."
    return f"{timed}, which does not fit the walking in this recording, so it was not used. Check both numbers."

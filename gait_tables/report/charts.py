"""The geometry of the report's charts, which the template draws as inline SVG."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gait_tables.transformer.measurements import Stride
from pose_pipeline.skeleton import SIDES, Array
from pose_pipeline.timeseries import resample

_CYCLE = np.linspace(0, 1, 51)


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    start_px: float
    end_px: float
    most_ticks: int = 7

    def px(self, value: float) -> float:
        return round(self.start_px + (value - self.low) / (self.high - self.low) * (self.end_px - self.start_px), 1)

    @property
    def ticks(self) -> list[float]:
        rough = (self.high - self.low) / self.most_ticks
        step = next(
            s * 10.0 ** np.floor(np.log10(rough))
            for s in (1, 2, 5, 10)
            if s * 10.0 ** np.floor(np.log10(rough)) >= rough
        )
        return [round(step * n, 6) for n in range(int(np.ceil(self.low / step)), int(np.floor(self.high / step)) + 1)]


@dataclass(frozen=True)
class Curve:
    side: str
    mean: str  # SVG points
    spread: str  # the outline of one SD either way
    twin: str | None
    foot_up_px: float


@dataclass(frozen=True)
class CycleChart:
    x: Axis
    y: Axis
    curves: list[Curve]


@dataclass(frozen=True)
class Period:
    side: str
    kind: str  # "stance" or "swing"
    start_s: float
    end_s: float


def over_cycles(times_s: Array, values: Array, strides: list[Stride]) -> Array:
    """(strides, 51): a signal at every 2% of each stride in which it has no gap."""
    cycles = np.array([resample(times_s, values, s.down_s + _CYCLE * s.stride_time_s) for s in strides])
    return cycles[np.isfinite(cycles.sum(axis=1))]


def cycle_chart(
    times_s: Array, angles_deg: Array, twin_deg: Array, twin_sides: set[str], strides: list[Stride]
) -> CycleChart:
    """Left and right means over the gait cycle, from two (frames, 2) arrays. `strides` must not be empty."""
    by_side = {}
    for index, side in enumerate(SIDES):
        if own := [stride for stride in strides if stride.side == side]:
            cycles, twins = (over_cycles(times_s, values[:, index], own) for values in (angles_deg, twin_deg))
            if not len(cycles):
                continue
            twin = twins.mean(axis=0) if side in twin_sides and len(twins) else None
            stance = 100 * np.mean([stride.stance_time_s / stride.stride_time_s for stride in own])
            by_side[side] = (cycles.mean(axis=0), cycles.std(axis=0), twin, float(stance))
    drawn = [
        line for mean, sd, twin, _ in by_side.values() for line in (mean - sd, mean + sd, twin) if line is not None
    ]
    x = Axis(0, 100, 30, 278)
    y = Axis(10 * np.floor(np.min(drawn, initial=0) / 10), 10 * np.ceil(np.max(drawn, initial=20) / 10), 176, 10)

    def points(line: Array) -> list[str]:
        return [f"{x.px(100 * share)},{y.px(value)}" for share, value in zip(_CYCLE, line, strict=True)]

    curves = [
        Curve(
            side,
            " ".join(points(mean)),
            " ".join(points(mean + sd) + points(mean - sd)[::-1]),
            None if twin is None else " ".join(points(twin)),
            x.px(stance),
        )
        for side, (mean, sd, twin, stance) in by_side.items()
    ]
    return CycleChart(x, y, curves)


def support_periods(events_s: dict[str, list[float]], start_s: float, end_s: float) -> list[Period]:
    """Each foot's stance and swing through one bout. Its first event says what came before."""
    periods = []
    for side in SIDES:
        events = sorted(
            (t, kind) for kind in ("down", "up") for t in events_s[f"{side}_{kind}"] if start_s <= t <= end_s
        )
        if events:
            edges = [start_s, *(time_s for time_s, _ in events), end_s]
            kinds = ("swing", "stance") if events[0][1] == "down" else ("stance", "swing")
            periods += [Period(side, kinds[i % 2], edges[i], edges[i + 1]) for i in range(len(edges) - 1)]
    return periods


def support_rows(
    events_s: dict[str, list[float]], spans_s: Array, row_s: float = 12
) -> list[tuple[Axis, list[Period]]]:
    """The stance and swing chart, wrapped into rows so that a long walk stays readable."""
    periods = [period for start_s, end_s in spans_s for period in support_periods(events_s, start_s, end_s)]
    first_s, last_s = float(spans_s.min()), float(spans_s.max())
    edges = np.linspace(first_s, last_s, 2 + int((last_s - first_s) // row_s)).tolist()
    rows = [
        (
            Axis(low, high, 46, 850, most_ticks=14),
            [
                Period(p.side, p.kind, max(p.start_s, low), min(p.end_s, high))
                for p in periods
                if p.end_s > low and p.start_s < high
            ],
        )
        for low, high in pairwise(edges)
    ]
    return [row for row in rows if row[1]]

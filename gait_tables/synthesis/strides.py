"""Real strides as closed loops with their events at fixed places, so that any two can be blended."""

from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.interpolate import PchipInterpolator

from gait_tables.events import Events, whole_cycles
from gait_tables.synthesis import body
from gait_tables.synthesis.labels import corrected, extreme_times, extremes_of, median_lags_s
from gait_tables.synthesis.open_data import RecordedWalk, read_rows, recorded_walks, role_of
from pose_pipeline.geometry import turn_about_z
from pose_pipeline.skeleton import ANKLES, HIPS, PELVIS, SIDES, TOES, Array
from pose_pipeline.timeseries import resample

LOOP_POINTS = 100
# Where the events of `EVENTS`, and the next left foot down, lie in a loop.
LOOP_EVENTS = np.array([0.0, 0.12, 0.5, 0.62, 1.0])
LOOP = np.arange(LOOP_POINTS) / LOOP_POINTS

_MAX_TURN_RAD = np.radians(18)
_MAX_LOOP_GAP_RAD = np.radians(12)
_STRIDES_PER_WALK = 12
# In an animation rig these angles show the rig more than the person.
_RIG_ARTEFACTS = [body.PELVIS_ROLL, body.TRUNK_PITCH, *body.FOOT_OUT]
# The angle curves come without a cadence.
_CURVE_STRIDE_S = {"WBDS": 1.06, "SUB": 1.15, "TF": 1.35}


@dataclass(frozen=True)
class Stride:
    person: str
    healthy: bool
    motion: Array  # (LOOP_POINTS, 28); NaN for segments that were not recorded
    event_shares: Array  # (5,) the share of the stride's time that has passed at each event
    duration_s: float

    def mirrored(self) -> "Stride":
        shares = np.concatenate([self.event_shares[2:4], self.event_shares[:3] + 1]) - self.event_shares[2]
        return replace(self, motion=np.roll(body.mirrored(self.motion), LOOP_POINTS // 2, axis=0), event_shares=shares)


def remap_phase(phase: Array, from_events: Array, to_events: Array) -> Array:
    """The smooth, periodic warp that takes one set of five event phases to another."""
    knots = [np.concatenate([events[2:4] - 1, events, events[1:3] + 1]) for events in (from_events, to_events)]
    return np.floor(phase) + PchipInterpolator(*knots)(phase % 1)


def load_strides(folder: Path) -> list[Stride]:
    """Every usable stride in the public data, with events timed as force plates would time them."""
    walks = list(recorded_walks(folder))
    fitting = [(w, w.plate_events) for w in walks if w.plate_events and role_of(w.person) == "train"]
    rule_lags = median_lags_s([(extremes_of(walk.joints), plates) for walk, plates in fitting])
    marked_by_set = defaultdict(list)
    for walk, plates in fitting:
        if walk.lab_events:
            marked_by_set[walk.path.relative_to(folder).parts[0]].append((walk.lab_events, plates))
    lab_lags = {name: median_lags_s(pairs) for name, pairs in marked_by_set.items()}
    strides = []
    for walk in walks:
        if walk.lab_events is None:
            events = corrected(extremes_of(walk.joints), rule_lags)
        else:
            events = corrected(
                walk.lab_events, lab_lags.get(walk.path.relative_to(folder).parts[0], {"down": 0, "up": 0})
            )
        found = _strides_of(walk, events)
        strides += found[:: 1 + len(found) // _STRIDES_PER_WALK]
    return strides + _strides_from_curves(folder / "fgdi_curves" / "curves.csv", rule_lags)


def _strides_of(walk: RecordedWalk, events: Events) -> list[Stride]:
    strides = []
    for side in SIDES:
        for cycle in whole_cycles(events, side):
            duration_s = float(cycle[-1] - cycle[0])
            shares = (cycle - cycle[0]) / duration_s
            times_s = cycle[0] + duration_s * remap_phase(np.append(LOOP, 1), LOOP_EVENTS, shares)
            points = resample(walk.joints.times_s, walk.joints.positions_m, times_s)
            leftward = points[:, HIPS[0]] - points[:, HIPS[1]]
            heading = np.unwrap(np.arctan2(-leftward[:, 0], leftward[:, 1]))
            travel_m = points[-1, PELVIS, :2] - points[0, PELVIS, :2]
            direction = np.arctan2(travel_m[1], travel_m[0]) if np.hypot(*travel_m) > 0.3 else heading.mean()
            motion = body.motion_of(turn_about_z(points, -direction))
            straight = abs(heading[-1] - heading[0]) < _MAX_TURN_RAD and np.cos(direction - heading.mean()) > 0.95
            repeats = abs(motion[-1] - motion[0])[body.THIGH + body.SHANK].max() < _MAX_LOOP_GAP_RAD
            if straight and repeats and np.isfinite(motion[:, body.LEG_CHANNELS]).all() and _is_walking(shares):
                if walk.path.suffix == ".bvh":
                    motion[:, _RIG_ARTEFACTS] = np.nan
                motion = motion if side == "left" else body.mirrored(motion)
                strides.append(Stride(walk.person, walk.healthy, _closed(motion), shares, duration_s))
    return strides


def _is_walking(shares: Array) -> bool:
    return bool((np.diff(shares) > [0.04, 0.15, 0.04, 0.15]).all())


def _closed(motion: Array) -> Array:
    """Join the ends, and drop the offsets that come from where a source puts its head and foot landmarks."""
    motion = motion[:-1] - (LOOP[:, None] - 0.5) * (motion[-1] - motion[0])
    motion[:, [body.HEAD_PITCH, body.HEAD_LEAN]] -= motion[:, [body.HEAD_PITCH, body.HEAD_LEAN]].mean(axis=0)
    for channel, flat in zip(body.FOOT, (slice(15, 25), slice(65, 75)), strict=True):
        motion[:, channel] -= motion[flat, channel].mean()
    motion[:, ~np.isfinite(motion).all(axis=0)] = np.nan
    return motion


def _strides_from_curves(path: Path, rule_lags: dict[str, float]) -> list[Stride]:
    visits: dict[str, dict[tuple[str, str], Array]] = defaultdict(dict)
    for row in read_rows(path):
        curve = np.radians([float(row[f"GCpc_{percent}"]) for percent in range(LOOP_POINTS + 1)])
        visits[row["SessionID"]][row["Side"], row["VariableName"].removesuffix("Angles") + row["Dim"]] = curve
    strides = (_stride_from_curves(visit.partition("_")[0], curves, rule_lags) for visit, curves in visits.items())
    return [stride for stride in strides if stride is not None]


def _stride_from_curves(
    person: str, curves: dict[tuple[str, str], Array], rule_lags: dict[str, float]
) -> Stride | None:
    """Each side's curves start at its own foot down. The right one is taken to come half a stride later."""

    def curve(side: int, name: str) -> Array:
        values = curves["LR"[side], name]
        return np.roll(values[:-1] - (LOOP - 0.5) * (values[-1] - values[0]), side * LOOP_POINTS // 2)

    motion = np.full((LOOP_POINTS, body.CHANNELS), np.nan)
    motion[:, body.PELVIS_ROLL] = (curve(0, "Pelvis1") - curve(1, "Pelvis1")) / 2
    motion[:, body.PELVIS_YAW] = (curve(1, "Pelvis3") - curve(0, "Pelvis3")) / 2
    for side in range(2):
        motion[:, body.THIGH[side]] = curve(side, "Hip2") - curve(side, "Pelvis2")
        motion[:, body.SHANK[side]] = motion[:, body.THIGH[side]] - curve(side, "Knee2")
        motion[:, body.FOOT[side]] = motion[:, body.SHANK[side]] + curve(side, "Ankle2")
        motion[:, body.FOOT_OUT[side]] = -curve(side, "FootProgress3")
    duration_s = _CURVE_STRIDE_S[person.rstrip("0123456789")]
    points = body.Body.random(np.random.default_rng(0), 1.7).posed(np.nan_to_num(np.tile(motion, (3, 1)))) * 1.7
    times_s = (np.arange(len(points)) / LOOP_POINTS - 1) * duration_s
    events = corrected(extreme_times(times_s, points[:, ANKLES, 0], points[:, TOES, 0]), rule_lags)
    ups = [times[(times > 0) & (times < duration_s)] / duration_s for times in (events["right_up"], events["left_up"])]
    if any(len(up) != 1 for up in ups) or not _is_walking(shares := np.array([0, *ups[0], 0.5, *ups[1], 1])):
        return None
    around = np.vstack([motion, motion[:1]])
    warped = resample(np.append(LOOP, 1), around, remap_phase(np.append(LOOP, 1), LOOP_EVENTS, shares))
    return Stride(person, person.startswith("WBDS"), _closed(warped), shares, duration_s)

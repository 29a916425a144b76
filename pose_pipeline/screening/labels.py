"""Markers that have each other's labels, for a moment or throughout: left and right, or heel and toe."""

from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np

from pose_pipeline.body.faults import Action, Cause, Fault
from pose_pipeline.body.geometry import unit
from pose_pipeline.body.timeseries import nan_mean, spans_of
from pose_pipeline.formats.base import Markers
from pose_pipeline.formats.markers.anatomy import length_between
from pose_pipeline.formats.markers.labelled import PELVIS_PARTS, Labelled
from pose_pipeline.skeleton import SIDES, Array

Pair = tuple[int, int]  # two columns: left and right, or toe and heel

# Arms may cross in front of the body, so they are not judged. Feet may cross too, so they are judged by their bones.
_PELVIS = PELVIS_PARTS | {"hip", "trochanter"}
_THIGHS, _KNEES = frozenset({"thigh"}), frozenset({"knee", "outer_knee", "inner_knee"})
_SHANKS, _ANKLES = frozenset({"shank", "prosthesis"}), frozenset({"ankle", "outer_ankle", "inner_ankle"})
_HEELS, _FOREFEET = frozenset({"heel"}), frozenset({"metatarsal", "toe"})
_FEET = _HEELS | _FOREFEET | {"foot"}

# All by judgement, wide of the open data's walks.
_LEAST_SEEN_SHARE = 0.1
_LONGEST_FOLLOWED_GAP_S = 0.3  # nobody turns round within it
_LEGS_VOTE = 1.5  # in deciding which side is the left: more than one pair on the trunk, and less than two
_CROSSED_M = 0.04  # knees and thighs do not pass through each other this far
# Bones are that far from their usual length as they are labelled, and that much nearer to it with their ends exchanged.
_LEAST_MISFIT_M, _BETTER_FIT_SHARE, _MOST_MISFIT_LEFT_M = 0.01, 0.6, 0.035
_SAME_LENGTH_SHARE = 0.25  # heel and toe are as far apart under each other's labels. A stray reflection is not
_BACKWARD_COSINE = -0.5  # a foot that is turned out or in by a right angle still has 0
_CLEARLY_BENT_M = 0.05  # the hip's mean distance behind the shank's line that outweighs two feet pointing backward


@dataclass
class _Relabelling:
    """The positions, as they are put right step by step."""

    times_s: Array
    positions_m: Array
    exchanged: dict[Pair, Array]  # (frames,) for each pair that was touched

    def apart(self, pair: Pair) -> Array:
        return self.positions_m[:, pair[0]] - self.positions_m[:, pair[1]]

    def middle(self, columns: list[int]) -> Array:
        return nan_mean(self.positions_m[:, columns].swapaxes(0, 1))

    def exchange(self, pair: Pair, frames: Array) -> None:
        if not frames.any():
            return
        if not self.exchanged:
            self.positions_m = self.positions_m.copy()
        rows = np.flatnonzero(frames)[:, None]
        self.positions_m[rows, pair] = self.positions_m[rows, pair[::-1]]
        self.exchanged[pair] = self.exchanged.get(pair, False) ^ frames

    def average_between_flips(self, pair: Pair, values: Array) -> Array:
        """Each frame gets the mean of its stretch. Labels can change only where the two flip over, or are hidden."""
        apart = self.apart(pair)
        seen = np.flatnonzero(np.isfinite(apart[:, 0]))
        after_a_gap = np.diff(seen) > 1
        stretch = np.cumsum(np.append(0, _flips(apart[seen]) | after_a_gap))[: len(seen)]
        known = np.isfinite(values[seen])
        means = np.bincount(stretch, np.where(known, values[seen], 0)) / np.bincount(stretch, known).clip(min=1)
        averaged = np.zeros(len(values))
        averaged[seen] = means[stretch]
        return averaged


def with_true_labels(markers: Markers) -> Markers:
    """A file without depth cannot show which side a point is on. One that is mirrored as a whole is left as it is."""
    if markers.is_flat:
        return markers
    found = Labelled(markers, _LEAST_SEEN_SHARE, lenient=True)
    state = _Relabelling(markers.times_s, markers.seen_m, {})
    trunk = found.pairs_on(_PELVIS | {"shoulder"})
    upper_legs = found.pairs_on(_THIGHS) + found.pairs_on(_KNEES)
    if not trunk or not upper_legs:
        return markers
    leftward = _find_leftward(state, trunk, upper_legs)
    for pair in trunk:
        state.exchange(pair, _is_crossed(state, pair, leftward))
    _uncross_legs(state, found, leftward)
    if not markers.from_depth_camera:  # it loses the feet in the floor, and may then put the toes anywhere
        _turn_feet_forward(state, found, leftward)
    faults = [
        Fault(Cause.EXCHANGED, Action.REPAIRED, start_s, end_s, (markers.labels[one], markers.labels[other]))
        for (one, other), frames in state.exchanged.items()
        for start_s, end_s in spans_of(markers.times_s, frames).tolist()
    ]
    return replace(markers, positions_m=state.positions_m, faults=(*markers.faults, *faults)) if faults else markers


def _flips(apart: Array) -> Array:
    """(frames - 1,) where a vector comes nearer to the reverse of where it was heading."""
    steps = np.diff(apart, axis=0)
    flips = (apart[1:] * apart[:-1]).sum(axis=-1) < 0
    # Feet that pass each other in a few frames turn it by more than a right angle, and a flip then hides in that.
    flips[1:] |= ((apart[1:-1] + steps[:-1]) * apart[2:]).sum(axis=-1) < 0
    return np.asarray(flips)


def _find_leftward(state: _Relabelling, trunk: list[Pair], upper_legs: list[Pair]) -> Array:
    """(frames, 3) along the trunk's pairs, whichever way each is labelled. Most of the labels say which end is left."""
    axis = np.zeros((len(state.times_s), 3))
    for pair in trunk:
        apart = np.nan_to_num(state.apart(pair))
        axis += apart * np.where((apart * axis).sum(axis=-1, keepdims=True) < 0, -1, 1)
    seen = np.flatnonzero(axis.any(axis=1))
    axis[seen[1:]] *= np.cumprod(np.where((axis[seen[1:]] * axis[seen[:-1]]).sum(axis=-1) < 0, -1, 1))[:, None]
    votes = np.zeros(len(axis))
    for pairs, weight in ((trunk, 1), (upper_legs, _LEGS_VOTE / len(upper_legs))):
        for pair in pairs:
            votes += weight * np.nan_to_num(np.sign((state.apart(pair) * axis).sum(axis=-1)))
    breaks = 1 + np.flatnonzero(np.diff(state.times_s[seen]) > _LONGEST_FOLLOWED_GAP_S)
    for start, stop in pairwise([0, *breaks, len(seen)]):
        axis[seen[start:stop]] *= 1 if votes[seen[start:stop]].sum() >= 0 else -1
    return np.where(axis.any(axis=1, keepdims=True), unit(axis), np.nan)


def _is_crossed(state: _Relabelling, pair: Pair, leftward: Array) -> Array:
    return state.average_between_flips(pair, (state.apart(pair) * leftward).sum(axis=-1)) < -_CROSSED_M


def _uncross_legs(state: _Relabelling, found: Labelled, leftward: Array) -> None:
    """From the top down. What lies below goes along with the knees, unless its own bones then speak against that."""
    thighs, knees, shanks, ankles, feet = map(found.pairs_on, (_THIGHS, _KNEES, _SHANKS, _ANKLES, _FEET))
    # The markers on the knees' inner sides all but touch, so the outer ones decide.
    widest = max(knees or thighs, key=lambda pair: nan_mean(abs((state.apart(pair) * leftward).sum(axis=-1))))
    crossed = {pair: _is_crossed(state, pair, leftward) for pair in [*thighs, widest]}
    for pair, frames in crossed.items():
        state.exchange(pair, frames)
    below = knees + (ankles if knees and ankles else shanks + ankles)  # a shank's cluster serves only without these
    for level, anchors in ((below, [widest]), (feet, ankles or shanks or [widest])):
        anchors_m = np.stack([state.middle(list(columns)) for columns in zip(*anchors, strict=True)], axis=1)
        for pair in sorted(set(level) - set(crossed)):
            state.exchange(pair, crossed[widest])
            state.exchange(pair, _hangs_from_the_other(state, pair, anchors_m))


def _hangs_from_the_other(state: _Relabelling, pair: Pair, anchors_m: Array) -> Array:
    """(frames,) where each keeps its distance from the other leg's anchor, and not from its own."""
    own_m, other_m = (np.linalg.norm(state.positions_m[:, ends] - anchors_m, axis=-1) for ends in (pair, pair[::-1]))
    nearer_m = np.where((own_m.sum(axis=1) <= other_m.sum(axis=1))[:, None], own_m, other_m)
    nearer_m = nearer_m[np.isfinite(nearer_m).all(axis=1)]
    if not len(nearer_m):
        return np.zeros(len(own_m), bool)
    usual_m = np.median(nearer_m, axis=0)
    kept_m, exchanged_m = (
        state.average_between_flips(pair, abs(lengths_m - usual_m).mean(axis=1)) for lengths_m in (own_m, other_m)
    )
    return np.asarray(
        (kept_m > _LEAST_MISFIT_M) & (exchanged_m < (_BETTER_FIT_SHARE * kept_m).clip(max=_MOST_MISFIT_LEFT_M))
    )


def _turn_feet_forward(state: _Relabelling, found: Labelled, leftward: Array) -> None:
    """If knees and feet together say that the front is behind, the axes are left-handed and no label is wrong."""
    bends_m = []
    forwards: dict[Pair, Array] = {}
    for side in SIDES:
        hips, knees = found.columns_on(_PELVIS, side), found.columns_on(_KNEES, side)
        heels, toes = found.columns_on(_HEELS, side), found.columns_on(_FOREFEET, side)
        if hips and knees and heels and toes:
            knee_m = state.middle(knees)
            forward = unit(np.cross(leftward, knee_m - state.middle(found.columns_on(_ANKLES, side) or heels)))
            bends_m.append(((knee_m - state.middle(hips)) * forward).sum(axis=-1))
            forwards |= dict.fromkeys(product(toes, heels), forward)

    def measure_cosines(pair: Pair) -> Array:
        return np.asarray((unit(state.apart(pair)) * forwards[pair]).sum(axis=-1))

    if not forwards:
        return
    feet_forward = nan_mean(np.concatenate([measure_cosines(pair) for pair in forwards]))
    if not nan_mean(np.concatenate(bends_m)) / _CLEARLY_BENT_M + feet_forward > 0:
        return
    # The marker that took the heel's place is the one furthest behind.
    for pair in sorted(forwards, key=lambda pair: np.fmin.reduce((state.apart(pair) * forwards[pair]).sum(axis=-1))):
        usual_m = length_between(*state.positions_m[:, pair].swapaxes(0, 1))[0]
        stretch = state.average_between_flips(pair, abs(np.linalg.norm(state.apart(pair), axis=-1) / usual_m - 1))
        points_backward = state.average_between_flips(pair, measure_cosines(pair)) < _BACKWARD_COSINE
        state.exchange(pair, points_backward & (stretch < _SAME_LENGTH_SHARE))

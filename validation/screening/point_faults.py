"""Seeding one fault into a file's points, in space or in a picture, at a random place and strength."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pose_pipeline.body.timeseries import resample, within
from pose_pipeline.formats.markers.labelled import FOOT_PARTS, interpret_labels
from pose_pipeline.skeleton import SIDES, Array

_BELOW_THE_THIGH = FOOT_PARTS | {"knee", "shank"}
_HIDDEN_M = 9999.999  # Cortex writes 9999999 mm
SHAPE_FACTORS = (9 / 16, 3 / 4, 4 / 3)  # to a square, from 16:9 to 4:3, and the reverse


@dataclass(frozen=True)
class Points:
    times_s: Array
    labels: list[str]
    positions: Array  # (frames, labels, n). In a picture, the third is the confidence
    picture_px: tuple[int, int] | None = None
    walking_s: tuple[float, float] = (0, 0)  # where a fault may lie

    def list_columns(self, parts: frozenset[str] | set[str], side: str) -> list[int]:
        """In the order of their meanings, so that those of the two sides match."""
        found = {
            (meaning.part, *sorted(meaning.aspects)): column
            for column, meanings in enumerate(interpret_labels(self.labels, {}))
            for meaning in meanings
            if meaning.side == side and meaning.part in parts and len(meanings) == 1
        }
        return [found[meaning] for meaning in sorted(found)]

    def pick_frames(self, rng: np.random.Generator, shortest_s: float, longest_s: float) -> Array:
        return within(self.times_s, np.array([pick_span(self.walking_s, rng, shortest_s, longest_s)]))


def pick_span(walking_s: tuple[float, float], rng: np.random.Generator, shortest_s: float, longest_s: float) -> Array:
    """Within the walking, and no longer than a third of it."""
    length_s = min(rng.uniform(shortest_s, longest_s), (walking_s[1] - walking_s[0]) / 3)
    return rng.uniform(walking_s[0], walking_s[1] - length_s) + np.array([0, length_s])


def slow_clock(times_s: Array, walking_s: tuple[float, float], rng: np.random.Generator) -> tuple[Array, Array]:
    """Evenly spaced times with a part slowed 2, 4 or 8 times, and the moment of life that each shows."""
    start_s, end_s = pick_span(walking_s, rng, 0.3, 1.5)
    added_s = (rng.choice([2, 4, 8]) - 1) * (end_s - start_s)
    played_s = np.arange(times_s[0], times_s[-1] + added_s, np.median(np.diff(times_s)))
    knots_s = np.array([times_s[0], start_s, end_s, times_s[-1]])
    return played_s, np.interp(played_s, knots_s + added_s * np.array([0, 0, 1, 1]), knots_s)


def _exchange(points: Points, one: list[int], other: list[int], frames: Array) -> Points | None:
    if not one or len(one) != len(other):
        return None
    positions = points.positions.copy()
    rows = np.flatnonzero(frames)[:, None]
    positions[rows, one + other] = positions[rows, other + one]
    return replace(points, positions=positions)


def _for_a_while_or_throughout(points: Points, rng: np.random.Generator) -> Array:
    return points.pick_frames(rng, 0.2, 1.5) | (rng.random() < 0.5)


def exchange_heel_and_toe(points: Points, rng: np.random.Generator) -> Points | None:
    side = str(rng.choice(SIDES))
    toes = points.list_columns({"toe"}, side) or points.list_columns({"metatarsal"}, side)
    return _exchange(points, points.list_columns({"heel"}, side)[:1], toes[:1], _for_a_while_or_throughout(points, rng))


def exchange_asis(points: Points, rng: np.random.Generator) -> Points | None:
    left, right = (points.list_columns({"asis"}, side) for side in SIDES)
    return _exchange(points, left, right, _for_a_while_or_throughout(points, rng))


def exchange_legs(points: Points, rng: np.random.Generator) -> Points | None:
    left, right = (points.list_columns(_BELOW_THE_THIGH, side) for side in SIDES)
    return _exchange(points, left, right, points.pick_frames(rng, 0.1, 1.0))


def _hold(points: Points, columns: list[int], rng: np.random.Generator) -> Points:
    frames, positions = points.pick_frames(rng, 0.1, 0.6), points.positions.copy()
    positions[np.flatnonzero(frames)[:, None], columns] = positions[frames.argmax(), columns]
    return replace(points, positions=positions)


def hold_a_leg(points: Points, rng: np.random.Generator) -> Points:
    return _hold(points, points.list_columns(_BELOW_THE_THIGH, str(rng.choice(SIDES))), rng)


def hold_the_body(points: Points, rng: np.random.Generator) -> Points:
    return _hold(points, list(range(len(points.labels))), rng)


def hide_a_marker(points: Points, rng: np.random.Generator) -> Points:
    positions, column = (
        points.positions.copy(),
        rng.choice(points.list_columns(_BELOW_THE_THIGH, str(rng.choice(SIDES)))),
    )
    positions[points.pick_frames(rng, 0.05, 0.5), column] = _HIDDEN_M
    return replace(points, positions=positions)


def cut_frames(points: Points, rng: np.random.Generator) -> Points:
    positions = points.positions[~points.pick_frames(rng, 0.1, 0.5)]
    return replace(points, times_s=points.times_s[: len(positions)], positions=positions)


def slow_a_part(points: Points, rng: np.random.Generator) -> Points:
    played_s, shown_s = slow_clock(points.times_s, points.walking_s, rng)
    return replace(points, times_s=played_s, positions=resample(points.times_s, points.positions, shown_s))


def reshape_the_picture(points: Points, rng: np.random.Generator) -> Points:
    assert points.picture_px is not None
    factor, (width_px, height_px) = rng.choice(SHAPE_FACTORS), points.picture_px
    return replace(
        points, positions=points.positions * [factor, 1, 1], picture_px=(round(factor * width_px), height_px)
    )


Seed = Callable[[Points, np.random.Generator], Points | None]  # None if the file lacks the points
_OF_ANY_POINTS: dict[str, Seed] = {
    "Legs exchanged": exchange_legs,
    "A leg held": hold_a_leg,
    "The body held": hold_the_body,
    "Frames cut": cut_frames,
}
_OF_LABELS: dict[str, Seed] = {"Heel and toe exchanged": exchange_heel_and_toe, "ASIS exchanged": exchange_asis}
# Only what comes from a video can be in slow motion.
OF_MARKERS = _OF_ANY_POINTS | _OF_LABELS | {"A marker hidden as 9999999": hide_a_marker}
OF_DEPTH = _OF_ANY_POINTS
OF_JOINTS = _OF_ANY_POINTS | _OF_LABELS | {"Partly slowed": slow_a_part}
OF_KEYPOINTS = _OF_ANY_POINTS | {"Partly slowed": slow_a_part, "Squeezed or stretched": reshape_the_picture}

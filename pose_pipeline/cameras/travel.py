"""How a carried camera travels, from the parallax between the floor and the rest of the background.

The camera's axes are OpenCV's here: right, down and forward.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from pose_pipeline.cameras.corners import Spell
from pose_pipeline.cameras.turning import ROLL, TOLERANCE_PX, differentiate, solve_steps
from pose_pipeline.skeleton import Array

# All by judgement, and tried on rendered corridors. Heights are the walker's, in the picture.
_LEAST_CORNERS = 12
LEAST_ON_THE_FLOOR = 4
_ABOVE_THE_FEET_HEIGHTS, _BESIDE_THE_FEET_HEIGHTS = 0.12, 0.55  # further off there may be a wall
_HORIZON_HEIGHTS, _HORIZON_DOUBT_HEIGHTS = 0.75, 0.12  # above the feet: a phone is held at about the shoulders
_ONE_FLOOR_SHARE = 0.07  # of their parallax, by which corners of one floor may differ
_DRIFT_SHARE = 0.05  # of its parallax, by which a corner strays as the view of it changes
_RIVAL_SHARE = 0.5
_UNHINDERED_QUANTILE = 0.65  # reflections and compression only ever hold a corner back
_NEAREST_SHARE = 0.2  # of its first depth, that a corner can come and still be followed


@dataclass(frozen=True)
class Walker:
    """Where the subject is during a spell, measured as in `pinhole`."""

    feet: Array  # (2,)
    height: float

    def stands_near(self, points: Array) -> Array:
        """(points,) true for those that are most likely on the floor."""
        beside, below = ((points - self.feet) / self.height).T
        return np.asarray((abs(beside) < _BESIDE_THE_FEET_HEIGHTS) & (below > -_ABOVE_THE_FEET_HEIGHTS))


@dataclass(frozen=True)
class Travel:
    """One spell of a camera that moved along its way, whose length is not known."""

    direction: Array  # (3,) in which the room passes, so against the camera's own
    agreeing: Array  # (corners,)
    nearness: Array  # (corners,) the way's length over each one's depth
    floor: Array | None  # (3,) whose product with any point of the floor is the way's length

    def measure_steps(self, spell: Spell, focal_length: float) -> tuple[Array, Array]:
        """From each sample to the next: the turn, (steps, 4), and how the room passes, in ways, (steps, 3)."""
        points = spell.points[:, self.agreeing].astype(float)
        middles, nearness = (points[1:] + points[:-1]) / 2, self.nearness[self.agreeing]
        shares = ((spell.times_s[1:] + spell.times_s[:-1]) / 2 - spell.times_s[0]) / np.ptp(spell.times_s)
        nearness = nearness / (1 + shares[:, None] * nearness * self.direction[2]).clip(min=_NEAREST_SHARE)
        sideways = np.broadcast_to(focal_length * np.eye(2), (*middles.shape, 2))
        by_way = np.concatenate([sideways, -middles[..., None]], axis=-1) * nearness[..., None, None]
        by_turn = differentiate(middles, focal_length**-2)[..., : ROLL + 1]
        turns, ways = np.hsplit(solve_steps(points, np.concatenate([by_turn, by_way], axis=-1)), 2)
        return np.pad(turns, ((0, 0), (0, 1))), ways


def fit_travel(spell: Spell, walker: Walker, focal_length: float) -> Travel | None:
    """None if the corners fit no moving camera."""
    start, end = spell.points[[0, -1]].astype(float) / focal_length
    if len(start) < _LEAST_CORNERS:
        return None
    tolerance = TOLERANCE_PX * spell.pixel / focal_length
    essential, agreeing = cv2.findEssentialMat(start, end, np.eye(3), cv2.USAC_ACCURATE, 0.99, tolerance, 200)
    if essential is None:
        return None
    *rotations, direction = cv2.decomposeEssentialMat(essential[:3])
    rotation, direction = max(rotations, key=np.trace), direction[:, 0]
    rays, later_rays = (np.column_stack([points, np.ones(len(points))]) for points in (start, end))
    by_turn, by_way = np.cross(later_rays, rays @ rotation.T), np.cross(later_rays, direction)
    leverage = np.linalg.norm(by_way, axis=1).clip(min=1e-6)
    nearness = -np.sum(by_turn * by_way, axis=1) / leverage**2
    agreeing = (
        np.linalg.norm(by_turn + nearness[:, None] * by_way, axis=1)
        < 2 * tolerance + _DRIFT_SHARE * abs(nearness) * leverage
    )
    if (nearness * leverage)[agreeing].sum() < 0:
        direction, nearness = -direction, -nearness
    near = agreeing & walker.stands_near(spell.points[0])
    horizon = (walker.feet[1] - _HORIZON_HEIGHTS * walker.height) / focal_length
    errors = tolerance / leverage
    near[near] = _find_floor(*(values[near] / (rays[near, 1] - horizon) for values in (nearness, errors)))
    horizon_doubt = _HORIZON_DOUBT_HEIGHTS * walker.height / focal_length
    floor = _fit_floor(rays[near], nearness[near], errors[near], horizon, horizon_doubt) if near.any() else None
    return Travel(direction, agreeing, nearness, floor)


def _find_floor(levels: Array, errors: Array) -> Array:
    """(corners,) those on the nearest level that holds many. What a shiny floor mirrors seems to lie below it.

    A level is the way's length over the camera's height above it.
    """
    alike = abs(levels - levels[:, None]) < errors + _ONE_FLOOR_SHARE * abs(levels[:, None])
    support = alike.sum(axis=1)
    candidates = np.flatnonzero(support >= max(LEAST_ON_THE_FLOOR, _RIVAL_SHARE * support.max(initial=0)))
    if not len(candidates):
        return np.zeros(len(levels), bool)
    around = np.flatnonzero(alike[candidates[np.argmax(levels[candidates])]])
    return np.asarray(alike[around[np.argmax(support[around])]])


def _fit_floor(rays: Array, nearness: Array, errors: Array, horizon: float, horizon_doubt: float) -> Array:
    """As `Travel` has it. A floor's nearness grows evenly from the horizon down, so its corners can move that."""
    level = abs(np.median(nearness / (rays[:, 1] - horizon))) + 1e-9
    spreads = np.append(errors + _ONE_FLOOR_SHARE * abs(nearness), level * horizon_doubt)
    design = np.vstack([rays[:, 1:], [horizon, 1]]) / spreads[:, None]
    floor = np.append(0, np.linalg.lstsq(design, np.append(nearness, 0) / spreads)[0])
    return floor * np.quantile(nearness / (rays @ floor + 1e-12), _UNHINDERED_QUANTILE)

"""How the whole picture moves when a camera turns or zooms in one place.

A turn is four numbers: the shift of the picture's centre to the right and down, its roll, and the logarithm of its
zoom. A camera that turns also bends the picture, by a `curvature` of one over its focal length squared. A picture
that is only cropped, as a phone's stabilising does, slides with no curvature.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from scipy.linalg import expm

from pose_pipeline.cameras.corners import STILL_PX, Spell
from pose_pipeline.skeleton import Array

SHIFT, ROLL, ZOOM = slice(0, 2), 2, 3
# All by judgement.
LEAST_CORNERS = 6
TOLERANCE_PX = 0.6
_TOLERATED_SHARE = 0.015  # of a corner's way, for a lens's distortion and a rolling shutter
_STRAYING_SHARE = 0.08
_LEAST_SPAN = 0.07  # corners that lie closer together may all be on one shadow or one passer-by
_STILL_SHARE = 0.4  # a camera stands if this many corners do, whatever else moves
_ROUNDS = 5


@dataclass(frozen=True)
class Turn:
    """One spell's turn from start to end, and the corners that go with it."""

    agreeing: Array  # (corners,)
    straying: Array  # (corners,) those that miss it by too much for a fault in following them
    doubt: float  # of the place of the picture's centre. NaN if the corners do not tell it
    is_still: bool = False
    curvature: float = 0.0
    curvature_precision: float = 0.0


def fit_turn(spell: Spell, usual_curvature: float) -> Turn:
    start, end = spell.points[[0, -1]].astype(float)
    way = np.linalg.norm(end - start, axis=1)
    stands, noise = way < STILL_PX * spell.pixel, TOLERANCE_PX * spell.pixel
    if np.sum(stands) >= _STILL_SHARE * len(way) and _are_spread(start[stands]):
        return Turn(
            way < noise, way > 2 * noise, float(STILL_PX * spell.pixel / np.sqrt(np.sum(stands))), is_still=True
        )
    if len(way) < LEAST_CORNERS:
        return Turn(np.zeros(len(way), bool), np.zeros(len(way), bool), np.nan)
    tolerance = noise + _TOLERATED_SHARE * np.median(way)
    weights = cv2.estimateAffinePartial2D(start, end, ransacReprojThreshold=2 * tolerance)[1][:, 0] + 1e-6
    middle, turn, curvature = (start + end) / 2, np.zeros(4), usual_curvature
    for _ in range(_ROUNDS):
        by_curvature = (middle @ turn[SHIFT])[:, None] * middle
        design = np.dstack([differentiate(middle, curvature), by_curvature])
        flow = end - start + (curvature - usual_curvature) * by_curvature
        normal = np.einsum("n,nai,naj->ij", weights, design, design) / noise**2
        covariance = np.linalg.inv(normal + np.diag([1, 1, 1, 1, usual_curvature**-2]))
        solved = covariance @ np.einsum("n,nai,na->i", weights, design, flow) / noise**2
        turn, curvature = solved[:4], np.clip(usual_curvature + solved[4], 0, 4 * usual_curvature)
        misfit = np.linalg.norm(end - start - differentiate(middle, curvature) @ turn, axis=1)
        weights = (1 + (misfit / tolerance) ** 2) ** -2
    agreeing, straying = misfit < tolerance, misfit > 2 * noise + _STRAYING_SHARE * np.median(way)
    if not _are_spread(start[agreeing]):
        return Turn(agreeing, straying, np.nan)
    # The corners' own say on the curvature, with the usual one taken out again.
    precision = max(1 / covariance[4, 4] - usual_curvature**-2, 1e-9)
    own_curvature = usual_curvature + solved[4] / covariance[4, 4] / precision
    return Turn(
        agreeing, straying, float(np.sqrt(covariance[0, 0] + covariance[1, 1])), False, own_curvature, precision
    )


def pool_curvature(turns: Sequence[Turn], usual_curvature: float) -> tuple[float, float]:
    """The curvature of a whole video, and its standard deviation. Without much of a turn it stays the usual one."""
    values = np.array([usual_curvature, *(turn.curvature for turn in turns)])
    precisions = np.array([usual_curvature**-2, *(turn.curvature_precision for turn in turns)])
    curvature = np.average(values, weights=precisions)
    surprise = np.sum(precisions * (values - curvature) ** 2) / np.count_nonzero(precisions)
    return max(float(curvature), 0.0), float(np.sqrt(max(surprise, 1) / precisions.sum()))


def measure_steps(points: Array, curvature: float) -> Array:
    """(samples - 1, 4) the turn from each sample to the next, of (samples, corners, 2) that agree."""
    return solve_steps(points, differentiate((points[1:] + points[:-1]) / 2, curvature))


def solve_steps(points: Array, derivatives: Array) -> Array:
    """(steps, n) what best explains how the corners move, given their (steps, corners, 2, n) derivatives."""
    design = derivatives.reshape(len(derivatives), -1, derivatives.shape[-1])
    return np.asarray(np.linalg.pinv(design) @ np.diff(points, axis=0).reshape(len(design), -1, 1))[..., 0]


def to_rates(turns: Array, curvature: float) -> Array:
    """(..., 3, 3) whose exponentials are the homographies of (..., 4) turns."""
    right, down, roll, zoom = np.moveaxis(turns, -1, 0)
    rows = [[zoom, -roll, right], [roll, zoom, down], [-curvature * right, -curvature * down, 0 * zoom]]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def to_homographies(turns: Array, curvature: float) -> Array:
    return np.asarray(expm(to_rates(turns, curvature)))


def warp(homographies: Array, points: Array) -> Array:
    """Move (..., points, 2) by (..., 3, 3)."""
    moved = points @ homographies[..., :2].swapaxes(-1, -2) + homographies[..., None, :, 2]
    return np.asarray(moved[..., :2] / moved[..., 2:])


def differentiate(points: Array, curvature: float) -> Array:
    """(..., 2, 4) how each of a turn's numbers moves (..., 2) points."""
    x, y = np.moveaxis(points.astype(float), -1, 0)
    rows = [[1 + curvature * x * x, curvature * x * y, -y, x], [curvature * x * y, 1 + curvature * y * y, x, y]]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def _are_spread(points: Array) -> bool:
    return len(points) >= LEAST_CORNERS and bool(np.linalg.norm(points.std(axis=0)) > _LEAST_SPAN)

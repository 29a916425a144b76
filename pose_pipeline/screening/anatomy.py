"""Landmarks in space that no skeleton could hold: bones that stretch, leaps, and joints past their limits."""

from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter

from pose_pipeline.body.geometry import unit
from pose_pipeline.formats.markers.anatomy import length_between
from pose_pipeline.skeleton import (
    ANKLES,
    ELBOWS,
    HEELS,
    HIPS,
    KNEES,
    LEGS,
    NECK,
    NOSE,
    PELVIS,
    SHOULDERS,
    TOES,
    WRISTS,
    Array,
)

# Each bone's inner end, and its outer one, which is taken to be at fault.
_INNER = [*HIPS[::-1], *HIPS, *KNEES, *ANKLES, *ANKLES, *HEELS, *TOES, *HIPS, *SHOULDERS, *ELBOWS, NECK]
_OUTER = [*HIPS, *KNEES, *ANKLES, *HEELS, *TOES, *TOES, *HEELS, *SHOULDERS, *ELBOWS, *WRISTS, NOSE]

# All by judgement, wide of the open data. Lengths are in body heights, or in the file's own scatter if that is more.
_MOST_STRETCH, _MOST_STRETCH_SDS = 0.04, 7
_MOST_LOOSE_STRETCH = 0.08  # of the upper body, and of joints that a model estimated
_LEAST_LEAP, _LEAST_LEAP_OVER_USUAL, _USUAL_PERCENTILE = 0.05, 5, 90
_STEP_FRAMES, _LONGEST_AWAY_S, _BACK_AGAIN_COSINE = 5, 1.0, -0.7
# Past the worst of any disorder, with room for the error of estimated joints.
_KNEE_RANGE_DEG = (-40, 165)
_LEAST_FOOT_FORWARD_COSINE = -0.2  # to the front of the shank: 0 with the foot in line with it, or square across


def find_stretched(points_m: Array, height_m: float, is_estimated: bool) -> Array:
    """(frames, 19) true for a landmark that is far from its usual distance to its neighbour."""
    faulty = np.zeros(points_m.shape[:2], bool)
    for inner, outer in zip(_INNER, _OUTER, strict=True):
        usual_m, scatter_m = length_between(points_m[:, inner], points_m[:, outer])
        share = _MOST_STRETCH if outer in LEGS and not is_estimated else _MOST_LOOSE_STRETCH
        off_m = abs(np.linalg.norm(points_m[:, outer] - points_m[:, inner], axis=-1) - usual_m)
        faulty[:, outer] |= off_m > np.fmax(share * height_m, _MOST_STRETCH_SDS * scatter_m)
    return faulty


def find_leaps(times_s: Array, points_m: Array, height_m: float) -> Array:
    """(frames, 19) true for a landmark of a leg from when it leaps aside until it leaps back."""
    faulty = np.zeros(points_m.shape[:2], bool)
    for landmark in KNEES + ANKLES + HEELS + TOES:
        track_m = points_m[:, landmark] - points_m[:, PELVIS]
        seen = np.flatnonzero(np.isfinite(track_m[:, 0]))
        if len(seen) <= _STEP_FRAMES:
            continue
        steps_m = np.diff(track_m[seen], axis=0)
        surprises_m = steps_m - median_filter(steps_m, _STEP_FRAMES, axes=0)
        sizes_m = np.linalg.norm(surprises_m, axis=1) * (np.diff(seen) == 1)
        least_m = max(_LEAST_LEAP * height_m, _LEAST_LEAP_OVER_USUAL * np.percentile(sizes_m, _USUAL_PERCENTILE))
        for away, back in pairwise(np.flatnonzero(sizes_m > least_m)):
            is_undone = unit(surprises_m[away]) @ unit(surprises_m[back]) < _BACK_AGAIN_COSINE
            is_soon = times_s[seen[back]] - times_s[seen[away]] < _LONGEST_AWAY_S
            faulty[seen[away + 1 : back + 1], landmark] = is_undone and is_soon and not faulty[seen[away], landmark]
    return faulty


def find_overbent(points_m: Array) -> Array:
    """(frames, 19) true for a knee that bends backward, or a foot that points backward. The axes are right-handed."""
    leftward = unit(points_m[:, HIPS[:1]] - points_m[:, HIPS[1:]])
    thighs, shanks = unit(points_m[:, KNEES] - points_m[:, HIPS]), unit(points_m[:, ANKLES] - points_m[:, KNEES])
    knees_deg = np.degrees(np.arctan2((np.cross(thighs, shanks) * leftward).sum(-1), (thighs * shanks).sum(-1)))
    feet_forward = (unit(points_m[:, TOES] - points_m[:, HEELS]) * unit(np.cross(shanks, leftward))).sum(axis=-1)
    faulty = np.zeros(points_m.shape[:2], bool)
    faulty[:, KNEES] = (knees_deg < _KNEE_RANGE_DEG[0]) | (knees_deg > _KNEE_RANGE_DEG[1])
    faulty[:, HEELS] = faulty[:, TOES] = feet_forward < _LEAST_FOOT_FORWARD_COSINE
    return faulty

"""Joint centres from skin markers."""

import numpy as np

from pose_pipeline.body.geometry import unit
from pose_pipeline.body.skeleton import Array, all_seen
from pose_pipeline.body.timeseries import nan_mean

_LEFT_THEN_RIGHT = np.array([1.0, -1.0])[:, None]
# From Harrington et al. (2007): how far the hip lies from the middle of the anterior spines. Each is a share of the
# pelvis's depth or width, and a length that is added.
_BACK_DEPTH_SHARE, _BACK_M = 0.24, 0.0099
_DOWN_WIDTH_SHARE, _DOWN_M = 0.30, 0.0109
_ASIDE_WIDTH_SHARE, _ASIDE_M = 0.33, 0.0073
_MIDPOINT_PULL = 0.05  # by judgement: enough to settle a hinge, and too little to move a true pivot


def hip_centres(asis: Array, sacrum: Array) -> Array:
    """(frames, 2, 3) by the regression of Harrington et al. (2007) on the pelvis's width and depth."""
    origin = asis.mean(axis=1)
    leftward = unit(asis[:, 0] - asis[:, 1])
    up = unit(np.cross(origin - sacrum, leftward))
    forward = np.cross(leftward, up)
    width_m = np.nanmedian(np.linalg.norm(asis[:, 0] - asis[:, 1], axis=-1))
    depth_m = np.nanmedian(np.linalg.norm(origin - sacrum, axis=-1))
    back_m = _BACK_DEPTH_SHARE * depth_m + _BACK_M
    down_m = _DOWN_WIDTH_SHARE * width_m + _DOWN_M
    aside_m = _ASIDE_WIDTH_SHARE * width_m + _ASIDE_M
    middle = origin - back_m * forward - down_m * up
    return middle[:, None] + _LEFT_THEN_RIGHT * aside_m * leftward[:, None]


def hinge_centre(outer: Array, leftward: Array, inward_m: float) -> Array:
    """Knees or ankles, (frames, 2, 3), from the markers on their outer sides alone."""
    return outer - _LEFT_THEN_RIGHT * inward_m * leftward[:, None]


def carried_over_gaps(centres: Array, outer: Array, hips: Array) -> Array:
    """Knees or ankles, (frames, 2, 3). While an inner marker is hidden, the centre keeps its place by the outer one."""
    down = unit(outer - hips)
    forward = unit(np.cross(down, hips[:, :1] - hips[:, 1:]))
    axes = np.stack([forward, np.cross(forward, down), down], axis=-1)
    offsets = nan_mean(np.einsum("fsi,fsij->fsj", centres - outer, axes))
    return np.where(np.isnan(centres), outer + np.einsum("fsij,sj->fsi", axes, offsets), centres)


def functional_centre(upper: Array, lower: Array) -> Array:
    """The point that two rigid clusters, each (frames, markers, 3), turn about.

    A hinge leaves the point free along its axis, so it is drawn weakly toward the clusters' midpoint.
    """
    seen = all_seen(upper) & all_seen(lower)
    centre = np.full((len(seen), 3), np.nan)
    if not seen.any():
        return centre
    upper_axes, upper_origin = _rigid_motion(upper[seen])
    lower_axes, lower_origin = _rigid_motion(lower[seen])
    matrix = np.block([[upper_axes, -lower_axes], [_MIDPOINT_PULL * upper_axes, _MIDPOINT_PULL * lower_axes]])
    target = np.concatenate([lower_origin - upper_origin, np.zeros_like(upper_origin)], axis=1)
    local = np.linalg.lstsq(matrix.reshape(-1, 6), target.ravel())[0]
    centre[seen] = (upper_axes @ local[:3] + upper_origin + lower_axes @ local[3:] + lower_origin) / 2
    return centre


def in_line(hips: Array, knees: Array, ankles: Array) -> Array:
    """Slide functional knees along their axis until, on average, they lie between hip and ankle."""
    leftward = unit(hips[:, :1] - hips[:, 1:])
    aside_m = ((knees - (hips + ankles) / 2) * leftward).sum(axis=-1, keepdims=True)
    return knees - np.nanmean(aside_m, axis=0) * leftward


def _rigid_motion(cluster: Array) -> tuple[Array, Array]:
    """Each frame's rotation from the first frame (Kabsch), and the centroid."""
    origin = cluster.mean(axis=1)
    shape = cluster - origin[:, None]
    left, _, right = np.linalg.svd(shape.swapaxes(1, 2) @ shape[0])
    left[:, :, 2] *= np.linalg.det(left @ right)[:, None]
    return left @ right, origin

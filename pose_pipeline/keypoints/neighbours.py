"""Hiding whoever walks close beside a person. A 2D model would take their legs, or pass to them altogether."""

from collections.abc import Sequence

import numpy as np

from pose_pipeline.body.boxes import box_centres
from pose_pipeline.body.timeseries import resample
from pose_pipeline.skeleton import ANKLES, NECK, PELVIS, SHOULDERS, Array, Keypoints2D

EVERYWHERE = np.array([-np.inf, np.inf])
# All by judgement, in heights from neck to ankles. Seen from the side, a stride reaches past any such border.
_LEAST_SHOULDERS = 0.16  # of someone who is seen from the front or back
_NEAREST, _FURTHEST = 0.24, 0.9  # between two who are side by side
_OWN_ROOM = 0.19
_MOST_SIZE_RATIO = 1.5
_GREY = 128
_LONGEST_GAP_S = 1.0
_PIECE_FRAMES = 3000  # so that an hour of passers-by is never in memory at once


def find_clear_span(own_px: Array, others_px: Array) -> Array:
    """(..., 2) from where to where across the picture someone is alone.

    `own_px` is their pose, (..., 19, 2), and `others_px` the others', (people, ..., 19, 2).
    """
    size_px = _measure_size(own_px)
    is_end_on = abs(np.diff(own_px[..., SHOULDERS, 0])[..., 0]) > _LEAST_SHOULDERS * size_px
    apart = (others_px[..., PELVIS, 0] - own_px[..., PELVIS, 0]) / size_px
    is_as_near = abs(np.log(_measure_size(others_px) / size_px)) < np.log(_MOST_SIZE_RATIO)
    is_beside = is_end_on & is_as_near & (abs(apart) > _NEAREST) & (abs(apart) < _FURTHEST)
    rooms_px = np.maximum(abs(apart) / 2, _OWN_ROOM) * size_px
    left_px, right_px = (
        np.min(rooms_px, axis=0, where=is_beside & (side * apart > 0), initial=np.inf) for side in (-1, 1)
    )
    return np.asarray(np.nan_to_num(own_px[..., PELVIS, :1]) + np.stack([-left_px, right_px], axis=-1))


def list_clear_spans(everyone: Sequence[Keypoints2D], times_s: Array, boxes_px: Array) -> Array:
    """(frames, 2) for the one of `everyone` who is nearest the middle of each frame's box."""

    def find_spans(frames: slice) -> Array:
        during_s = times_s[frames]
        present = [one for one in everyone if one.times_s[0] <= during_s[-1] and during_s[0] <= one.times_s[-1]]
        if len(present) < 2:
            return np.tile(EVERYWHERE, (len(during_s), 1))
        poses_px = np.array([resample(one.times_s, one.points_px, during_s, _LONGEST_GAP_S) for one in present])
        off_centre_px = np.linalg.norm(poses_px[:, :, PELVIS] - box_centres(boxes_px[frames]), axis=-1)
        own = np.nan_to_num(off_centre_px, nan=np.inf).argmin(axis=0)
        return find_clear_span(poses_px[own, np.arange(len(during_s))], poses_px)

    return np.vstack(
        [find_spans(slice(start, start + _PIECE_FRAMES)) for start in range(0, len(times_s), _PIECE_FRAMES)]
    )


def hide_neighbours(image: Array, span_px: Array) -> Array:
    if np.isinf(span_px).all():
        return image
    left, right = span_px.clip(0, image.shape[1]).astype(int)
    image = image.copy()
    image[:, :left] = image[:, right:] = _GREY
    return image


def _measure_size(points_px: Array) -> Array:
    return np.asarray((points_px[..., ANKLES, 1].max(axis=-1) - points_px[..., NECK, 1]).clip(min=1))

"""Joints that a 2D model places though it cannot see them. Its own confidence hardly shows that."""

import numpy as np

from pose_pipeline.body.geometry import apparent_height
from pose_pipeline.skeleton import ANKLES, HIPS, KNEES, NECK, NOSE, Array, Keypoints2D, all_seen

# All by judgement.
_NOSE_FROM_NECK_LEGS = 0.17  # a neck and half a head are about 0.3 of the leg's length
_DOUBTED_NOSE, _DOUBTED_PERCENTILE = 0.99, 20
_LEGS_APART_HEIGHTS = 0.17  # between their middles. Even wide trousers then leave a gap
_DOWN_THE_SHANK = np.array([0, 0.2, 0.4, 0.6])
_MOMENTS, _FEWEST_MOMENTS = 9, 6
_LOOKED_AT_S = 10  # clothes do not change, and each frame before these must be decoded


def has_sunken_head(keypoints: Keypoints2D) -> bool:
    """Without a head to go by, a model finds a doubtful face on the neck, and the shoulders wander down the chest."""
    points_px = keypoints.points_px
    seen = all_seen(points_px[:, [NOSE, NECK, *HIPS, *KNEES, *ANKLES]])
    if not seen.any():
        return False
    legs_px = np.linalg.norm(points_px[seen][:, HIPS + KNEES] - points_px[seen][:, KNEES + ANKLES], axis=-1).sum(1) / 2
    neck_px = np.linalg.norm(points_px[seen, NOSE] - points_px[seen, NECK], axis=-1)
    is_doubted = np.percentile(keypoints.confidence[seen, NOSE], _DOUBTED_PERCENTILE) < _DOUBTED_NOSE
    return bool(is_doubted and np.median(neck_px - _NOSE_FROM_NECK_LEGS * legs_px) < 0)


def list_gaps_between_legs(times_s: Array, points_px: Array) -> dict[int, Array]:
    """By frame, a point at or below the knees that must show the background unless a skirt hangs there.

    Empty if the legs are never far enough apart in the picture, as from the front.
    """
    levels_px = points_px[:, None, KNEES] + _DOWN_THE_SHANK[:, None, None] * (
        points_px[:, None, ANKLES] - points_px[:, None, KNEES]
    )
    apart = abs(levels_px[:, :, 0, 0] - levels_px[:, :, 1, 0]) / apparent_height(points_px)[:, None]
    whole = all_seen(points_px[:, [NECK, *HIPS, *KNEES, *ANKLES]])
    for level, is_open in enumerate((apart > _LEGS_APART_HEIGHTS).T & whole):
        frames = np.flatnonzero(is_open)
        frames = frames[times_s[frames] < times_s[frames[:1]].sum() + _LOOKED_AT_S]
        if len(frames) >= _FEWEST_MOMENTS:
            chosen = frames[:: 1 + len(frames) // (_MOMENTS + 1)]
            return {int(frame): levels_px[frame, level].mean(axis=0) for frame in chosen}
    return {}

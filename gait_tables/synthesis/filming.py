"""A simulated camera, and the faults of a 2D keypoint model."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gait_tables.synthesis.noise import bursts, drifting
from gait_tables.synthesis.walks import Walk
from pose_pipeline.geometry import unit
from pose_pipeline.skeleton import (
    ANKLES,
    ELBOWS,
    HEELS,
    HIPS,
    KNEES,
    LANDMARKS,
    MIRRORED,
    NOSE,
    PELVIS,
    SHOULDERS,
    TOES,
    WRISTS,
    Array,
    with_midpoints,
)

_LOWER_LEGS = np.array([KNEES, ANKLES, HEELS, TOES]).T  # one row a side
_FEET = _LOWER_LEGS[:, 1:]
_UNSTEADINESS = np.ones((len(LANDMARKS), 1))
_UNSTEADINESS[[NOSE, *SHOULDERS]], _UNSTEADINESS[ELBOWS + WRISTS], _UNSTEADINESS[TOES] = 0.7, 2.0, 1.3


def film(walk: Walk, rng: np.random.Generator, azimuth_rad: float | None = None) -> tuple[Array, Array]:
    """Faulty keypoints (frames, 19, 2), NaN where lost, and the heading from the camera's line of sight.

    At azimuth 0 the person walks toward the camera, and at a quarter turn it sees their left side.
    """
    if azimuth_rad is None:
        square_on = rng.integers(4) * np.pi / 2 + rng.normal(0, 0.15)
        azimuth_rad = square_on if rng.random() < 0.5 else rng.uniform(0, 2 * np.pi)
    camera_m, aim_m = _place_camera(walk, rng, azimuth_rad)
    world_m = misplaced(walk, rng)
    forward = unit(aim_m - camera_m)
    right = unit(np.cross(forward, [0, 0, 1]))
    down = np.cross(forward, right)
    roll = rng.normal(0, 0.025)
    axes = np.stack([right + roll * down, down - roll * right, forward], axis=-1)
    seen = (world_m - camera_m[:, None]) @ axes
    points = seen[..., :2] / seen[..., 2:].clip(min=0.3)
    sight = walk.pelvis_m - camera_m
    height = walk.height_m / seen[:, PELVIS, 2].clip(min=0.3)
    return _with_faults(points, height[:, None, None], rng), walk.heading_rad - np.arctan2(sight[:, 1], sight[:, 0])


def _place_camera(walk: Walk, rng: np.random.Generator, azimuth_rad: float) -> tuple[Array, Array]:
    """Where the camera is and what it looks at, each frame: on a tripod, panning, or carried along."""
    frames = len(walk.pelvis_m)
    angle = walk.heading_rad[frames // 2] + azimuth_rad
    outward = np.array([np.cos(angle), np.sin(angle), 0])
    path_m = gaussian_filter1d(walk.pelvis_m, 12, axis=0, mode="nearest") * [1, 1, 0]
    centre_m = np.broadcast_to(path_m.mean(axis=0), path_m.shape)
    kind = rng.random()
    base_m, aim_m = (path_m, path_m) if kind < 0.25 else (centre_m, path_m) if kind < 0.35 else (centre_m, centre_m)
    offset_m = walk.pelvis_m - base_m
    to_see_it_all_m = (offset_m @ outward + 1.2 * abs(np.cross(offset_m, outward)[:, 2])).max() + 0.6 * walk.height_m
    distance_m = max(to_see_it_all_m, (offset_m @ outward).max() + walk.height_m * 1.1 * 4 ** rng.random())
    lens_height_m = rng.uniform(0.5, 1.7) if rng.random() < 0.85 else rng.uniform(0.2, 3)
    camera_m = base_m + distance_m * outward + [0, 0, lens_height_m]
    aim_m = aim_m + rng.normal([0, 0, 0.55 * walk.height_m], 0.08 * distance_m)
    if kind < 0.35 or rng.random() < 0.3:
        aim_m = aim_m + drifting(rng, (frames, 3), rng.uniform(4, 15)) * distance_m * rng.uniform(0, 0.015)
    return camera_m, aim_m


def misplaced(walk: Walk, rng: np.random.Generator, amount: float = 1.0) -> Array:
    """World positions of landmarks that sit off the joint centres, by about the same on both sides."""
    offsets = rng.normal(0, 0.006, (len(LANDMARKS), 3))
    offsets[HIPS] *= 2
    offsets = (offsets + offsets[MIRRORED] * [1, -1, 1]) * 0.7 + rng.normal(0, 0.002, offsets.shape)
    return replace(walk, body_m=walk.body_m + amount * offsets * walk.height_m).world_m


def _with_faults(points: Array, height: Array, rng: np.random.Generator) -> Array:
    frames, level = len(points), rng.lognormal(0, 0.5)
    error = 0.003 * rng.standard_normal(points.shape) + 0.0045 * drifting(rng, points.shape, rng.uniform(1.5, 7))
    error[:, _FEET] += 0.004 * drifting(rng, (frames, 2, 1, 2), rng.uniform(1, 4))
    points = points + error * _UNSTEADINESS * level * height * rng.lognormal(0, 0.2, 2)

    legs = points[:, _LOWER_LEGS]
    apart = legs[:, ::-1] - legs
    # Limbs that overlap in the picture are drawn toward each other.
    closeness = np.exp(-((apart / height[..., None]) ** 2).sum(axis=-1, keepdims=True) / rng.uniform(0.03, 0.09) ** 2)
    pull = closeness * (rng.uniform(0, 0.3) + 0.12 * drifting(rng, (frames, 2, 1, 1), 2)).clip(0, 0.8)
    trouble = level * rng.random() ** 2
    for burst in bursts(rng, frames, 4 * trouble, 8):
        pull[burst, rng.integers(2)] = rng.uniform(0.4, 1)
    for burst in bursts(rng, frames, 2.5 * trouble, 5) + bursts(rng, frames, 0.25 * trouble, 18):
        pull[burst, :, rng.integers(2) :] = 1
    points[:, _LOWER_LEGS] = legs + pull * apart

    for burst in bursts(rng, frames, 3 * trouble, 8):
        points[burst, _LOWER_LEGS[rng.integers(2), rng.integers(2) :]] += rng.normal(0, 0.035, 2) * height[burst]
    for burst in bursts(rng, frames, 0.6 * trouble, 4):
        points[burst] = points[burst][:, MIRRORED]
    if rng.random() < 0.1:
        points = _at_a_lower_rate(points, int(rng.integers(2, 4)))
    return with_midpoints(with_dropouts(points, rng))


def _at_a_lower_rate(points: Array, step: int) -> Array:
    frames = np.arange(len(points))
    before = frames // step * step
    after = np.minimum(before + step, len(points) - 1)
    return points[before] + (points[after] - points[before]) * ((frames - before) / step)[:, None, None]


def with_dropouts(points: Array, rng: np.random.Generator, absent_odds: float = 0.06) -> Array:
    """Lose whole parts, as some sources do, and lose landmarks or the whole person for a moment."""
    points = points.copy()
    upper_body = [NOSE, *SHOULDERS, *ELBOWS, *WRISTS]
    for part, odds in (([NOSE], 2), (ELBOWS + WRISTS, 1), (HEELS + TOES, 1.5), (HEELS, 0.3), (upper_body, 0.4)):
        if rng.random() < odds * absent_odds:
            points[:, part] = np.nan
    if rng.random() < 0.4:
        far_arm = np.array([ELBOWS, WRISTS])[:, rng.integers(2)]
        for landmarks, rate, longest in (
            (far_arm, 4, 60),
            (_FEET[0], 0.5, 12),
            (_FEET[1], 0.5, 12),
            (_FEET.ravel(), 0.2, 30),
        ):
            for burst in bursts(rng, len(points), rate, longest):
                points[burst, landmarks] = np.nan
        for burst in bursts(rng, len(points), 0.4, 15):
            points[burst] = np.nan
    return points

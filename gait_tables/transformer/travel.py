"""The direction and the speed of travel, where the joints themselves show them."""

import numpy as np

from pose_pipeline.geometry import heading_of
from pose_pipeline.skeleton import ANKLES, PELVIS, Array
from pose_pipeline.timeseries import NETWORK_RATE_HZ, smooth

_MIN_SPEED_MPS = 0.08
_MAX_SLIP = 0.15  # of the pelvis's speed


def travel_heading(positions: Array) -> Array:
    """Radians from x in each 30 Hz frame: the line along which the feet pass each other.

    Unlike the way the hips face, it holds for someone who walks with one hip ahead. Unlike the
    pelvis's path, it holds on a treadmill. With the feet at rest it is the way the hips face.
    """
    facing = np.exp(1j * heading_of(positions))
    passing = np.gradient(positions[:, ANKLES[0], :2] - positions[:, ANKLES[1], :2], axis=0) @ [1, 1j] * NETWORK_RATE_HZ
    # Squaring doubles the angle, which makes forward and backward one direction.
    doubled = (passing * facing.conj()) ** 2 + 0.02
    return np.angle(facing) + np.arctan2(*smooth(np.column_stack([doubled.imag, doubled.real]), 20).T) / 2


def path_speed(positions: Array) -> Array | None:
    """The pelvis's speed along its path, or None if the source has no true path.

    On a true path the standing foot stands still. On a treadmill, around a fixed pelvis, or with
    depth guessed at a wrong scale, it slides.
    """
    forward = np.exp(-1j * travel_heading(positions))[:, None]
    moved = np.gradient(positions[:, [PELVIS, *ANKLES], :2], axis=0) @ [1, 1j]
    speeds = smooth((moved * forward).real * NETWORK_RATE_HZ, 1.0)
    moving = speeds[np.isfinite(speeds.sum(axis=1)) & (abs(speeds[:, 1] - speeds[:, 2]) > 2 * _MIN_SPEED_MPS)]
    if not len(moving):
        return None
    pelvis, slip = np.median(moving[:, 0]), np.median(moving[:, 1:].min(axis=1))
    return speeds[:, 0] if pelvis > _MIN_SPEED_MPS and abs(slip) < _MAX_SLIP * pelvis else None

"""What tells one way of moving from another, in each frame at 30 Hz. Lengths are in body heights.

A video's cues come partly from its 2D keypoints: the lifter has only seen level forward walking, and makes
everything look like it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gait_tables.kinematics.landmark_angles import compute_angles
from gait_tables.measuring.views import knows_the_path
from pose_pipeline.body.geometry import (
    apparent_height,
    height_from_legs,
    in_body_frame,
    measure_heading,
    unit,
)
from pose_pipeline.body.timeseries import NETWORK_RATE_HZ, at_network_rate, nan_mean, resample, smooth
from pose_pipeline.skeleton import (
    ANKLES,
    HEELS,
    HIPS,
    KNEES,
    NECK,
    NOSE,
    PELVIS,
    SHOULDERS,
    TOES,
    Array,
    Joints3D,
    Keypoints2D,
    sure_points,
)

# Sigmas of smoothing, from a usual stride of about 30 frames.
_ABOUT_A_STRIDE_FRAMES, _ABOUT_A_STEP_FRAMES = 15, 5
# How far toes, knees and nose point across the picture, on average. By judgement: a side view gives about 0.06.
_CLEARLY_SIDEWAYS_HEIGHTS = 0.025
_CLEARLY_END_ON_HEIGHTS = 0.16  # between the shoulders. By judgement: square on, it is about 0.21
_LEAST_GROWTH = 0.025  # of the height in the picture, a second. By judgement: 0.25 m/s from 10 m away
_LEVEL_LEAN = 0.09  # the ankles trail the pelvis by this share of the leg in the training people's level walks
_LENS_ABOVE_PELVIS_HEIGHTS = (-0.3, 0.8)  # by judgement: from near the floor to over the head


@dataclass(frozen=True)
class Cues:
    """Each is (frames,), a mean over about a stride, and NaN where it cannot be told."""

    times_s: Array
    leg_speed: Array  # how fast the legs carry the body, a second
    cadence_spm: Array
    feet_apart: Array  # along the way the person faces, root mean square
    travel: Array  # of the pelvis the way the person faces, a second. Near 0 on a treadmill
    climb: Array  # of the pelvis, a second
    swings_forward: Array  # 1 if the leg that bends is the one that moves forward, and -1 if it moves back
    bounce: Array  # how much higher the pelvis is with the feet apart. Negative in walking
    stance_knee_deg: Array
    swing_knee_deg: Array
    front_knee_deg: Array  # how much more the front knee bends than the rear one
    front_foot_deg: Array  # how far the line from the rear ankle to the front one rises


def gather_cues(joints: Joints3D, keypoints: Keypoints2D | None = None, fit: Mapping[str, Any] | None = None) -> Cues:
    """`keypoints` are those from which `joints` were lifted, if they were, and `fit` is the row of their fit."""
    times_s, positions = at_network_rate(joints)
    positions = positions / height_from_legs(positions)
    body = in_body_frame(positions)
    knees_deg = compute_angles(body)["knee_flexion"]
    right_to_left_ankle = body[:, ANKLES[0]] - body[:, ANKLES[1]]
    left_ahead = _ripple(right_to_left_ankle[:, 0])
    left_above = _ripple(right_to_left_ankle[:, 2])
    passing = _rate(smooth(left_ahead, 1))
    right_stands = passing > 0
    knee_lead_deg = np.sign(left_ahead) * (knees_deg[:, 0] - knees_deg[:, 1])
    velocity = _mean(_rate(positions[:, PELVIS]))
    heading = measure_heading(positions)
    # Against the body's own axis, a tilted camera or a levelled file makes no slope and hides none.
    upright = unit(_mean(positions[:, PELVIS] - positions[:, ANKLES].mean(axis=1)))
    travel = velocity[:, 0] * np.cos(heading) + velocity[:, 1] * np.sin(heading)
    cues = Cues(
        times_s=times_s,
        leg_speed=np.where(np.isnan(left_ahead), np.nan, _mean(abs(passing)) / 2),
        cadence_spm=60 / np.pi * np.sqrt(_mean(passing**2) / _mean(left_ahead**2).clip(min=1e-9)),
        feet_apart=np.sqrt(_mean(left_ahead**2)),
        travel=travel,
        climb=(velocity * upright).sum(axis=1) - _LEVEL_LEAN * travel,
        swings_forward=_correlation(_ripple(knees_deg[:, 0] - knees_deg[:, 1]), passing),
        bounce=_bounce(_rate(positions[:, PELVIS, 2]), left_ahead),
        stance_knee_deg=_weighted(np.where(right_stands, knees_deg[:, 1], knees_deg[:, 0]), passing**2),
        swing_knee_deg=_weighted(np.where(right_stands, knees_deg[:, 0], knees_deg[:, 1]), passing**2),
        front_knee_deg=_weighted(knee_lead_deg, left_ahead**2),
        front_foot_deg=np.degrees(np.arctan2(_mean(left_ahead * left_above), _mean(left_ahead**2))),
    )
    if keypoints is None:
        return cues
    points = resample(keypoints.times_s, sure_points(keypoints.points_px, keypoints.confidence), times_s)
    pictured = _from_the_picture(cues, points, left_ahead)
    if fit is None or not (knows_the_path(fit) or fit["camera_moved"] == 0):
        return pictured
    # End on, nothing tells which way a leg swings. The lifter takes whoever shrinks in the picture to face away, so
    # where the camera stays in place, the 2D model must say which way they face.
    side_on_travel, climb = (cues.travel, cues.climb) if fit["camera_moved"] else (pictured.travel, pictured.climb)
    if fit["path_source"] == "floor":
        end_on_travel = cues.travel
    elif fit["camera_moved"]:
        end_on_travel = -_mean(_rate(np.linalg.norm(positions[:, PELVIS, :2], axis=1))) * _face_the_camera(points)
    else:
        growth = _mean(_rate(np.log(apparent_height(points))))
        end_on_travel = np.sign(growth) * (abs(growth) > _LEAST_GROWTH) * cues.leg_speed * _face_the_camera(points)
    return replace(
        pictured,
        travel=np.where(np.isnan(pictured.swings_forward), end_on_travel, side_on_travel),
        climb=climb,
        swings_forward=np.nan_to_num(pictured.swings_forward),
    )


def _face_the_camera(points_px: Array) -> Array:
    """(frames,) 1 from the front, -1 from behind, and NaN where the 2D model hedges or the person is turned."""
    breadth = _mean(-np.diff(points_px[:, SHOULDERS, 0])[:, 0] / apparent_height(points_px))
    return np.where(abs(breadth) > _CLEARLY_END_ON_HEIGHTS, np.sign(breadth), np.nan)


def _from_the_picture(cues: Cues, points_px: Array, left_ahead: Array) -> Cues:
    height_px = apparent_height(points_px)
    pose = (points_px - points_px[:, [PELVIS]]) / height_px[:, None, None]
    rightward, rising = (_rate(points_px[:, PELVIS]) * [1, -1] / height_px[:, None]).T
    knees_ahead = pose[:, KNEES, 0] - (pose[:, HIPS, 0] + pose[:, ANKLES, 0]) / 2
    pointing = [pose[:, TOES, 0] - pose[:, HEELS, 0], knees_ahead, pose[:, [NOSE], 0] - pose[:, [NECK], 0]]
    sideways = _mean(nan_mean(np.hstack(pointing).T))
    facing = np.where(abs(sideways) > _CLEARLY_SIDEWAYS_HEIGHTS, np.sign(sideways), np.nan)
    passing = _rate(smooth(_ripple(pose[:, ANKLES[0], 0] - pose[:, ANKLES[1], 0]), 1))
    # On level ground too, someone who recedes rises toward the horizon. Only what no usual camera explains is a climb.
    receding = -_mean(_rate(np.where(np.isnan(rising), np.nan, np.log(height_px))))
    level_low, level_high = np.sort(np.outer(_LENS_ABOVE_PELVIS_HEIGHTS, receding), axis=0)
    return replace(
        cues,
        travel=_mean(rightward) * facing,
        climb=_mean(rising) - _mean(rising).clip(level_low, level_high),
        # Both of these change sign with the way the person faces, so their correlation does not.
        swings_forward=abs(facing) * _correlation(_ripple(knees_ahead[:, 0] - knees_ahead[:, 1]), passing),
        bounce=_bounce(rising, left_ahead),
    )


def _bounce(rising: Array, left_ahead: Array) -> Array:
    """From rates, so that a steady climb or a drifting camera drops out."""
    spreading = _rate(smooth(left_ahead**2, 1))
    rising_in_a_step = _ripple(smooth(rising, 1), _ABOUT_A_STEP_FRAMES)
    gain = _mean(rising_in_a_step * spreading) / _mean(spreading**2).clip(min=1e-9)
    return gain * 2 * _mean(left_ahead**2)


def _mean(values: Array) -> Array:
    return smooth(values, _ABOUT_A_STRIDE_FRAMES)


def _ripple(values: Array, sigma_frames: float = _ABOUT_A_STRIDE_FRAMES) -> Array:
    return values - smooth(values, sigma_frames)


def _rate(values: Array) -> Array:
    return np.gradient(values, axis=0) * NETWORK_RATE_HZ if len(values) > 1 else values * np.nan


def _weighted(values: Array, weights: Array) -> Array:
    return _mean(values * weights) / _mean(weights).clip(min=1e-9)


def _correlation(first: Array, second: Array) -> Array:
    return _mean(first * second) / np.sqrt(_mean(first**2) * _mean(second**2)).clip(min=1e-9)

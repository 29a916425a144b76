"""What the fit holds every walk to, whatever the view: the floor, smooth motion, and usual bodies and cameras.

Each spread is a standard deviation, set by judgement and adjusted on renderings of training people.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from pose_pipeline.body import segments
from pose_pipeline.cameras import pinhole
from pose_pipeline.fitting import unknowns
from pose_pipeline.fitting.contacts import ROLLING_SHARE, SOLES
from pose_pipeline.fitting.lifted_view import LiftedView
from pose_pipeline.fitting.solver import OUTLIER, Term, as_rows
from pose_pipeline.fitting.unknowns import Points
from pose_pipeline.skeleton import PELVIS, Array

# Of the change in a frame's velocity, in radians or metres a frame. The lifter's angles are smooth already.
_ANGLE_JOLT, _HEADING_JOLT = np.radians([40, 0.1])
_PELVIS_JOLT_M, _CAMERA_JOLT_M = 0.02, 0.002
_CAMERA_DRIFT_M = np.array([1e3, 1e3, 0.15])  # a carried camera stays at about its height
_SLIP_M, _FLOOR_M = 0.004, 0.03  # a frame's travel of a standing foot, and its height

# A joint's range in degrees, as one segment's angle less another's. Each is wider than any patient's walk needs.
_RANGES = (
    (segments.THIGH, segments.SHANK, -25, 140),
    (segments.FOOT, segments.SHANK, -70, 50),
    (segments.THIGH_OUT, segments.SHANK_OUT, -25, 25),
    (segments.FOREARM, segments.ARM, -15, 160),
)
_BEYOND_RANGE_RAD = np.radians(2)

# The lifter's usual body, in heights, and how far people and 2D models depart from it.
_USUAL_SIZES = np.array([0.236, 0.231, 0.167, 0.147, 0.1, 0.2, 0.298, 0.115, 0.028, 0.088, 0.024])
_SIZE_SPREADS = np.array([0.01, 0.01, 0.01, 0.01, 0.015, 0.015, 0.012, 0.012, 0.008, 0.012, 0.008])
_STACKED = [unknowns.THIGH, unknowns.SHANK, unknowns.TRUNK]  # their sum is held, which sets the scale
_OFFSET_SPREAD, _SKEW_SPREAD = 0.01, 0.02
_ANKLE_RISE = 0.008  # a 2D model marks the top of the shoe
_SHAPE_FRAMES = 20  # about as many as it takes to see the body's shape
_USUAL_LENS_HEIGHT_M, _LENS_HEIGHT_SPREAD_M = 1.2, 0.8
_TILT_SPREAD_RAD, _ROLL_SPREAD_RAD = np.radians([15, 4])
_DELAY_SPREAD_FRAMES = 1.0
_LEAST_LENS_FREEDOM = 0.05
_PACE_DOUBT = 2  # the start has weighed the lifter's pace once already
_HELD = 1e-4  # the spread of what is not free


def make_usual_per_walk(cameras: Sequence[Array]) -> Array:
    """The per-walk unknowns of a usual body, seen by these cameras."""
    per_walk = np.zeros(unknowns.slice_view(len(cameras) - 1).stop)
    per_walk[unknowns.SIZES], per_walk[unknowns.ANKLE_RISE] = _USUAL_SIZES, _ANKLE_RISE
    for index, camera in enumerate(cameras):
        per_walk[unknowns.slice_view(index)][: pinhole.PARAMETERS] = camera
    return per_walk


def planted_foot_term(joints: Points, standing: Array) -> Term:
    """A point of the foot that bears weight stays put."""
    soles, pelvis = joints.of(SOLES), joints.of([PELVIS])
    rolled_m = as_rows(soles.positions_m - ROLLING_SHARE * pelvis.positions_m)
    by_frame, by_walk = as_rows(soles.by_frame - ROLLING_SHARE * pelvis.by_frame, 1), as_rows(soles.by_walk, 1)
    weight = np.sqrt(standing[1:] * standing[:-1]).repeat(3, axis=1) / _SLIP_M
    return Term(np.diff(rolled_m, axis=0), weight, [-by_frame[:-1], by_frame[1:]], np.diff(by_walk, axis=0), OUTLIER)


def path_term(per_frame: Array, earlier_per_frame: Array, firmness: Array) -> Term:
    """Where no foot can be planted, the pelvis moves as it did before. `firmness` is (frames, 1), from 0 to 1."""
    by_place = np.eye(per_frame.shape[1])[None, unknowns.PLACE]
    residual = np.diff((per_frame - earlier_per_frame)[:, unknowns.PLACE], axis=0)
    return Term(residual, np.sqrt(firmness[1:] * firmness[:-1]) / _SLIP_M, [-by_place, by_place])


def floor_term(joints: Points, grounded: Array, present: Array) -> Term:
    """The lowest point of a standing foot is on the floor, and none is under it."""
    soles = joints.of(SOLES)
    heights_m = soles.positions_m[..., 2]
    weight = np.where(heights_m < 0, present[:, None], grounded) / _FLOOR_M
    return Term(heights_m, weight, [soles.by_frame[:, :, 2]], soles.by_walk[:, :, 2], OUTLIER)


def motion_terms(per_frame: Array, first_per_frame: Array, present: Array) -> Iterator[Term]:
    """Smoothly, and within each joint's range."""
    each = np.eye(per_frame.shape[1])[None]
    jolts = np.full(per_frame.shape[1], _CAMERA_JOLT_M)
    jolts[unknowns.ANGLES], jolts[unknowns.HEADING], jolts[unknowns.PLACE] = _ANGLE_JOLT, _HEADING_JOLT, _PELVIS_JOLT_M
    unbroken = present[:-2] & present[1:-1] & present[2:]
    yield Term(np.diff(per_frame, 2, axis=0), unbroken[:, None] / jolts, [each, -2 * each, each], outlier=OUTLIER)

    # What nothing else holds stays as it started: absent frames, and where a carried camera began each pass.
    weight = np.where(present[:, None], 0.0, np.ones(per_frame.shape))
    entering = present & ~np.append(False, present[:-1])
    if unknowns.cameras_move(per_frame):
        weight[:, unknowns.CARRIED] += np.where(entering[:, None], [10, 10, 0], 0) + 1 / _CAMERA_DRIFT_M
    yield Term(per_frame - first_per_frame, weight, [each])

    joints = np.concatenate([each[0, upper] - each[0, lower] for upper, lower, _, _ in _RANGES])
    least, most = np.radians([limits for _, _, *limits in _RANGES]).repeat(2, axis=0).T
    angles = per_frame @ joints.T
    beyond = angles - angles.clip(least, most)
    yield Term(beyond, (beyond != 0) / _BEYOND_RANGE_RAD, [joints[None]])


def prior_terms(per_walk: Array, first_per_walk: Array, views: Sequence[LiftedView], held: list[int]) -> Iterator[Term]:
    """Bodies, keypoints and cameras are seldom far from the usual. The first camera sets the origin and the clock."""
    usual, spreads = first_per_walk.copy(), np.full(len(per_walk), 1e3)
    usual[: unknowns.OFFSETS.stop] = make_usual_per_walk([np.zeros(pinhole.PARAMETERS)])[: unknowns.OFFSETS.stop]
    spreads[unknowns.SIZES], spreads[unknowns.OFFSETS] = _SIZE_SPREADS, _OFFSET_SPREAD
    # A 2D model's errors in the body's shape do not average out, so a longer walk must not count for more.
    spreads[: unknowns.OFFSETS.stop] /= np.sqrt(1 + views[0].present.sum() / _SHAPE_FRAMES)
    spreads[unknowns.ANKLE_RISE] = _HELD
    for index, view in enumerate(views):
        lens, place = view.lens, unknowns.slice_view(index)
        # Perspective within the body would tell the lens, but end on a 2D model flattens that, and misleads.
        freedom = 1 if len(views) > 1 else _LEAST_LENS_FREEDOM + view.mostly_side_on**4
        for unknown, value, spread in (
            (pinhole.HEIGHT, _USUAL_LENS_HEIGHT_M, _LENS_HEIGHT_SPREAD_M),
            (pinhole.TILT, 0, _TILT_SPREAD_RAD),
            (pinhole.ROLL, 0, _ROLL_SPREAD_RAD),
            (pinhole.FOCAL_LENGTH, lens.focal_length, lens.focal_length * lens.spread * freedom),
            (unknowns.DELAY, 0, _DELAY_SPREAD_FRAMES if index else _HELD),
            (unknowns.SKEWS, 0, _SKEW_SPREAD),
            (unknowns.UNDERSTATED, view.usual_understatement, view.pace_spread * _PACE_DOUBT),
        ):
            usual[place][unknown], spreads[place][unknown] = value, spread
        usual[place][held], spreads[place][held] = first_per_walk[place][held], _HELD
    spreads[unknowns.slice_view(0)][[0, 1, pinhole.PAN]] = _HELD
    each = np.eye(len(per_walk))
    yield Term((per_walk - usual)[None], 1 / spreads[None], by_walk=each[None])
    stacked = each[_STACKED].sum(axis=0)
    yield Term(np.array([[stacked @ (per_walk - usual)]]), np.array([[1 / _HELD]]), by_walk=stacked[None, None])


def held_term(per_walk: Array, first_per_walk: Array) -> Term:
    return Term((per_walk - first_per_walk)[None], np.full((1, 1), 1 / _HELD), by_walk=np.eye(len(per_walk))[None])

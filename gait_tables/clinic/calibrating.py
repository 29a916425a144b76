"""A camera's focal length, from one walk whose speed or length is known."""

from collections.abc import Callable

import numpy as np

from gait_tables.measuring.bouts import find_bouts
from gait_tables.measuring.strides import measure, summarise
from gait_tables.transformer.base import GaitEstimator
from pose_pipeline.body.skeleton import NOMINAL_HEIGHT_M, PELVIS, Joints3D, Keypoints2D
from pose_pipeline.body.timeseries import smooth
from pose_pipeline.cameras.lens import USUAL_PHONE, Lens
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.fitting.result import Footage, WalkFitter

# All by judgement.
_WALK_SPREAD = 0.045  # of one walk's speed: from the picture, the person's proportions, and a stopwatch
_TRIED_SPREAD = 0.005
_FIRST_FACTORS = (1, 2, 4)  # of a phone's focal length. With one far too short, the camera seems to move
_PROBING_FACTOR = 1.15
_LEAST_ELASTICITY = 0.5  # the share by which the speed follows the focal length: 1 end on, and 0 from the side
_PLAUSIBLE_FOCAL_LENGTHS = (0.25, 6)
_MOST_TRIES, _NEAR_ENOUGH = 6, 0.003
_JITTER_FRAMES = 3


def speed_of(joints: Joints3D, estimator: GaitEstimator, height_m: float) -> float:
    """As `GaitSummary` has it."""
    signals = estimator.estimate(joints, height_m)
    strides = [stride for bout in find_bouts(signals) for stride in measure(signals, bout, to_scale=True)[0]]
    if not (speed_mps := summarise(strides, [])["speed_mps"]):
        raise GaitpipeError("no whole stride was found in it. Film a longer walk.")
    return speed_mps


def reach_of(joints: Joints3D) -> float:
    """Metres between the two ends of the path."""
    path_m = smooth(joints.positions_m[:, PELVIS, :2], _JITTER_FRAMES)[joints.valid[:, PELVIS]]
    path_m -= path_m.mean(axis=0)
    return float(np.ptp(path_m @ np.linalg.svd(path_m, full_matrices=False)[2][0]))


def calibrated_lens(
    fitter: WalkFitter, keypoints: Keypoints2D, height_m: float, measured: Callable[[Joints3D], float], known: float
) -> Lens:
    """The lens with which the fitted walk's `measured` speed or length is the `known` one."""

    def excess_with(focal_length: float) -> float:
        """The logarithm of measured over known. NaN if no fit with a still camera holds."""
        fit = fitter.fit([Footage(keypoints, Lens(focal_length, _TRIED_SPREAD, "camera"))])
        if fit.fallback_reason or fit.camera_moved:
            return np.nan
        joints = fit.over_the_floor()
        return float(
            np.log(measured(Joints3D(joints.times_s, joints.positions_m * height_m / NOMINAL_HEIGHT_M)) / known)
        )

    for factor in _FIRST_FACTORS:
        focal_length = factor * USUAL_PHONE.focal_length
        if np.isfinite(excess := excess_with(focal_length)):
            break
    else:
        raise GaitpipeError("no body and still camera fit it. Film a level walk toward a camera on a tripod.")
    probed = excess_with(focal_length * _PROBING_FACTOR)
    elasticity = min((probed - excess) / np.log(_PROBING_FACTOR), 1)
    if not elasticity > _LEAST_ELASTICITY:
        raise GaitpipeError("the walk goes across the picture, where speed says nothing of the lens. Walk toward it.")
    for _ in range(_MOST_TRIES):
        focal_length *= float(np.exp(-excess / elasticity))
        plausible = _PLAUSIBLE_FOCAL_LENGTHS[0] < focal_length < _PLAUSIBLE_FOCAL_LENGTHS[1]
        excess = excess_with(focal_length) if plausible else np.nan
        if not abs(excess) > _NEAR_ENOUGH:
            break
    if not abs(excess) < _WALK_SPREAD:
        raise GaitpipeError("no lens gives that speed or distance with this person's steps. Check it, and the height.")
    return Lens(focal_length, float(_WALK_SPREAD / elasticity), "camera")

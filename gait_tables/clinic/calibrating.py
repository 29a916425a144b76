"""A camera's focal length, from one walk whose speed or length is known."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gait_tables.measuring.bouts import find_bouts
from gait_tables.measuring.strides import measure, summarise
from gait_tables.transformer.base import GaitEstimator
from pose_pipeline.body.timeseries import smooth
from pose_pipeline.cameras.lens import USUAL_PHONE, Lens
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.fitting.result import Footage, WalkFit, WalkFitter
from pose_pipeline.skeleton import NOMINAL_HEIGHT_M, PELVIS, Joints3D

# All by judgement.
_WALK_SPREAD = 0.045  # of one walk's speed: from the picture, the person's proportions, and a stopwatch
_TRIED_SPREAD = 0.005
_FIRST_FACTORS = (1, 0.6, 2, 4)  # of a phone's focal length. With one that is far off, the fit does not hold
_MOST_FROM_FRONTAL_DEG = 45
_PLAUSIBLE_FOCAL_LENGTHS = (0.25, 6)
_MOST_TRIES, _NEAR_ENOUGH = 8, 0.003
_JITTER_FRAMES = 3


def measure_speed(joints: Joints3D, estimator: GaitEstimator, height_m: float) -> float:
    """As `GaitSummary` has it."""
    signals = estimator.estimate(joints, height_m)
    strides = [stride for bout in find_bouts(signals) for stride in measure(signals, bout, to_scale=True)[0]]
    if not (speed_mps := summarise(strides, [])["speed_mps"]):
        raise GaitpipeError("no whole stride was found in it. Film a longer walk.")
    return speed_mps


def measure_reach(joints: Joints3D) -> float:
    """Metres between the two ends of the path."""
    path_m = smooth(joints.positions_m[:, PELVIS, :2], _JITTER_FRAMES)[joints.valid[:, PELVIS]]
    path_m -= path_m.mean(axis=0)
    return float(np.ptp(path_m @ np.linalg.svd(path_m, full_matrices=False)[2][0]))


def calibrated_lens(
    fitter: WalkFitter, footage: Footage, height_m: float, measured: Callable[[Joints3D], float], known: float
) -> Lens:
    """The lens with which the fitted walk's `measured` speed or length is the `known` one."""
    motion = footage.motion
    if motion and motion.has_zoomed:
        raise GaitpipeError("the camera zooms, so it has no one focal length. Film from one spot, without zooming.")

    def fit_with(focal_length: float) -> WalkFit | None:
        """None unless it holds with a camera in one place."""
        lens = Lens(focal_length, _TRIED_SPREAD, "camera")
        fit = fitter.fit([replace(footage, lens=lens, motion=motion and replace(motion, lens=lens))])
        return fit if fit.path_source == "picture" else None

    for factor in _FIRST_FACTORS:
        focal_length = factor * USUAL_PHONE.focal_length
        if fit := fit_with(focal_length):
            break
    else:
        raise GaitpipeError(
            "no body and still camera fit it. Film a level walk toward a camera that stays in one place."
        )
    if fit.views[0].from_frontal_deg > _MOST_FROM_FRONTAL_DEG:
        raise GaitpipeError("the walk goes across the picture, where speed says nothing of the lens. Walk toward it.")
    # Only the part of the travel that lies in depth follows the focal length.
    in_depth = float(np.cos(np.radians(fit.views[0].from_frontal_deg)) ** 2)
    best_excess, best_focal_length = np.inf, focal_length
    for _ in range(_MOST_TRIES):
        joints = fit.over_the_floor()
        scaled = Joints3D(joints.times_s, joints.positions_m * height_m / NOMINAL_HEIGHT_M)
        excess = float(np.log(measured(scaled) / known))
        best_excess, best_focal_length = min((best_excess, best_focal_length), (abs(excess), focal_length))
        focal_length *= float(np.exp(-excess / in_depth))
        plausible = _PLAUSIBLE_FOCAL_LENGTHS[0] < focal_length < _PLAUSIBLE_FOCAL_LENGTHS[1]
        if best_excess < _NEAR_ENOUGH or not plausible or (fit := fit_with(focal_length)) is None:
            break
    if best_excess > _WALK_SPREAD:
        raise GaitpipeError("no lens gives that speed or distance with this person's steps. Check it, and the height.")
    return Lens(best_focal_length, _WALK_SPREAD / in_depth, "camera")

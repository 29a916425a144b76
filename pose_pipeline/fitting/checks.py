"""How well a solution holds, and how sure its lengths are."""

import numpy as np

from pose_pipeline.body.timeseries import NETWORK_RATE_HZ, in_pieces
from pose_pipeline.cameras import pinhole
from pose_pipeline.fitting import unknowns
from pose_pipeline.fitting.contacts import SOLES
from pose_pipeline.fitting.lifted_view import LiftedView
from pose_pipeline.fitting.search import Problem
from pose_pipeline.fitting.solver import Solution
from pose_pipeline.fitting.view_terms import ViewTerms
from pose_pipeline.skeleton import ANKLES, HIPS, KNEES, PELVIS, SHOULDERS, Array

_JUDGED = SHOULDERS + HIPS + KNEES + ANKLES
# Each is about twice the worst among renderings of training people.
_MOST_MISFIT_SHARE = 0.04
_MOST_SLIP_MPS, _MOST_SLIP_SHARE = 0.12, 0.12  # and this share of the walker's speed besides
_LEAST_TRUSTED_FRAMES = 15  # by judgement: about a step
_TRUST_REACH_FRAMES = 90  # beyond the smoothing of the pace
_LENS_HEIGHTS_M = (-0.3, 8.0)  # by judgement: from the floor to a gallery
# Relative errors of a stride's length on those renderings, with the lens known: end on, and from the side.
_END_ON_SPREAD, _SIDE_ON_SPREAD = 0.03, 0.018
_FLOOR_SPREAD = 0.04  # by judgement: what a floor that passes under a carried camera adds
_USUAL_MISFIT_SHARE = 0.012  # there. Rougher keypoints widen those errors in proportion


def misfits(view: LiftedView, index: int, solution: Solution) -> Array:
    """(frames,) how far the trunk and legs fall from their keypoints in one view, in body heights. NaN if absent."""
    camera = unknowns.get_camera(solution.per_walk, index)

    def project(frames: slice) -> Array:
        keypoints_m = unknowns.place_keypoints(solution.per_frame[frames], solution.per_walk)
        return pinhole.project(camera, keypoints_m[:, _JUDGED])[0]

    shown = in_pieces(project, len(solution.per_frame))
    distances = np.linalg.norm(shown - view.points[:, _JUDGED], axis=-1)
    mean = np.nansum(distances, axis=1) / np.isfinite(distances).sum(axis=1).clip(min=1)
    return np.where(view.present, mean / view.height, np.nan)


def misfit_share(view: LiftedView, index: int, solution: Solution) -> float:
    return float(np.nanmedian(misfits(view, index, solution)))


def slip_mps(problem: Problem, solution: Solution) -> float:
    """The mean speed of the feet while they should stand. Infinite if the steps are hardly ever believed."""
    view, contacts = problem.views[0], problem.contacts_by_view[0]

    def measure_trust(frames: slice) -> Array:
        view_terms = ViewTerms(view.at(frames), contacts.at(frames), 0, alone=True)
        return view_terms.measure_understatement(solution.per_frame[frames], solution.per_walk)[1]

    trust = in_pieces(measure_trust, len(solution.per_frame), _TRUST_REACH_FRAMES) * view.present
    if trust @ view.walking < _LEAST_TRUSTED_FRAMES:
        return np.inf
    standing = contacts.standing * trust[:, None]
    soles_m = unknowns.place_joints(solution.per_frame, solution.per_walk)[:, SOLES]
    speeds_mps = np.linalg.norm(np.diff(soles_m, axis=0), axis=-1) * NETWORK_RATE_HZ
    return float(np.average(speeds_mps, weights=standing[1:] * standing[:-1] + 1e-12))


def find_fault(problem: Problem, solution: Solution) -> str | None:
    """Why the solution cannot be trusted, if it cannot."""
    if not misfit_share(problem.views[0], 0, solution) < _MOST_MISFIT_SHARE:
        return "no body of fixed size matches the keypoints"
    pace_mps = abs(problem.contacts_by_view[0].velocity_mps[problem.views[0].present, 0]).mean()
    if not slip_mps(problem, solution) < _MOST_SLIP_MPS + _MOST_SLIP_SHARE * pace_mps:
        return "the feet do not stay put on a level floor"
    if not _LENS_HEIGHTS_M[0] < unknowns.get_camera(solution.per_walk, 0)[pinhole.HEIGHT] < _LENS_HEIGHTS_M[1]:
        return "no camera above a level floor would see the walk so"
    return None


def length_spread(problem: Problem, solution: Solution) -> float:
    """The relative standard deviation that the views and the lenses leave in lengths along the path."""
    if problem.path_source == "legs":
        return min(view.pace_spread for view in problem.views)
    steps_m = np.diff(unknowns.place_joints(solution.per_frame, solution.per_walk)[:, PELVIS], axis=0)
    lengths_m = np.linalg.norm(steps_m, axis=1).clip(min=1e-9)
    spreads = []
    for index, view in enumerate(problem.views):
        camera = unknowns.get_camera(solution.per_walk, index)
        walked_m = lengths_m * (view.walking * view.present)[1:] * view.present[:-1]
        in_depth = np.average((steps_m @ pinhole.camera_axes(camera)[:, 0] / lengths_m) ** 2, weights=walked_m + 1e-12)
        by_view = _SIDE_ON_SPREAD + in_depth * (_END_ON_SPREAD - _SIDE_ON_SPREAD)
        by_view *= max(1, misfit_share(view, index, solution) / _USUAL_MISFIT_SHARE)
        by_the_floor = _FLOOR_SPREAD * (view.path_source == "floor")
        spreads.append(np.linalg.norm([by_view, by_the_floor, in_depth * lens_spread(problem, solution, index)]))
    return float(min(spreads))


def lens_spread(problem: Problem, solution: Solution, index: int) -> float:
    """Of one view's focal length. One camera's own estimate of it is too sure of itself, so that is not used."""
    known = problem.views[index].lens.spread
    if len(problem.views) == 1:
        return known
    place = unknowns.slice_view(index).start + pinhole.FOCAL_LENGTH
    return min(known, float(2 * np.sqrt(solution.walk_covariance[place, place]) / solution.per_walk[place]))

"""A first guess from one view: the lifter's poses, placed by their size in the picture."""

from dataclasses import dataclass, replace

import numpy as np

from pose_pipeline.body import segments
from pose_pipeline.body.timeseries import NETWORK_RATE_HZ, in_pieces, runs, smooth
from pose_pipeline.cameras import pinhole
from pose_pipeline.cameras.lens import Lens
from pose_pipeline.fitting import unknowns
from pose_pipeline.fitting.contacts import FootContacts, find_contacts
from pose_pipeline.fitting.lifted_view import LiftedView
from pose_pipeline.skeleton import ANKLES, HIPS, KNEES, NOMINAL_HEIGHT_M, PELVIS, SHOULDERS, Array

_SIZING = SHOULDERS + HIPS + KNEES + ANKLES
# The rest are by judgement.
_JITTER_FRAMES, _STRIDE_FRAMES = 3.0, 12.0
_LEVEL_BELIEF_M2 = 0.05  # a path whose depth varies by less says little of the tilt
_BACKWARD_SHARE = 0.4  # of the legs' speed: moving backward faster than this is no drift on a treadmill
_PACE_FREEDOM = 4  # of Student's t
_LENSES_TRIED = np.linspace(-5, 5, 201)  # in standard deviations


@dataclass(frozen=True)
class Start:
    view: LiftedView  # with what the walk has shown of its lens
    contacts: FootContacts
    per_frame: Array
    camera: Array


@dataclass(frozen=True)
class Paces:
    """The walker's velocity over about a stride, as depth + i times across: as the camera shows it, and by the legs."""

    seen_mps: Array  # NaN where a carried camera did not see the floor
    legs_mps: Array
    contacts: FootContacts


def measure_paces(view: LiftedView) -> Paces:
    camera, place_m, heading_rad = _placed(view)
    facing = np.exp(1j * heading_rad)
    steps_m = np.gradient(np.where(view.present, place_m @ [1, 1j, 0], np.nan))
    if view.floor_rates is not None:
        feet_m = place_m * [1, 1, 0] - camera[pinhole.POSITION]
        steps_m -= (view.measure_floor_rates(camera) @ feet_m[..., None])[..., 0] @ [1, 1j, 0]
    seen_mps = _steady(steps_m, view.present) * NETWORK_RATE_HZ
    backward = (seen_mps / facing).real < -_BACKWARD_SHARE * abs(find_contacts(view.pose_m).velocity_mps[:, 0])
    contacts = find_contacts(view.pose_m, np.where(backward & (view.walking > 0.5), -1, 1))
    legs_mps = _steady(contacts.velocity_mps @ [1, 1j] * facing, view.present)
    legs_mps *= 1 + view.usual_understatement
    return Paces(np.where(np.isnan(steps_m) & view.present, np.nan, seen_mps), legs_mps, contacts)


def guess_start(view: LiftedView) -> Start:
    """The camera is above the origin and looks along x."""
    paces = measure_paces(view)
    if view.path_source != "legs":
        view = view.with_lens(_paced_lens(paces, view))
    camera, place_m, heading_rad = _placed(view)
    per_frame = np.column_stack([measure_lifted_angles(view), heading_rad, place_m[:, :2], view.pelvis_height_m])
    if view.path_source != "picture":
        seen_mps = measure_paces(view).seen_mps if view.path_source == "floor" else np.nan
        walked_m = np.cumsum(np.where(np.isnan(seen_mps), paces.legs_mps, seen_mps)) / NETWORK_RATE_HZ
        per_frame[:, unknowns.PLACE][:, :2] = place_m[0, :2] + np.column_stack([walked_m.real, walked_m.imag])
        per_frame = np.column_stack([per_frame, per_frame[:, unknowns.PLACE] - place_m])
    return Start(view, paces.contacts, per_frame, camera)


def _placed(view: LiftedView) -> tuple[Array, Array, Array]:
    """The camera, and the pelvis and the heading in each frame."""
    seen_m = _pelvis_from_the_lens(view)
    camera = _levelled_camera(view, seen_m)
    place_m = seen_m @ pinhole.camera_axes(camera).T + camera[pinhole.POSITION]
    return camera, place_m, np.unwrap(view.heading_rad + np.arctan2(place_m[:, 1], place_m[:, 0]))


def measure_lifted_angles(view: LiftedView) -> Array:
    """The lifter's, (frames, 28), with no jump where a foot points straight down or an arm straight up."""
    angles = in_pieces(lambda frames: segments.measure_posture(view.pose_m[frames]), len(view.pose_m))
    angles[:, segments.HEAD_PITCH] -= segments.NOSE_PITCH_RAD
    usual = np.angle(np.exp(1j * angles).mean(axis=0))
    return in_pieces(lambda frames: usual + np.angle(np.exp(1j * (angles[frames] - usual))), len(angles))


def _pelvis_from_the_lens(view: LiftedView) -> Array:
    """(frames, 3) metres forward, left and up, in the camera's own axes."""
    upright_m = view.pose_m[:, _SIZING, 2]
    seen = np.where(np.isnan(view.points[:, _SIZING, 1]), np.nan, upright_m)
    seen = seen - np.nan_to_num(seen).sum(axis=1, keepdims=True) / np.isfinite(seen).sum(axis=1, keepdims=True).clip(1)
    size = -np.nansum(seen * view.points[:, _SIZING, 1], axis=1) / np.nansum(seen**2, axis=1).clip(min=1e-6)
    plausible = abs(np.log(size.clip(min=1e-9) * NOMINAL_HEIGHT_M / view.height)) < 0.5
    size = np.where(plausible, size, view.height / NOMINAL_HEIGHT_M)
    rays = np.column_stack([np.full(len(size), view.lens.focal_length), -view.points[:, PELVIS]])
    from_lens_m = np.full(rays.shape, np.nan)
    for seen_frames in runs(view.present):
        from_lens_m[seen_frames] = rays[seen_frames] / smooth(size[seen_frames], _JITTER_FRAMES)[:, None]
    frames, known = np.arange(len(size)), np.flatnonzero(view.present)
    return np.column_stack([np.interp(frames, known, column[known]) for column in from_lens_m.T])


def _levelled_camera(view: LiftedView, seen_m: Array) -> Array:
    """Tilted and raised so that the feet stay on one level."""
    depth_m, floor_m = seen_m[view.present, 0], (seen_m[:, 2] - view.pelvis_height_m)[view.present]
    slope = np.cov(depth_m, floor_m)[0, 1] / (depth_m.var() + _LEVEL_BELIEF_M2)
    camera = np.zeros(pinhole.PARAMETERS)
    camera[pinhole.TILT] = tilt_rad = np.arctan(slope)
    camera[pinhole.HEIGHT] = np.median(depth_m * np.sin(tilt_rad) - floor_m * np.cos(tilt_rad))
    camera[pinhole.FOCAL_LENGTH] = view.lens.focal_length
    return camera


def _steady(velocity: Array, present: Array) -> Array:
    """Complex values over about a stride, and never across an absence."""
    steady = np.zeros_like(velocity)
    for frames in runs(present):
        parts = np.column_stack([velocity[frames].real, velocity[frames].imag])
        steady[frames] = smooth(parts, _STRIDE_FRAMES) @ [1, 1j]
    return np.nan_to_num(steady)


def _paced_lens(paces: Paces, view: LiftedView) -> Lens:
    """Travel in depth is proportional to the focal length, so the legs' own pace narrows that down a little."""
    lens, weight = view.lens, view.walking * view.present * np.isfinite(paces.seen_mps)
    seen_mps, legs_mps = np.nan_to_num(paces.seen_mps), paces.legs_mps
    logs = _LENSES_TRIED * lens.spread
    seen = np.hypot(np.exp(logs)[:, None] * seen_mps.real, seen_mps.imag) @ weight
    surprise = np.log((seen + 1e-6) / (weight @ abs(legs_mps) + 1e-6)) / view.pace_spread
    # Heavy tails, so that a pace which no lens explains leaves the lens alone.
    odds = np.exp(-(_LENSES_TRIED**2) / 2) * (1 + surprise**2 / _PACE_FREEDOM) ** -((_PACE_FREEDOM + 1) / 2)
    mean = np.average(logs, weights=odds)
    spread = np.sqrt(np.average((logs - mean) ** 2, weights=odds))
    return replace(lens, focal_length=float(lens.focal_length * np.exp(mean)), spread=float(spread))

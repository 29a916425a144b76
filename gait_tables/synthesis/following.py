"""A patient in a corridor, perhaps with an aid and a therapist, filmed by someone who walks along.

All sizes, odds and ranges are set by judgement.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from gait_tables.synthesis.corridor import Corridor
from gait_tables.synthesis.deviations import with_step_size
from gait_tables.synthesis.figure import Camera, choose_outfit, draw_people
from gait_tables.synthesis.noise import drifting
from gait_tables.synthesis.walks import Synthesiser, Walk, perform
from pose_pipeline.body.geometry import turn_about_z, unit
from pose_pipeline.body.timeseries import NETWORK_RATE_HZ
from pose_pipeline.skeleton import ANKLES, ELBOWS, PELVIS, SHOULDERS, WRISTS, Array

AIDS = ("cane", "crutches", "frame")
_UPRIGHT_PX = (540, 960)
_ON_THE_FLOOR = np.array([1, 1, 0])
_STRIDE_FRAMES = 20
_OUTWARD = (1, -1)  # along y, for the left and the right


@dataclass(frozen=True)
class Followed:
    walk: Walk  # the patient's, along x
    corridor: Corridor
    cameras: list[Camera]
    others: Sequence[Walk] = ()
    has_a_therapist: bool = False
    aid: str | None = None
    aid_m: Array | None = None  # (frames, rods, 2, 3)

    def render(self, rng: np.random.Generator) -> Iterator[Array]:
        people = [(walk.world_m, walk.height_m) for walk in (self.walk, *self.others)]
        views = ((camera, self.corridor.draw(camera)) for camera in self.cameras)
        return draw_people(people, [choose_outfit(rng) for _ in people], views, rng, self.aid_m)


def walk_at(synthesiser: Synthesiser, rng: np.random.Generator, speed_mps: float, frames: int) -> Walk:
    """An adult who walks along x through the origin, at about this speed."""
    stride = synthesiser.plausible_stride(rng)
    while (usual := perform(stride, np.random.default_rng(seed := rng.integers(2**32)), frames)).height_m < 1.5:
        pass
    factor = speed_mps / usual.speed_mps.mean()
    stride = replace(with_step_size(stride, factor**0.6), duration_s=stride.duration_s / factor**0.4)
    walk = perform(stride, np.random.default_rng(seed), frames)
    pelvis_m = turn_about_z(walk.pelvis_m[:, None], -walk.heading_rad)[:, 0]
    return replace(walk, heading_rad=np.zeros(frames), pelvis_m=pelvis_m - pelvis_m.mean(axis=0) * _ON_THE_FLOOR)


def give_aid(walk: Walk, aid: str) -> tuple[Walk, Array]:
    """The walk with its hands on one of `AIDS`, and the aid's rods."""
    body_m, rods_m = walk.body_m.copy(), []
    for side in (1,) if aid == "cane" else (0, 1):
        # A cane or a crutch goes with the other side's foot.
        swing_m = 0 if aid == "frame" else body_m[:, [ANKLES[1 - side]], 0] * [1, 0, 0]
        out = np.array([1, _OUTWARD[side], 1]) * walk.height_m
        hand_m = _reach(body_m, side, np.array([0.13, 0.15, -0.02]) * out + 0.3 * swing_m) + walk.pelvis_m
        tip_m = (walk.pelvis_m + np.array([0.14, 0.17, 0]) * out + swing_m) * _ON_THE_FLOOR
        rods_m.append([hand_m, tip_m])
        if aid == "crutches":
            rods_m.append([hand_m, body_m[:, ELBOWS[side]] + walk.pelvis_m])
        if aid == "frame":
            ahead_m, across_m = np.array([0.3, 0, 0]), np.array([0, 0.15, 0]) * out
            rods_m += [[hand_m + ahead_m, end_m] for end_m in (hand_m, tip_m + ahead_m, hand_m + ahead_m - across_m)]
    return replace(walk, body_m=body_m), np.moveaxis(np.array(rods_m), 2, 0)


def make_therapist(synthesiser: Synthesiser, rng: np.random.Generator, patient: Walk, holds: bool) -> Walk:
    """Beside the patient and a little behind. One who `holds` is nearer, with a hand at the patient's waist."""
    frames, side = len(patient.pelvis_m), int(rng.integers(2))
    walk = walk_at(synthesiser, rng, patient.speed_mps.mean(), frames)
    offset_m = np.array([rng.uniform(-0.35, 0), -_OUTWARD[side] * (0.48 if holds else 0.7), 0])
    path_m = _smooth_path(patient) + offset_m + drifting(rng, (frames, 3), 30) * [0.08, 0.03, 0]
    pelvis_m, body_m = walk.pelvis_m - _smooth_path(walk) + path_m, walk.body_m.copy()
    if holds:
        _reach(body_m, side, patient.pelvis_m + np.array([-0.14, 0, 0.15]) - pelvis_m)
    return replace(walk, pelvis_m=pelvis_m, body_m=body_m)


def make_passer_by(synthesiser: Synthesiser, rng: np.random.Generator, patient: Walk, aside_m: float) -> Walk:
    """Who comes the other way."""
    walk = walk_at(synthesiser, rng, 1.3, len(patient.pelvis_m))
    pelvis_m = walk.pelvis_m * [-1, -1, 1] + [rng.uniform(-2, 2), aside_m, 0]
    return replace(walk, heading_rad=walk.heading_rad + np.pi, pelvis_m=pelvis_m)


def carry_phone(walk: Walk, rng: np.random.Generator, azimuth_rad: float, shake_deg: float) -> list[Camera]:
    """An upright phone that bobs with its carrier's steps. At azimuth 0 it goes before the walker."""
    frames, focal_length = len(walk.pelvis_m), rng.lognormal(np.log(0.8), 0.2)
    distance_m = focal_length * walk.height_m / rng.uniform(0.45, 0.62)
    step_rad = 2 * np.pi * rng.uniform(1.3, 2) * np.arange(frames) / NETWORK_RATE_HZ
    bob = np.column_stack([np.cos(step_rad), np.sin(step_rad / 2), np.sin(step_rad)])
    offset_m = np.array([distance_m * np.cos(azimuth_rad), distance_m * np.sin(azimuth_rad), rng.uniform(1.1, 1.55)])
    path_m = _smooth_path(walk)
    lenses_m = path_m + offset_m + drifting(rng, (frames, 3), 30) * [0.12, 0.06, 0.02] + bob * [0.008, 0.02, 0.015]
    forward = unit(path_m + np.array([0, 0, rng.uniform(0.45, 0.55) * walk.height_m]) - lenses_m)
    right = unit(np.cross(forward, [0, 0, 1]))
    shake = drifting(rng, (frames, 3), 4) + 0.5 * bob
    askew_deg = shake_deg * shake + drifting(rng, (frames, 3), 40) + rng.normal(0, 1.5, 3)
    axes = np.stack([right, np.cross(forward, right), forward], axis=-1)
    axes = axes @ Rotation.from_rotvec(askew_deg, degrees=True).as_matrix()
    return [Camera(*pose, focal_length * max(_UPRIGHT_PX), _UPRIGHT_PX) for pose in zip(lenses_m, axes, strict=True)]


def _smooth_path(walk: Walk) -> Array:
    even_m = np.linspace(walk.pelvis_m[0], walk.pelvis_m[-1], len(walk.pelvis_m))
    return np.asarray(even_m + gaussian_filter1d(walk.pelvis_m - even_m, _STRIDE_FRAMES, axis=0)) * _ON_THE_FLOOR


def _reach(body_m: Array, side: int, hand_m: Array) -> Array:
    """Put a hand there, from the pelvis, with its elbow bent back. Returns the hand in every frame."""
    body_m[:, WRISTS[side]] = hand_m
    body_m[:, ELBOWS[side]] = (body_m[:, SHOULDERS[side]] + hand_m) / 2 + [-0.07, 0.04 * _OUTWARD[side], 0]
    return body_m[:, WRISTS[side]] - body_m[:, PELVIS]

"""The rendered scenes of a patient who is followed down a corridor."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from gait_tables.synthesis.corridor import Corridor
from gait_tables.synthesis.following import (
    AIDS,
    Followed,
    carry_phone,
    give_aid,
    make_passer_by,
    make_therapist,
    walk_at,
)
from gait_tables.synthesis.idling import standing
from gait_tables.synthesis.walks import Synthesiser
from pose_pipeline.body import segments
from pose_pipeline.skeleton import HEELS, TOES

_FRAMES = 180
_SPEEDS_MPS = np.linspace(0.3, 1.6, 8)


def make_scene(synthesiser: Synthesiser, seed: int, floor_detail: float | None = None) -> Followed:
    """Even seeds are filmed from behind. Every 16 go through the speeds, and slow walkers mostly have help."""
    rng = np.random.default_rng(seed)
    speed_mps = _SPEEDS_MPS[seed // 2 % len(_SPEEDS_MPS)]
    walk, aid, aid_m, others = walk_at(synthesiser, rng, speed_mps, _FRAMES), None, None, []
    width_m = rng.uniform(2.2, 3)
    if speed_mps < 0.9 and rng.random() < 0.75:
        walk, aid_m = give_aid(walk, aid := AIDS[seed % len(AIDS)])
    if has_a_therapist := rng.random() < (0.7 if speed_mps < 1.1 else 0.2):
        others.append(make_therapist(synthesiser, rng, walk, holds=rng.random() < 0.5))
    elif rng.random() < 0.5:
        others.append(make_passer_by(synthesiser, rng, walk, width_m / 2 - 0.35))
    wall_detail, detail, shine = rng.choice([0.15, 1, 1]), rng.uniform(0.4, 1), rng.choice([0, 0.15, 0.3])
    corridor = Corridor(rng, width_m, wall_detail, detail if floor_detail is None else floor_detail, shine)
    azimuth_rad = np.pi * (seed % 2 == 0) + rng.uniform(-0.1, 0.1)
    on_a_gimbal = rng.random() < 0.5
    cameras = carry_phone(walk, rng, azimuth_rad, 0.15 if on_a_gimbal else 0.7)
    return Followed(walk, corridor, cameras, others, has_a_therapist, aid, aid_m)


def _walk_backward(synthesiser: Synthesiser, seed: int) -> Followed:
    """A forward walk, with time reversed."""
    scene = make_scene(synthesiser, seed)
    walk = replace(scene.walk, body_m=scene.walk.body_m[::-1], pelvis_m=scene.walk.pelvis_m[::-1])
    return Followed(walk, scene.corridor, scene.cameras[::-1])


def _stay_on_the_spot(synthesiser: Synthesiser, seed: int) -> Followed:
    """On a treadmill, whose belt is not drawn."""
    scene = make_scene(synthesiser, seed)
    walk = replace(scene.walk, pelvis_m=scene.walk.pelvis_m * [0, 1, 1])
    return Followed(walk, scene.corridor, carry_phone(walk, np.random.default_rng(seed), np.pi * seed, 0.5))


def _shift_weight(synthesiser: Synthesiser, seed: int) -> Followed:
    """From foot to foot, at the pace of a slow walk. The unloaded knee gives."""
    rng, scene = np.random.default_rng(seed), make_scene(synthesiser, seed)
    sway = np.sin(2 * np.pi * np.arange(_FRAMES) / rng.uniform(45, 90))[:, None] * segments.OUTWARD
    motion = np.tile(standing(rng), (_FRAMES, 1))
    motion[:, segments.THIGH_OUT + segments.SHANK_OUT] += 0.08 * np.tile(sway, 2)
    motion[:, segments.THIGH] += 0.2 * sway.clip(min=0)
    motion[:, segments.SHANK] -= 0.2 * sway.clip(min=0)
    body_m = segments.Body.random(rng, scene.walk.height_m).posed(motion) * scene.walk.height_m
    pelvis_m = -np.column_stack([body_m[:, HEELS, :2].mean(axis=1), body_m[:, HEELS + TOES, 2].min(axis=1)])
    walk = replace(scene.walk, body_m=body_m, pelvis_m=pelvis_m, speed_mps=np.zeros(_FRAMES))
    return Followed(walk, scene.corridor, carry_phone(walk, rng, np.pi * seed, 0.7))


TRAPS: dict[str, Callable[[Synthesiser, int], Followed]] = {
    "A plain floor": partial(make_scene, floor_detail=0),
    "A treadmill": _stay_on_the_spot,
    "Shifting weight": _shift_weight,
    "Walking backward": _walk_backward,
}

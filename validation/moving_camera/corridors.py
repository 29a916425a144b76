"""The rendered scenes of a patient who is followed down a corridor."""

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
from gait_tables.synthesis.walks import Synthesiser

_FRAMES = 180
_SPEEDS_MPS = np.linspace(0.3, 1.6, 8)


def make_scene(synthesiser: Synthesiser, seed: int, floor_detail: float | None = None) -> Followed:
    """Even seeds are filmed from behind. Every 16 go through the speeds, and slow walkers mostly have help."""
    rng = np.random.default_rng(seed)
    speed_mps = _SPEEDS_MPS[seed // 2 % len(_SPEEDS_MPS)]
    walk, aid_m, others = walk_at(synthesiser, rng, speed_mps, _FRAMES), None, []
    width_m = rng.uniform(2.2, 3)
    if speed_mps < 0.9 and rng.random() < 0.75:
        walk, aid_m = give_aid(walk, AIDS[seed % len(AIDS)])
    if rng.random() < (0.7 if speed_mps < 1.1 else 0.2):
        others.append(make_therapist(synthesiser, rng, walk, holds=rng.random() < 0.5))
    elif rng.random() < 0.5:
        others.append(make_passer_by(synthesiser, rng, walk, width_m / 2 - 0.35))
    wall_detail, detail, shine = rng.choice([0.15, 1, 1]), rng.uniform(0.4, 1), rng.choice([0, 0.15, 0.3])
    corridor = Corridor(rng, width_m, wall_detail, detail if floor_detail is None else floor_detail, shine)
    azimuth_rad = np.pi * (seed % 2 == 0) + rng.uniform(-0.1, 0.1)
    on_a_gimbal = rng.random() < 0.5
    return Followed(walk, others, aid_m, corridor, carry_phone(walk, rng, azimuth_rad, 0.15 if on_a_gimbal else 0.7))

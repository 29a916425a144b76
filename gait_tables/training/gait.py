"""Training the gait transformer on synthetic walks, as lifted video, markers and other 3D sources give them."""

import numpy as np
import torch
from torch import Tensor

from gait_tables.synthesis.walks import Synthesiser, Walk
from gait_tables.training.loop import Batch, Schedule, Sizes, stacked
from gait_tables.training.sources import through_3d_estimator, through_markers, through_video
from gait_tables.transformer import network
from pose_pipeline.geometry import height_from_legs, in_body_frame
from pose_pipeline.lifting.temporal import TemporalLifter
from pose_pipeline.skeleton import ANKLES, KNEES, Array, all_seen
from pose_pipeline.timeseries import NETWORK_RATE_HZ

SIZES: Sizes = {
    "compact": (
        {"width": 128, "layers": 4, "heads": 4, "hidden": 256, "dropout": 0.0},
        Schedule(8_000, 24, 3e-3, 0.03, muon=True),
    ),
    "full": (
        {"width": 256, "layers": 5, "heads": 6, "hidden": 512, "dropout": 0.1},
        Schedule(100_000, 64, 5e-4, 1e-5, muon=False),
    ),
}

_KINEMATIC_WEIGHTS = torch.tensor([3.0] * 4 + [6.0] * 2 + [0.3] * 2 + [8.0]) / 9


def make_batch(
    synthesiser: Synthesiser, lifter: TemporalLifter, rng: np.random.Generator, size: int, progress: float
) -> Batch:
    # A batch holds one length. Short ones stand for lab trials, which are often under two seconds.
    frames = int(rng.choice([30, 45, 60, network.WINDOW_FRAMES], p=[0.05, 0.15, 0.1, 0.7]))
    examples: list[Batch] = []
    while len(examples) < size:
        margin = int(rng.choice([0, 24])) if frames == network.WINDOW_FRAMES else 0
        walk = synthesiser.any_walk(rng, frames + margin)
        other = through_markers if rng.random() < 0.6 else through_3d_estimator
        for positions in (through_video(walk, rng, lifter), other(walk, rng)):
            start = rng.integers(margin + 1)
            if np.isfinite(size_m := height_from_legs(positions)):
                example = _example(walk, in_body_frame(positions), size_m)
                height = network.height_feature(walk.height_m if rng.random() < 0.7 else None)
                examples.append(
                    {name: values[start : start + frames] for name, values in example.items()} | {"height": height}
                )
    return stacked(examples[:size])


def _example(walk: Walk, body_m: Array, size_m: float) -> Batch:
    geometry = network.geometric_outputs(walk.body_m / size_m)
    speed = walk.speed_mps[:, None] / size_m
    foot_velocity = speed + np.gradient(geometry[:, network.FOOT_POSITION], axis=0) * NETWORK_RATE_HZ
    quadrature = np.hstack([np.cos(2 * np.pi * walk.phases), np.sin(2 * np.pi * walk.phases)]) * walk.walking[:, None]
    return {
        "features": network.features_of(body_m / size_m),
        "target": np.hstack([geometry, foot_velocity, speed, quadrature]),
        "seen": all_seen(body_m[:, KNEES + ANKLES]),
    }


def loss_of(model: network.GaitNetwork, batch: dict[str, Tensor]) -> Tensor:
    target = batch["target"]
    error = model(batch["features"], batch["height"]) - target
    kinematics = (error[..., :9].abs() * _KINEMATIC_WEIGHTS.to(error.device)).sum(dim=-1)
    # A phase matters most near its own event, where its cosine is 1.
    near_event = 0.5 + 2 * target[..., network.COSINES].clamp(min=0) ** 4
    phases = torch.stack([error[..., network.COSINES], error[..., network.SINES]]).norm(dim=0) * near_event
    return ((kinematics + phases.mean(dim=-1)) * batch["seen"]).mean()

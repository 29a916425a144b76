"""Training the masked autoencoder on normal gait alone, and calibrating its noise floors."""

from collections import defaultdict

import numpy as np
import torch
from torch import Tensor

from gait_tables.anomaly.base import SCORED_JOINTS
from gait_tables.anomaly.chain import JOINTS, angles_of
from gait_tables.anomaly.network import WINDOW_FRAMES, MaskedAutoencoder, features_of
from gait_tables.anomaly.two_pass import peak_scores, windows_of
from gait_tables.synthesis.walks import Synthesiser
from gait_tables.training.loop import Batch, Schedule, Sizes
from gait_tables.training.sources import through_3d_estimator, through_markers, through_video
from pose_pipeline.geometry import in_body_frame
from pose_pipeline.levelling import levelled
from pose_pipeline.lifting.temporal import TemporalLifter
from pose_pipeline.skeleton import NECK, NOSE, Array

SIZES: Sizes = {
    "compact": (
        {"width": 64, "encoder_layers": 3, "decoder_layers": 1, "heads": 4, "hidden": 128, "dropout": 0.0},
        Schedule(6_000, 48, 4e-3, 0.05, muon=True),
    ),
    "full": (
        {"width": 288, "encoder_layers": 8, "decoder_layers": 2, "heads": 12, "hidden": 1152, "dropout": 0.1},
        Schedule(100_000, 256, 2e-4, 0.05, muon=False),
    ),
}

_WINDOWS_A_WALK = 4
_CURRICULUM_SHARE = 60 / 250
_LIMBS = [
    [joint for joint in JOINTS if joint.startswith(side) and joint.endswith(parts)]
    for side in ("left", "right")
    for parts in (("shoulder", "elbow"), ("hip", "knee"), ("hip", "knee", "ankle"))
]
_CALIBRATION_WALKS = 200
_FALSE_ALARM_SHARE = 0.05


def make_batch(synthesiser: Synthesiser, rng: np.random.Generator, size: int, progress: float) -> Batch:
    frames = 45
    windows = []
    for _ in range(-(-size // _WINDOWS_A_WALK)):
        body = in_body_frame(through_markers(synthesiser.normal_walk(rng, frames), rng))
        # Sources mark the nose, the forehead or the head's centre, so its resting pitch must not count.
        body[:, NOSE, 0] += rng.uniform(-0.6, 0.3) * np.linalg.norm(body[:, NOSE] - body[:, NECK], axis=-1)
        windows.append(windows_of(angles_of(body), rng.integers(WINDOW_FRAMES - 1, frames, _WINDOWS_A_WALK)))
    angles = np.concatenate(windows)[:size]
    structured_odds = 0.1 + 0.8 * min(progress / _CURRICULUM_SHARE, 1)
    masks = np.array([[_mask(rng, structured_odds) for _ in angles] for _ in range(2)])
    return {"features": features_of(angles), "seen": np.isfinite(angles).all(axis=-1), "masks": masks}


def _mask(rng: np.random.Generator, structured_odds: float) -> Array:
    """(7, 12), true where hidden. One pattern lasts for a span of frames, and the others draw their own."""
    structured = rng.random() < structured_odds

    def pattern() -> Array:
        if not structured:
            return rng.random(len(JOINTS)) < 0.5
        if rng.random() < 0.3:
            return np.isin(JOINTS, _LIMBS[rng.integers(len(_LIMBS))])
        return np.isin(JOINTS, rng.choice(SCORED_JOINTS, rng.integers(1, 3)))

    # Scoring always hides a joint for the whole window, so structured masks do so more often than in the paper.
    whole = 0.75 if structured else 0.25
    length = rng.choice(
        [1, WINDOW_FRAMES, int(rng.integers(2, WINDOW_FRAMES))], p=[(1 - whole) / 3, whole, (1 - whole) * 2 / 3]
    )
    start, lasting = rng.integers(WINDOW_FRAMES - length + 1), pattern()
    return np.array([lasting if start <= frame < start + length else pattern() for frame in range(WINDOW_FRAMES)])


def loss_of(network: MaskedAutoencoder, batch: dict[str, Tensor]) -> Tensor:
    """The paper's five losses, with equal weight."""
    features, seen, (mask, other_mask) = batch["features"], batch["seen"], batch["masks"]
    output = network(features, mask | ~seen)
    error = output - features[..., :6]
    # A quarter of the batch is enough to teach that the mask should not matter.
    few = slice(max(len(features) // 4, 1))
    other_output = network(features[few], (other_mask | ~seen)[few])
    return (
        _mean_size(error[:, -1], seen[:, -1])
        + _mean_size(error, seen & mask)
        + _mean_size(error, seen & ~mask)
        + _mean_size(error.diff(dim=1), seen[:, 1:] & seen[:, :-1])
        + _mean_size(other_output - output[few], seen[few])
    )


def _mean_size(error: Tensor, counted: Tensor) -> Tensor:
    return (error.abs().mean(dim=-1) * counted).sum() / counted.sum().clamp(min=1)


def centre_features(network: MaskedAutoencoder, synthesiser: Synthesiser, rng: np.random.Generator) -> None:
    batch = make_batch(synthesiser, rng, 1024, 0)
    seen = batch["seen"][..., None]
    network.feature_mean.copy_(torch.from_numpy((batch["features"] * seen).sum(axis=(0, 1)) / seen.sum(axis=(0, 1))))


def noise_floors(
    network: MaskedAutoencoder, synthesiser: Synthesiser, lifter: TemporalLifter, rng: np.random.Generator
) -> dict[str, list[float]]:
    """For each kind of source, the scores that one normal walk in twenty exceeds at any joint."""
    scores: dict[str, list[Array]] = defaultdict(list)
    for _ in range(_CALIBRATION_WALKS):
        walk = synthesiser.normal_walk(rng, 120)
        sources = {
            "markers": through_markers(walk, rng),
            "keypoints": levelled(through_3d_estimator(walk, rng)),
            "video": through_video(walk, rng, lifter),
        }
        for kind, positions in sources.items():
            angles = angles_of(in_body_frame(positions))
            scores[kind].append(peak_scores(network, windows_of(angles, np.arange(WINDOW_FRAMES - 1, len(angles), 5))))
    floors = {}
    for kind, rows in scores.items():
        typical = np.nanpercentile(rows, 90, axis=0)
        worst = np.nan_to_num(np.array(rows) / typical).max(axis=1)
        floors[kind] = (typical * np.quantile(worst, 1 - _FALSE_ALARM_SHARE)).tolist()
    return floors

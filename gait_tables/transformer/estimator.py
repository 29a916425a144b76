"""The gait transformer over a sequence of any length."""

from pathlib import Path

import numpy as np
import torch

from gait_tables.transformer import network
from gait_tables.transformer.base import GaitSignals
from pose_pipeline.files import sha256_of
from pose_pipeline.geometry import heading_of, height_from_legs, in_body_frame
from pose_pipeline.models.weights import load_network
from pose_pipeline.skeleton import ANKLES, KNEES, Array, Joints3D, all_seen
from pose_pipeline.timeseries import NETWORK_RATE_HZ, network_times, resample, runs

_MIN_FRAMES = 15
_WINDOWS_A_BATCH = 64


class GaitTransformer:
    def __init__(self, weights: str, window_stride: int) -> None:
        """`weights` is the name of a shipped file, or an absolute path."""
        path = Path(__file__).parent / weights
        self.network = load_network(network.GaitNetwork, path)
        self._window_stride = window_stride
        self.weights_sha256 = sha256_of(path)

    def estimate(self, joints: Joints3D, height_m: float | None) -> GaitSignals:
        times_s = network_times(joints.times_s)
        positions = resample(joints.times_s, joints.positions_m, times_s)
        size_m, body = height_from_legs(positions), in_body_frame(positions)
        outputs, turn_rate = np.full((len(times_s), network.OUTPUTS), np.nan), np.full(len(times_s), np.nan)
        for seen in runs(all_seen(body[:, KNEES + ANKLES])):
            if seen.stop - seen.start >= _MIN_FRAMES:
                outputs[seen] = self._over_windows(network.features_of(body[seen] / size_m), height_m)
                turn_rate[seen] = np.gradient(np.unwrap(heading_of(positions[seen]))) * NETWORK_RATE_HZ
        cosines, sines = outputs[:, network.COSINES], outputs[:, network.SINES]
        return GaitSignals(
            times_s=times_s,
            phase_rad=np.arctan2(sines, cosines),
            walking=np.hypot(sines, cosines).mean(axis=1),
            hip_flexion_deg=np.degrees(outputs[:, network.HIP]),
            knee_flexion_deg=np.degrees(outputs[:, network.KNEE]),
            foot_position_m=outputs[:, network.FOOT_POSITION] * size_m,
            foot_velocity_mps=outputs[:, network.FOOT_VELOCITY] * size_m,
            pelvis_velocity_mps=outputs[:, network.PELVIS_VELOCITY] * size_m,
            turn_rate_dps=np.degrees(turn_rate),
        )

    def _over_windows(self, features: Array, height_m: float | None) -> Array:
        """The mean of overlapping windows, each counting most at its middle."""
        length = min(network.WINDOW_FRAMES, len(features))
        last = len(features) - length
        frames = np.array([*range(0, last, self._window_stride), last])[:, None] + np.arange(length)
        weight = np.hanning(length + 2)[1:-1, None] ** 2
        height = torch.from_numpy(network.height_feature(height_m))
        total, weights = np.zeros((len(features), network.OUTPUTS)), np.zeros((len(features), 1))
        for batch in np.array_split(frames, 1 + len(frames) // _WINDOWS_A_BATCH):
            outputs = self.network(torch.from_numpy(features[batch]), height.expand(len(batch), -1)).numpy()
            np.add.at(total, batch, outputs * weight)
            np.add.at(weights, batch, weight)
        return total / weights

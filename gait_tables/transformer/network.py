"""The Gait Transformer (Cotton et al. 2022): a token a frame and one for height, with no elbows or wrists.

Departures from the paper:
- Joints come in the walker's own frame and in units of their size, so the view does not matter.
- A token also holds velocities and the plain geometric angles, and the kinematic outputs correct
  those angles. An unusual angle therefore survives instead of being drawn to the mean.
- A phase's two outputs shrink to zero when the person does not walk.
"""

import numpy as np
import torch
from torch import Tensor, nn

from gait_tables.attention import attention_blocks, sinusoidal_code
from pose_pipeline.geometry import hip_and_knee_flexion
from pose_pipeline.models.weights import Network
from pose_pipeline.skeleton import ANKLES, LEGS, NECK, NOMINAL_HEIGHT_M, NOSE, SHOULDERS, Array
from pose_pipeline.timeseries import smooth

WINDOW_FRAMES = 90
# The outputs. Angles are radians, and lengths are in the body's size.
HIP, KNEE, FOOT_POSITION, FOOT_VELOCITY = (slice(start, start + 2) for start in (0, 2, 4, 6))
PELVIS_VELOCITY = 8
COSINES, SINES = slice(9, 13), slice(13, 17)
OUTPUTS = 17

_USED = [NOSE, NECK, *SHOULDERS, *LEGS]
_GEOMETRIC = 6
_FEATURES = _GEOMETRIC + 10 * len(_USED)


def geometric_outputs(body: Array) -> Array:
    """The first six outputs by plain geometry, from (frames, 19, 3) in the body frame and in body sizes."""
    return np.hstack([*hip_and_knee_flexion(body), body[:, ANKLES, 0]])


def features_of(body: Array) -> Array:
    points = body[:, _USED].reshape(len(body), -1)
    velocity = np.gradient(points, axis=0)
    columns = [
        geometric_outputs(body),
        3 * points,
        12 * (points - smooth(points, 10)),
        50 * velocity,
        np.isnan(points[:, ::3]),
    ]
    return np.nan_to_num(np.hstack(columns)).clip(-6, 6).astype(np.float32)


def height_feature(height_m: float | None) -> Array:
    known = height_m is not None
    return np.array([known, 4 * np.log(height_m / NOMINAL_HEIGHT_M) if height_m else 0], np.float32)


class GaitNetwork(Network):
    def __init__(self, width: int, layers: int, heads: int, hidden: int, dropout: float) -> None:
        super().__init__(width=width, layers=layers, heads=heads, hidden=hidden, dropout=dropout)
        self.embed_joints = nn.Sequential(nn.Linear(_FEATURES, hidden), nn.GELU(), nn.Linear(hidden, width))
        self.embed_height = nn.Sequential(nn.Linear(2, width), nn.GELU(), nn.Linear(width, width))
        self.blocks = attention_blocks(layers, width, heads, hidden, dropout)
        self.norm = nn.LayerNorm(width)
        self.head = nn.Linear(width, OUTPUTS)
        self.output_scale: Tensor
        self.register_buffer(
            "output_scale", torch.tensor([0.05] * 4 + [0.02] * 2 + [0.5] * 2 + [0.25] + [0.5] * 8), False
        )

    def forward(self, features: Tensor, height: Tensor) -> Tensor:
        """(batch, frames, OUTPUTS) from (batch, frames, features) and (batch, 2)."""
        frames = self.embed_joints(features)
        frames = frames + 0.5 * sinusoidal_code(frames.shape[1], frames.shape[2], frames.device)
        tokens = self.blocks(torch.cat([self.embed_height(height)[:, None], frames], dim=1))[:, 1:]
        with torch.autocast(tokens.device.type, enabled=False):
            geometry = nn.functional.pad(features[..., :_GEOMETRIC], (0, OUTPUTS - _GEOMETRIC))
            return geometry + self.output_scale * self.head(self.norm(tokens.float()))

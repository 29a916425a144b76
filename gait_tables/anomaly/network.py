"""GenGait's masked autoencoder (Motta et al. 2026): a token for each of 12 joints in each of 7 frames.

Layers are pre-norm, and features are centred per joint and enlarged, since walking moves most of them little.
"""

import numpy as np
import torch
from torch import Tensor, nn

from gait_tables.anomaly.chain import JOINTS, rotation_of
from gait_tables.attention import attention_blocks, sinusoidal_code
from pose_pipeline.models.weights import Network
from pose_pipeline.skeleton import Array

WINDOW_FRAMES = 7
_FEATURES = 12


def features_of(angles: Array) -> Array:
    """(..., 12): the angles' sines, their cosines, and the rotation's first two columns. Unseen joints read 0."""
    angles = np.nan_to_num(angles)
    columns = rotation_of(angles)[..., :2].reshape(*angles.shape[:-1], 6)
    return np.concatenate([np.sin(angles), np.cos(angles), columns], axis=-1).astype(np.float32)


def angles_from(sines_and_cosines: Tensor) -> Tensor:
    return torch.atan2(sines_and_cosines[..., :3], sines_and_cosines[..., 3:6])


class MaskedAutoencoder(Network):
    def __init__(
        self, width: int, encoder_layers: int, decoder_layers: int, heads: int, hidden: int, dropout: float
    ) -> None:
        super().__init__(
            width=width,
            encoder_layers=encoder_layers,
            decoder_layers=decoder_layers,
            heads=heads,
            hidden=hidden,
            dropout=dropout,
        )
        self.embed = nn.Linear(_FEATURES, width)
        self.embed_velocity = nn.Linear(3, width, bias=False)
        self.joint_code = nn.Parameter(0.5 * torch.randn(len(JOINTS), width))
        self.frame_code = nn.Parameter(0.3 * torch.randn(WINDOW_FRAMES, 1, width))
        self.mask_token = nn.Parameter(0.5 * torch.randn(width))
        self.encoder_blocks = attention_blocks(encoder_layers, width, heads, hidden, dropout)
        self.decoder_blocks = attention_blocks(decoder_layers, width, heads, hidden, dropout)
        self.norm = nn.LayerNorm(width)
        self.head = nn.Linear(width, 6)
        self.feature_mean: Tensor
        self.register_buffer("feature_mean", torch.zeros(len(JOINTS), _FEATURES))

    def forward(self, features: Tensor, hidden: Tensor) -> Tensor:
        """Sines and cosines (batch, 7, 12, 6) from features (batch, 7, 12, 12) and a mask (batch, 7, 12)."""
        hidden = hidden[..., None]
        angles = angles_from(features)
        change = torch.remainder(angles.diff(dim=1, prepend=angles[:, :1]) + torch.pi, 2 * torch.pi) - torch.pi
        # A velocity that touches a hidden token would give that token away.
        velocity = change.masked_fill(hidden | torch.cat([hidden[:, :1], hidden[:, :-1]], dim=1), 0)
        position = sinusoidal_code(WINDOW_FRAMES * len(JOINTS), len(self.mask_token), features.device)
        codes = 0.2 * position.unflatten(0, (WINDOW_FRAMES, -1)) + self.joint_code + self.frame_code
        codes = codes + self.embed_velocity(12 * velocity)
        tokens = torch.where(hidden, self.mask_token, self.embed(3 * (features - self.feature_mean))) + codes
        memory = self.encoder_blocks(tokens.flatten(1, 2)).view_as(tokens)
        assembled = torch.where(hidden, self.mask_token, memory) + codes
        decoded = self.decoder_blocks(assembled.flatten(1, 2)).view_as(tokens)
        with torch.autocast(features.device.type, enabled=False):
            return self.feature_mean[:, :6] + 0.25 * self.head(self.norm(decoded.float()))

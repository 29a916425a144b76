"""A still camera's clip, cropped as if the camera moved. A crop has no parallax."""

from collections.abc import Callable, Iterator
from pathlib import Path

import cv2
import numpy as np

from gait_tables.synthesis.noise import drifting, ramp
from pose_pipeline.body.geometry import apparent_height
from pose_pipeline.body.timeseries import smooth
from pose_pipeline.skeleton import PELVIS, Array, Keypoints2D
from pose_pipeline.video.reading import read_frames

# Each frame's window: its centre's offset from the picture's, in longer sides, its share of the picture, and its roll.
Windows = tuple[Array, Array, Array]
_ROOM_HEIGHTS = 1.25  # a window stays this much taller than the walker


def _follow(keypoints: Keypoints2D, picture_px: Array) -> tuple[Array, Array]:
    """The walker's place as `Windows` has it, and the smallest window that holds them."""
    seen = np.flatnonzero(np.isfinite(keypoints.points_px[:, PELVIS, 0]))
    columns = np.column_stack([keypoints.points_px[:, PELVIS], apparent_height(keypoints.points_px)])[seen]
    filled = np.column_stack([np.interp(np.arange(len(keypoints.times_s)), seen, column) for column in columns.T])
    steady = smooth(filled, 8)
    return (steady[:, :2] - picture_px / 2) / picture_px.max(), _ROOM_HEIGHTS * steady[:, 2] / picture_px[1]


def pan(places: Array, least_shares: Array, rng: np.random.Generator) -> Windows:
    """After the walker, and to and fro."""
    share = np.clip(least_shares.max(), 0.65, 0.9)
    sweep = 0.08 * np.sin(np.linspace(0, 2 * np.pi, len(places)))
    return places + sweep[:, None] * [1, 0], np.full(len(places), share), np.zeros(len(places))


def shake(places: Array, least_shares: Array, rng: np.random.Generator) -> Windows:
    tremor = drifting(rng, (len(places), 3), 4) + 0.3 * drifting(rng, (len(places), 3), 1)
    return 0.008 * tremor[:, :2], np.full(len(places), 0.93), np.radians(0.7) * tremor[:, 2]


def zoom(places: Array, least_shares: Array, rng: np.random.Generator) -> Windows:
    """By up to 1.5, in or out, whichever keeps the walker in view."""
    shares = 1 / (1 + 0.5 * ramp(np.linspace(-0.5, 1.5, len(places))))
    shares = shares[::-1] if least_shares[-1] > least_shares[0] else shares
    return places, np.maximum(shares, smooth(least_shares, 8).clip(max=1)), np.zeros(len(places))


MOVES: dict[str, Callable[[Array, Array, np.random.Generator], Windows]] = {
    "panned": pan,
    "shaken": shake,
    "zoomed": zoom,
}


def crop(
    video: Path, keypoints: Keypoints2D, move: str, rng: np.random.Generator
) -> tuple[Iterator[tuple[float, Array]], float]:
    """The frames, and the widest window's share of the picture. `keypoints` are the walker's in the whole picture."""
    picture_px = np.array(keypoints.picture_px)
    places, shares, rolls_rad = MOVES[move](*_follow(keypoints, picture_px), rng)
    room_px = (1 - shares[:, None]) * picture_px / 2
    centres_px = picture_px / 2 + (places * picture_px.max()).clip(-room_px, room_px)
    size_px = np.round(picture_px * min(1, 960 / picture_px.max()) / 2).astype(int) * 2

    def frames() -> Iterator[tuple[float, Array]]:
        for frame, centre_px, share, roll_rad in zip(read_frames(video), centres_px, shares, rolls_rad, strict=True):
            cos, sin = share * picture_px[0] / size_px[0] * np.array([np.cos(roll_rad), np.sin(roll_rad)])
            linear = np.array([[cos, -sin], [sin, cos]])
            to_picture = np.column_stack([linear, centre_px - linear @ size_px / 2])
            flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
            yield frame.time_s, cv2.warpAffine(frame.rgb(), to_picture, size_px, None, flags, cv2.BORDER_REPLICATE)

    return frames(), float(shares.max())

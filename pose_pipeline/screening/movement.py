"""A body's movement as the checks of its clock see it, be it in a picture or in space."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pose_pipeline.body.geometry import apparent_height, height_from_legs
from pose_pipeline.body.timeseries import NETWORK_RATE_HZ, network_times, resample
from pose_pipeline.skeleton import ANKLES, KNEES, NECK, PELVIS, Array

# All by judgement.
_LONGEST_BRIDGED_S = 0.11  # a frame at 10 Hz. A line across a longer gap would have a kink at each end
_CLEAR_OF_THE_EDGE_HEIGHTS = 0.35  # nearer to it, a 2D model crowds the landmarks in
_NECK_SEEN_SHARE = 0.8
_NOISE_FRAMES, _REACH_OF_A_FAULT_FRAMES = 30, 4
_NOISE_QUANTILE, _SDS_AT_THAT_QUANTILE = 0.87, 1.5

Steady = Callable[[Array, Array], Array]  # from times and pixels, to the same with a camera's shaking taken out


@dataclass(frozen=True)
class Movement:
    """At 30 Hz, and in body heights."""

    times_s: Array
    trunk: Array  # (frames, 3) where it is. In a picture, the third is the logarithm of its size
    pose: Array  # (frames, 19, 2 or 3) around the pelvis

    @classmethod
    def of(
        cls, times_s: Array, points: Array, picture_width_px: int | None = None, steady: Steady | None = None
    ) -> "Movement":
        """From (frames, 19, 2) pixels or (frames, 19, 3) metres."""
        grid_s = network_times(times_s)
        points = resample(times_s, points, grid_s, _LONGEST_BRIDGED_S)
        in_a_picture = points.shape[-1] == 2
        height = apparent_height(points) if in_a_picture else np.full(len(points), height_from_legs(points))
        if picture_width_px:
            room = np.minimum(points[:, PELVIS, 0], picture_width_px - points[:, PELVIS, 0]) / height
            points[room < _CLEAR_OF_THE_EDGE_HEIGHTS] = np.nan
        if steady:
            points = steady(grid_s, points)
            height = apparent_height(points)
        seen = np.isfinite(points[..., 0]).sum(axis=0)
        ends = [PELVIS, NECK] if seen[NECK] > _NECK_SEEN_SHARE * seen[PELVIS] else [PELVIS]
        middle = points[:, ends].mean(axis=1)
        trunk = np.nancumsum(np.diff(middle, axis=0, prepend=np.nan) / height[:, None], axis=0)
        trunk[np.isnan(middle)] = np.nan
        if in_a_picture:
            upright = points[:, [*ends, *KNEES, *ANKLES], 1]
            trunk = np.column_stack([trunk, np.log(upright.std(axis=1).clip(min=1e-6))])
        points -= points[:, [PELVIS]]  # in place, since hours of it are large
        points /= height[:, None, None]
        return cls(grid_s, trunk, points)

    def at(self, frames: slice) -> "Movement":
        return Movement(self.times_s[frames], self.trunk[frames], self.pose[frames])

    @property
    def is_in_a_picture(self) -> bool:
        return bool(self.pose.shape[-1] == 2)


def fit_lines(values: Array, n_frames: int) -> tuple[Array, Array, Array]:
    """Of a line through the frames before each frame, and one through those after it: their gap, and each slope."""
    fit = np.linalg.pinv(np.column_stack([np.ones(n_frames), np.arange(1, n_frames + 1) / NETWORK_RATE_HZ])).T
    padded = np.pad(values, [(n_frames, n_frames), (0, 0)], constant_values=np.nan)
    windows = sliding_window_view(padded, n_frames, axis=0)
    before, after = windows[: len(values), :, ::-1] @ fit, windows[n_frames + 1 :] @ fit
    return after[..., 0] - before[..., 0], -before[..., 1], after[..., 1]


def measure_noise(values: Array, least: float) -> Array:
    """The standard deviation of each column of (frames, n) about zero, in the second before and after each frame.

    The frames right beside it do not count, or a fault would be its own measure.
    """
    around = abs(np.arange(-_NOISE_FRAMES, _NOISE_FRAMES + 1)) > _REACH_OF_A_FAULT_FRAMES
    noise = np.empty(values.shape)
    for column, sizes in enumerate(np.pad(abs(values.T), [(0, 0), (_NOISE_FRAMES,) * 2], constant_values=np.nan)):
        ranked = np.sort(sliding_window_view(sizes, len(around))[:, around])  # NaN comes last
        noise[:, column] = ranked[
            np.arange(len(ranked)), (_NOISE_QUANTILE * np.isfinite(ranked).sum(axis=1)).astype(int)
        ]
    return (noise / _SDS_AT_THAT_QUANTILE).clip(min=least)

"""Resampling and smoothing along the first axis, for signals with NaN gaps."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from pose_pipeline.skeleton import Array

NETWORK_RATE_HZ = 30.0


def network_times(times_s: Array) -> Array:
    """The 30 Hz grid that spans `times_s`."""
    frames = int((times_s[-1] - times_s[0]) * NETWORK_RATE_HZ + 1e-3) + 1
    return times_s[0] + np.arange(frames) / NETWORK_RATE_HZ


def resample(times_s: Array, values: Array, new_times_s: Array, max_gap_s: float = 0.25) -> Array:
    """Interpolate linearly. Longer gaps than `max_gap_s`, and times outside the data, are NaN."""
    columns = values.reshape(len(values), -1)
    result = np.full((len(new_times_s), columns.shape[1]), np.nan)
    for index, column in enumerate(columns.T):
        seen = np.isfinite(column)
        if not seen.any():
            continue
        known = times_s[seen]
        after = np.searchsorted(known, new_times_s).clip(max=len(known) - 1)
        before = (after - 1).clip(min=0)
        bridged = (known[after] - known[before] <= max_gap_s) & (new_times_s >= known[0]) & (new_times_s <= known[-1])
        on_a_sample = np.minimum(abs(known[after] - new_times_s), abs(known[before] - new_times_s)) < 1e-3
        usable = bridged | on_a_sample
        result[usable, index] = np.interp(new_times_s[usable], known, column[seen])
    return result.reshape(len(new_times_s), *values.shape[1:])


def smooth(values: Array, sigma_frames: float) -> Array:
    """Gaussian mean of the finite samples. It fills gaps up to four sigmas from data."""
    seen = np.isfinite(values)
    total = gaussian_filter1d(np.where(seen, values, 0.0), sigma_frames, axis=0, mode="constant")
    weight = gaussian_filter1d(seen.astype(float), sigma_frames, axis=0, mode="constant")
    return np.divide(total, weight, out=np.full_like(total, np.nan), where=weight > 0)


def runs(mask: Array) -> list[slice]:
    """The stretches in which `mask` is true."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], mask.astype(int), [0]])))
    return [slice(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]


def within(times_s: Array, spans_s: Array) -> Array:
    """(times,) true inside any of the (spans, 2) starts and ends."""
    return (
        np.count_nonzero(
            (times_s[:, None] >= spans_s[:, 0] - 1e-6) & (times_s[:, None] <= spans_s[:, 1] + 1e-6), axis=1
        )
        > 0
    )

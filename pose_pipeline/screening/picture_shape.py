"""A picture that was squeezed or stretched, as when a wide video is saved at 4:3.

In a view from the side, a leg's bones then seem to change their length as they swing.
"""

import numpy as np

from pose_pipeline.body.geometry import apparent_height
from pose_pipeline.body.timeseries import NETWORK_RATE_HZ, nan_mean, network_times, resample, smooth
from pose_pipeline.cameras.lens import USUAL_PHONE
from pose_pipeline.skeleton import ANKLES, HEELS, HIPS, KNEES, NECK, PELVIS, SHOULDERS, TOES, Array, all_seen

_STANDARD_SHAPES = np.array([16 / 9, 4 / 3, 3 / 4, 9 / 16])  # width over height
_FACTORS_TRIED = np.geomspace(0.25, 4, 141)
_BONES = ([(HIPS, KNEES)], [(KNEES, ANKLES)], [(HIPS, KNEES), (KNEES, ANKLES)], [(HEELS, TOES)])
# Undamaged renderings of training people read 0.92 to 1.40, and 0.96 to 1.15 at a brisk pace. These lie beyond that.
_SQUEEZED_BELOW, _STRETCHED_ABOVE, _STRETCHED_ABOVE_WHEN_SLOW = 0.87, 1.25, 1.5
_READS_TOO_WIDE = 1.06  # their median
# The rest are by judgement. Lengths are in body heights.
_SAME_SHAPE = 0.15  # in the logarithm
_WALKING_PER_S, _BRISK_PER_S = 0.1, 0.5
_CLEAR_OF_THE_EDGE = 0.45
_LEAST_FRAMES, _MOST_FRAMES, _LEAST_HEIGHT_PX = 30, 1000, 150
# At an angle, a leg's swing is foreshortened too. The person then comes nearer, or shows both shoulders.
_MOST_DEPTH_SHARE, _MOST_SHOULDERS_APART = 0.3, 0.1
_JITTER_SIGMA_FRAMES, _STRIDE_SIGMA_FRAMES, _SMALLEST_MISFIT = 0.8, 10, 0.01


def find_widening(times_s: Array, points_px: Array, picture_px: tuple[int, int]) -> tuple[float, bool] | None:
    """By what factor the picture is too wide, and whether that is sure. None unless it clearly has the wrong shape.

    The bones give the factor only roughly. It is sure if it leads back to a shape that cameras film in.
    """
    points = resample(times_s, points_px, network_times(times_s))
    height_px = smooth(apparent_height(points), 2 * _STRIDE_SIGMA_FRAMES)
    across = smooth(np.gradient(points[:, PELVIS, 0]), _STRIDE_SIGMA_FRAMES) / height_px * NETWORK_RATE_HZ
    room = np.minimum(points[:, PELVIS, 0], picture_px[0] - points[:, PELVIS, 0]) / height_px
    judged = all_seen(points[:, HIPS + KNEES + ANKLES]) & (room > _CLEAR_OF_THE_EDGE) & (abs(across) > _WALKING_PER_S)
    if judged.sum() < _LEAST_FRAMES or np.median(height_px[judged]) < _LEAST_HEIGHT_PX:
        return None
    frames = np.flatnonzero(judged)[:: 1 + judged.sum() // _MOST_FRAMES]
    pose = (smooth(points, _JITTER_SIGMA_FRAMES) + 0 * points)[frames] / height_px[frames, None, None]
    factor = _fit_factor(pose)
    pace = abs(across[judged]).mean() / factor
    if factor < _SQUEEZED_BELOW:
        upright_px = smooth(points[:, ANKLES, 1].mean(axis=1) - points[:, NECK, 1], _STRIDE_SIGMA_FRAMES)
        growth = np.gradient(np.log(upright_px.clip(min=1))) * NETWORK_RATE_HZ * np.sign(across)
        in_depth = abs(nan_mean((growth * USUAL_PHONE.focal_length * max(picture_px) / height_px)[judged]))
        shoulders = nan_mean(abs(pose[:, SHOULDERS[0], 0] - pose[:, SHOULDERS[1], 0]))
        if not (in_depth < _MOST_DEPTH_SHARE * pace and shoulders < _MOST_SHOULDERS_APART):
            return None
    elif factor < (_STRETCHED_ABOVE if pace > _BRISK_PER_S else _STRETCHED_ABOVE_WHEN_SLOW):
        return None
    to_standard = picture_px[0] / picture_px[1] / _STANDARD_SHAPES
    off = abs(np.log(to_standard * _READS_TOO_WIDE / factor))
    return (float(to_standard[off.argmin()]), True) if off.min() < _SAME_SHAPE else (factor / _READS_TOO_WIDE, False)


def _fit_factor(pose: Array) -> float:
    """The one under which the bones keep their lengths best."""
    cost = np.zeros(len(_FACTORS_TRIED))
    for chain in _BONES:
        bones = np.array([pose[:, upper] - pose[:, lower] for upper, lower in chain])
        for side in range(2):
            across, down = np.moveaxis(bones[:, all_seen(bones[:, :, side].swapaxes(0, 1)), side], -1, 0)
            if across.shape[1] >= _LEAST_FRAMES:
                logs = np.log(np.hypot(across / _FACTORS_TRIED[:, None, None], down).sum(axis=1).clip(min=1e-6))
                cost += np.log(np.hypot(logs - np.median(logs, axis=1, keepdims=True), _SMALLEST_MISFIT).mean(axis=1))
    return float(_FACTORS_TRIED[cost.argmin()])

"""A picture that was squeezed or stretched, as when a wide video is saved at 4:3.

From the side, a leg's bones then seem to change their length as they swing. From any side, a pose model knows the face
best once the picture has its true shape again.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pose_pipeline.body.geometry import apparent_height
from pose_pipeline.body.timeseries import NETWORK_RATE_HZ, nan_mean, network_times, resample, smooth
from pose_pipeline.cameras.lens import USUAL_PHONE
from pose_pipeline.skeleton import ANKLES, HEELS, HIPS, KNEES, NECK, PELVIS, SHOULDERS, TOES, Array, all_seen

WIDENINGS_UNDONE = np.geomspace(0.5, 2, 5)  # for the pose model to look at
_WIDENINGS_TRIED = np.geomspace(0.25, 4, 141)
_STANDARD_SHAPES = np.array([16 / 9, 4 / 3, 3 / 4, 9 / 16])  # width over height
_BONES = ([(HIPS, KNEES)], [(KNEES, ANKLES)], [(HIPS, KNEES), (KNEES, ANKLES)], [(HEELS, TOES)])

# Each is a lower limit, the median and an upper limit. The limits lie about a tenth beyond all that undamaged
# renderings of training people read: 0.97 to 1.30 by the face, and 0.96 to 1.15 by the bones at a brisk pace.
_BY_THE_FACE, _BY_THE_BONES = (0.88, 1.13, 1.43), (0.87, 1.06, 1.25)
# The rest are by judgement. Lengths are in body heights.
_BY_THE_FACE_ALONE = (0.68, 1.13, 1.8)
_LEAST_FACE_HEAT = 2.0  # less is a face in the dark, or turned away
_SAME_SHAPE, _OTHER_SHAPE, _LEAST_CHANGE = 0.17, 0.18, 0.1  # in the logarithm
_WALKING_PER_S, _SLOW_PER_S, _BRISK_PER_S = 0.1, 0.3, 0.5
_CLEAR_OF_THE_EDGE = 0.45
_LEAST_FRAMES, _MOST_FRAMES, _LEAST_HEIGHT_PX = 30, 1000, 150
# At an angle, a leg's swing is foreshortened too. The person then comes nearer, or shows both shoulders.
_MOST_DEPTH_SHARE, _MOST_SHOULDERS_APART = 0.3, 0.1
_JITTER_SIGMA_FRAMES, _STRIDE_SIGMA_FRAMES, _SMALLEST_MISFIT = 0.8, 10, 0.01


@dataclass(frozen=True)
class Widening:
    """By what factor a picture seems too wide."""

    factor: float
    is_clear: bool  # no undamaged picture reads so

    @classmethod
    def judge(cls, reading: float, limits: tuple[float, float, float]) -> "Widening":
        return cls(reading / limits[1], not limits[0] < reading < limits[2])


def find_standard_factor(widenings: Sequence[Widening], picture_px: tuple[int, int]) -> float | None:
    """The exact factor, if the clear readings lead back to just one of the shapes that cameras film in."""
    factors = picture_px[0] / picture_px[1] / _STANDARD_SHAPES
    off = abs(np.log(factors) - np.mean([np.log(widening.factor) for widening in widenings if widening.is_clear]))
    nearest, second = np.sort(off)[:2]
    is_sure = nearest < _SAME_SHAPE and second > _OTHER_SHAPE and abs(np.log(factors[off.argmin()])) > _LEAST_CHANGE
    return float(factors[off.argmin()]) if is_sure else None


def read_the_face(heats: Array, picture_px: tuple[int, int]) -> Widening | None:
    """From (moments, widenings): how clearly the pose model sees the face with each of `WIDENINGS_UNDONE` undone."""
    heat = np.median(heats, axis=0)
    bend, slope, _ = np.polyfit(np.log(WIDENINGS_UNDONE), heat, 2, w=np.exp(heat - heat.max()))
    if heat.max() < _LEAST_FACE_HEAT or bend >= 0:
        return None
    reading = float(np.exp(-slope / (2 * bend)).clip(*WIDENINGS_UNDONE[[0, -1]]))
    widening = Widening.judge(reading, _BY_THE_FACE)
    # Real faces vary more than drawn ones. So a mild reading counts only where it explains an odd shape of picture.
    is_odd = (abs(np.log(picture_px[0] / picture_px[1] / _STANDARD_SHAPES)) > _LEAST_CHANGE).all()
    explains_it = widening.is_clear and is_odd and find_standard_factor([widening], picture_px)
    return widening if explains_it else Widening.judge(reading, _BY_THE_FACE_ALONE)


def read_the_bones(times_s: Array, points_px: Array, picture_px: tuple[int, int]) -> Widening | None:
    """None unless the person walks across the picture, square to the camera."""
    points = resample(times_s, points_px, network_times(times_s))
    if len(points) < _LEAST_FRAMES:
        return None
    height_px = smooth(apparent_height(points), 2 * _STRIDE_SIGMA_FRAMES)
    across = smooth(np.gradient(points[:, PELVIS, 0]), _STRIDE_SIGMA_FRAMES) / height_px * NETWORK_RATE_HZ
    room = np.minimum(points[:, PELVIS, 0], picture_px[0] - points[:, PELVIS, 0]) / height_px
    judged = all_seen(points[:, HIPS + KNEES + ANKLES]) & (room > _CLEAR_OF_THE_EDGE) & (abs(across) > _WALKING_PER_S)
    if judged.sum() < _LEAST_FRAMES or np.median(height_px[judged]) < _LEAST_HEIGHT_PX:
        return None
    frames = np.flatnonzero(judged)[:: 1 + judged.sum() // _MOST_FRAMES]
    steadied = np.where(np.isnan(points), np.nan, smooth(points, _JITTER_SIGMA_FRAMES))
    pose = steadied[frames] / height_px[frames, None, None]
    reading = _fit_widening(pose)
    pace = abs(across[judged]).mean() / max(reading, 1)
    if pace < (_BRISK_PER_S if reading > 1 else _SLOW_PER_S):  # short steps tip the bones too little to tell
        return None
    upright_px = smooth(points[:, ANKLES, 1].mean(axis=1) - points[:, NECK, 1], _STRIDE_SIGMA_FRAMES)
    growth = np.gradient(np.log(upright_px.clip(min=1))) * NETWORK_RATE_HZ * np.sign(across)
    in_depth = abs(nan_mean((growth * USUAL_PHONE.focal_length * max(picture_px) / height_px)[judged]))
    shoulders = nan_mean(abs(pose[:, SHOULDERS[0], 0] - pose[:, SHOULDERS[1], 0]))
    if not (
        in_depth < _MOST_DEPTH_SHARE * pace / min(reading, 1) and shoulders < _MOST_SHOULDERS_APART * max(reading, 1)
    ):
        return None
    return Widening.judge(reading, _BY_THE_BONES)


def _fit_widening(pose: Array) -> float:
    """The one under which the bones keep their lengths best."""
    cost = np.zeros(len(_WIDENINGS_TRIED))
    for chain in _BONES:
        for side in range(2):
            bones = np.stack([pose[:, upper[side]] - pose[:, lower[side]] for upper, lower in chain], axis=1)
            across, down = bones[all_seen(bones)].T
            if across.shape[1] >= _LEAST_FRAMES:
                logs = np.log(np.hypot(across / _WIDENINGS_TRIED[:, None, None], down).sum(axis=1).clip(min=1e-6))
                cost += np.log(np.hypot(logs - np.median(logs, axis=1, keepdims=True), _SMALLEST_MISFIT).mean(axis=1))
    return float(_WIDENINGS_TRIED[cost.argmin()])

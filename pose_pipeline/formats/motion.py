"""The one way in for motion files."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from pose_pipeline.errors import GaitpipeError
from pose_pipeline.formats.base import Markers
from pose_pipeline.formats.c3d import read_c3d
from pose_pipeline.formats.marker_sets import has_skin_markers, to_landmarks
from pose_pipeline.formats.trc import read_trc
from pose_pipeline.geometry import height_from_legs, height_from_trunk_and_legs, unit
from pose_pipeline.levelling import levelled
from pose_pipeline.skeleton import ANKLES, NECK, PELVIS, Array, Joints3D

MOTION_READERS: dict[str, Callable[[Path], Markers]] = {".c3d": read_c3d, ".trc": read_trc}

_BUILD_TOLERANCE = 0.05  # people of one height differ by less in trunk and legs together


def read_markers(path: Path) -> Markers:
    return MOTION_READERS[path.suffix.lower()](path)


def to_joints(markers: Markers) -> Joints3D:
    """The canonical skeleton, level and with z up, whichever axis the file had up."""
    if not len(markers.times_s):
        raise GaitpipeError("it holds no frames. Export it again.")
    points = to_landmarks(markers)
    height_m = height_from_legs(points)
    if not 0.4 < height_m < 2.8:
        raise GaitpipeError(
            f"its legs would belong to a person {height_m:.3g} m tall. Check the file's unit of length."
        )
    return Joints3D(markers.times_s, levelled(points @ _upright_axes(points).T))


def scale_to_height(markers: Markers, joints: Joints3D, height_m: float | None) -> float:
    """The factor that gives estimated joints the person's height, since one camera only guesses size.

    Skin markers come from calibrated cameras, and so may joints that fit the height already: for both it is 1.
    """
    if height_m is None or has_skin_markers(markers):
        return 1.0
    scale = height_m / height_from_trunk_and_legs(joints.positions_m)
    return scale if abs(scale - 1) > _BUILD_TOLERANCE else 1.0


def _upright_axes(points: Array) -> Array:
    """The rotation that takes the file's axis nearest to the body's long axis to z."""
    top = np.where(np.isnan(points[:, NECK]), points[:, PELVIS], points[:, NECK])
    body = unit(np.nanmean(top[:, None] - points[:, ANKLES], axis=(0, 1)))
    axis = int(np.argmax(abs(body)))
    up, forward = np.sign(body[axis]) * np.eye(3)[axis], np.eye(3)[int(axis == 0)]
    return np.stack([forward, np.cross(up, forward), up])

"""The one way in for motion files."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from pose_pipeline.errors import GaitpipeError
from pose_pipeline.formats.base import Markers
from pose_pipeline.formats.c3d import read_c3d
from pose_pipeline.formats.marker_sets import to_landmarks
from pose_pipeline.formats.trc import read_trc
from pose_pipeline.geometry import height_from_legs, unit
from pose_pipeline.skeleton import ANKLES, NECK, PELVIS, Array, Joints3D

MOTION_READERS: dict[str, Callable[[Path], Markers]] = {".c3d": read_c3d, ".trc": read_trc}


def read_markers(path: Path) -> Markers:
    return MOTION_READERS[path.suffix.lower()](path)


def to_joints(markers: Markers) -> Joints3D:
    """The canonical skeleton, with z up whichever axis the file had up."""
    if not len(markers.times_s):
        raise GaitpipeError("it holds no frames. Export it again.")
    points = to_landmarks(markers)
    height_m = height_from_legs(points)
    if not 0.4 < height_m < 2.8:
        raise GaitpipeError(
            f"its legs would belong to a person {height_m:.3g} m tall. Check the file's unit of length."
        )
    return Joints3D(markers.times_s, points @ _upright_axes(points).T)


def _upright_axes(points: Array) -> Array:
    """The rotation that takes the file's axis nearest to the body's long axis to z."""
    top = np.where(np.isnan(points[:, NECK]), points[:, PELVIS], points[:, NECK])
    body = unit(np.nanmean(top[:, None] - points[:, ANKLES], axis=(0, 1)))
    axis = int(np.argmax(abs(body)))
    up, forward = np.sign(body[axis]) * np.eye(3)[axis], np.eye(3)[int(axis == 0)]
    return np.stack([forward, np.cross(up, forward), up])

"""BVH joint positions, by forward kinematics."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from pose_pipeline.body.skeleton import Array
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.formats.base import Markers
from pose_pipeline.formats.marker_table import stale_count
from pose_pipeline.formats.text import number_in, read_text

# By judgement: a first move this many times the largest of the others is no part of the motion.
_T_POSE_JUMP_RATIO = 5


@dataclass
class _Joint:
    name: str
    parent: int | None
    offset: Array = field(default_factory=lambda: np.zeros(3))
    channels: list[str] = field(default_factory=list)


def read_bvh(path: Path, metres_per_unit: float | None = None) -> Markers:
    """BVH does not state its unit. End sites are named `<joint>End`."""
    hierarchy, _, motion = read_text(path, fallback_encoding="cp1252").partition("MOTION")
    try:
        joints = _parse_hierarchy(hierarchy)
        # The motion starts with "Frames: N Frame Time: T".
        _, declared, _, _, frame_time_s, *cells = motion.split()
        frames = int(declared)
        step_s = number_in(frame_time_s)
        numbers = np.array([number_in(cell) for cell in cells])
        channels = sum(len(joint.channels) for joint in joints)
        if frames < 2 or not channels or not step_s > 0 or not np.isfinite(numbers).all():
            raise ValueError("it holds no motion")
        if len(numbers) % channels or len(numbers) < 2 * channels:
            raise GaitpipeError(
                f"it holds {len(numbers) / channels:g} of {frames} frames, and may be cut off. Copy it again."
            )
        positions = _forward_kinematics(joints, numbers.reshape(-1, channels))
    except (ValueError, IndexError) as error:
        raise GaitpipeError("it is damaged, cut off, or not a BVH file. Export it again.") from error
    moves = np.linalg.norm(np.diff(positions, axis=0), axis=-1).mean(axis=1)
    if len(moves) > 2 and moves[0] > _T_POSE_JUMP_RATIO * moves[1:].max():
        positions[0] = np.nan  # the T-pose that converters put first
    labels = [joint.name for joint in joints]
    return Markers(
        np.arange(len(positions)) * step_s,
        labels,
        positions * (metres_per_unit or 1),
        to_scale=bool(metres_per_unit),
        warnings=stale_count(len(positions), frames),
    )


def _forward_kinematics(joints: list[_Joint], values: Array) -> Array:
    columns = iter(values.T)
    positions: list[Array] = []
    rotations: list[Rotation] = []
    for joint in joints:
        offset = np.tile(joint.offset, (len(values), 1))
        rotation = Rotation.identity(len(values))
        for channel in joint.channels:
            if channel.lower().endswith("position"):
                offset[:, "XYZ".index(channel[0].upper())] = next(columns)
            else:
                rotation = rotation * Rotation.from_euler(channel[0].upper(), next(columns)[:, None], degrees=True)
        if joint.parent is not None:
            offset = positions[joint.parent] + rotations[joint.parent].apply(offset)
            rotation = rotations[joint.parent] * rotation
        positions.append(offset)
        rotations.append(rotation)
    return np.stack(positions, axis=1)


def _parse_hierarchy(text: str) -> list[_Joint]:
    joints: list[_Joint] = []
    ancestors: list[int] = []
    lines = [line.split() for line in re.sub(r"[{}]", r"\n\g<0>\n", text).split("\n") if line.strip()]
    for keyword, *words in lines:
        keyword = keyword.upper()
        if keyword in ("ROOT", "JOINT", "END"):
            name = f"{joints[ancestors[-1]].name}End" if keyword == "END" else " ".join(words)
            joints.append(_Joint(name, ancestors[-1] if ancestors else None))
            ancestors.append(len(joints) - 1)
        elif keyword == "OFFSET":
            joints[-1].offset = np.array([number_in(word) for word in words]).reshape(3)
        elif keyword == "CHANNELS":
            joints[-1].channels = words[1:]
        elif keyword == "}":
            ancestors.pop()
    return joints

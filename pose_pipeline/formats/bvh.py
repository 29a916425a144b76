"""BVH joint positions, by forward kinematics."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from pose_pipeline.formats.base import Markers
from pose_pipeline.skeleton import Array
from pose_pipeline.text import read_text


@dataclass
class _Joint:
    name: str
    parent: int | None
    offset: Array = field(default_factory=lambda: np.zeros(3))
    channels: list[str] = field(default_factory=list)


def read_bvh(path: Path, metres_per_unit: float) -> Markers:
    """BVH does not state its unit, so the caller must. End sites are named `<joint>End`."""
    hierarchy, motion = read_text(path).split("MOTION")
    joints = _parse_hierarchy(hierarchy)
    _, frames, _, _, frame_time_s, *numbers = motion.split()
    columns = iter(np.array(numbers, float).reshape(int(frames), -1).T)
    positions: list[Array] = []
    rotations: list[Rotation] = []
    for joint in joints:
        offset, rotation = np.tile(joint.offset, (int(frames), 1)), Rotation.identity(int(frames))
        for channel in joint.channels:
            if channel.endswith("position"):
                offset[:, "XYZ".index(channel[0])] = next(columns)
            else:
                rotation = rotation * Rotation.from_euler(channel[0], next(columns)[:, None], degrees=True)
        if joint.parent is not None:
            offset = positions[joint.parent] + rotations[joint.parent].apply(offset)
            rotation = rotations[joint.parent] * rotation
        positions.append(offset)
        rotations.append(rotation)
    times_s = np.arange(int(frames)) * float(frame_time_s)
    return Markers(times_s, [joint.name for joint in joints], np.stack(positions, axis=1) * metres_per_unit)


def _parse_hierarchy(text: str) -> list[_Joint]:
    joints: list[_Joint] = []
    ancestors: list[int] = []
    for keyword, *words in filter(None, map(str.split, text.split("\n"))):
        if keyword in ("ROOT", "JOINT", "End"):
            name = f"{joints[ancestors[-1]].name}End" if keyword == "End" else words[0]
            joints.append(_Joint(name, ancestors[-1] if ancestors else None))
            ancestors.append(len(joints) - 1)
        elif keyword == "OFFSET":
            joints[-1].offset = np.array(words, float)
        elif keyword == "CHANNELS":
            joints[-1].channels = words[1:]
        elif keyword == "}":
            ancestors.pop()
    return joints

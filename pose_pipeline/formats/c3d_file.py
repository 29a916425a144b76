"""The C3D container: its header, parameters and samples, for all three kinds of processor.

ezc3d scrambles BTS's files, refuses big-endian ones and stops at frame 65,535. The package c3d has no segment poses,
refuses headers that disagree with the parameters, and reads frame by frame. The tests hold this reader against both.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pose_pipeline.body.skeleton import Array
from pose_pipeline.errors import GaitpipeError

# From the format's definition.
BLOCK_BYTES = 512
LAST_COUNTABLE_FRAME = 65_535
_SIGNATURE = 0x50  # the header's second byte
_DEC, _MIPS = 85, 86  # the kinds of processor other than Intel's
_TEXT, _BYTES, _INTEGERS, _FLOATS = -1, 1, 2, 4
_MOST_HEADER_EVENTS, _HEADER_EVENTS_AT, _HEADER_TIMES_AT, _HEADER_LABELS_AT = 18, 300, 304, 396
_POSE_FLOATS = 17  # a 4 by 4 matrix, and how sure it is
_CUT_OFF = "the file is cut off. Copy or export it again."


@dataclass(frozen=True)
class Group:
    """A group's parameters. One that is absent, or of another type than is asked for, is empty."""

    values: dict[str, Any]

    def texts(self, name: str) -> list[str]:
        return [text for part in self._parts(name) if isinstance(part, list) for text in part]

    def numbers(self, name: str) -> Array:
        """Flat, with the file's first dimension changing fastest."""
        return np.concatenate([[], *(part for part in self._parts(name) if not isinstance(part, list))])

    def number(self, name: str, otherwise: float = 0) -> float:
        first = self.numbers(name)[:1]
        return float(first[0]) if len(first) and np.isfinite(first[0]) else otherwise

    def _parts(self, name: str) -> list[Any]:
        """A parameter holds 255 entries at most. The rest are in NAME2 and on."""
        parts: list[Any] = []
        while (continued := f"{name}{len(parts) + 1}" if parts else name) in self.values:
            parts.append(self.values[continued])
        return parts


class C3dFile:
    def __init__(self, path: Path) -> None:
        self._bytes = path.read_bytes()
        if len(self._bytes) < BLOCK_BYTES or self._bytes[1] != _SIGNATURE or self._bytes[0] == 0:
            raise GaitpipeError("it is not a C3D file, or only the start of one. Export it again.")
        parameters_at = (self._bytes[0] - 1) * BLOCK_BYTES
        if len(self._bytes) < parameters_at + BLOCK_BYTES:
            raise GaitpipeError(_CUT_OFF)
        self._processor = self._bytes[parameters_at + 3]
        self._order = ">" if self._processor == _MIPS else "<"
        self._n_points, self._n_analog, first, last, _, _, _, data_block, self._analog_ratio = (
            int(word) % 2**16 for word in self._integers(2, 9)
        )
        self._data_at = (data_block - 1) * BLOCK_BYTES
        if len(self._bytes) < self._data_at:
            raise GaitpipeError(_CUT_OFF)
        self._groups = self._parameters(parameters_at + 4)
        self._scale = float(self._floats(12, 1)[0])
        self.rate_hz = float(self._floats(20, 1)[0]) or self["POINT"].number("RATE")
        if not (0 < self.rate_hz < math.inf and math.isfinite(self._scale) and self._data_at > 0):
            raise GaitpipeError("it is a damaged C3D file: its header has no frame rate. Export it again.")
        self._frame_bytes = (4 * self._n_points + self._n_analog) * (4 if self._scale < 0 else 2)
        self.first_frame, self.n_frames = self._span(first, last)

    def __getitem__(self, group: str) -> Group:
        return Group(self._groups.get(group, {}))

    def points(self) -> Array:
        """(frames, points, 3) in the file's unit. NaN where it marks a point as not seen."""
        values = self._samples(0, 4 * self._n_points).reshape(self.n_frames, self._n_points, 4)
        return np.where(values[..., 3:] < 0, np.nan, values[..., :3] * (self._scale if self._scale > 0 else 1))

    def analogs(self, channels: Array) -> tuple[float, Array]:
        """The rate, and (samples, channels) in each channel's own unit. They are counted from 0."""
        group = self["ANALOG"]
        n_channels = int(group.number("USED")) or self._n_analog // max(self._analog_ratio, 1)
        if not (n_channels > 0 and self._n_analog % n_channels == 0 and (channels >= 0).all()):
            raise ValueError("the channels are not counted rightly")
        raw = self._samples(4 * self._n_points, self._n_analog).reshape(-1, n_channels)[:, channels]
        offsets = np.append(group.numbers("OFFSET"), np.zeros(n_channels))
        scales = np.append(group.numbers("SCALE"), np.ones(n_channels))
        if group.texts("FORMAT")[:1] == ["UNSIGNED"] or (offsets == -(2**15)).any():
            raw, offsets = raw % 2**16 if self._scale > 0 else raw, offsets % 2**16
        scaled = (raw - offsets[channels]) * scales[channels] * group.number("GEN_SCALE", 1)
        return self.rate_hz * self._n_analog / n_channels, scaled

    def pose_origins(self) -> Array:
        """(frames, segments, 3) of the segment poses that Visual3D and Theia3D add after the points."""
        group = self["ROTATION"]
        n_poses, ratio = int(group.number("USED")), max(int(group.number("RATIO", 1)), 1)
        at = (int(group.number("DATA_START")) % 2**16 - 1) * BLOCK_BYTES
        if n_poses <= 0 or at <= 0:
            return np.empty((self.n_frames, 0, 3))
        count = self.n_frames * ratio * n_poses * _POSE_FLOATS
        if at + 4 * count > len(self._bytes):
            raise GaitpipeError(_CUT_OFF)
        poses = self._floats(at, count).reshape(self.n_frames, ratio, n_poses, _POSE_FLOATS)[:, 0]
        return np.where(poses[..., -1:] < 0, np.nan, poses[..., 12:15])

    def header_events(self) -> list[tuple[str, float]]:
        """The labels and times of events in the header, where older systems keep them."""
        count = int(self._integers(_HEADER_EVENTS_AT, 1)[0])
        count = count if 0 <= count <= _MOST_HEADER_EVENTS else 0
        labels = self._texts(_HEADER_LABELS_AT, 4, count)
        return list(zip(labels, self._floats(_HEADER_TIMES_AT, count).tolist(), strict=True))

    def _span(self, first: int, last: int) -> tuple[int, int]:
        """The first frame's number, from 1, and the count. The header's 16 bits stop at, or wrap past, 65,535."""
        count = (last - first + 1) % 2**16
        start, end = (self["TRIAL"].numbers(f"ACTUAL_{edge}_FIELD") % 2**16 for edge in ("START", "END"))
        stated = [self["POINT"].number(name) for name in ("LONG_FRAMES", "FRAMES")]
        true_first, true_last = (int(words @ [1, 2**16]) if len(words) == 2 else 0 for words in (start, end))
        agrees = last in (true_last % 2**16, LAST_COUNTABLE_FRAME) or true_last - true_first + 1 == count
        if true_last > LAST_COUNTABLE_FRAME and agrees:
            first, count = true_first, true_last - true_first + 1
        elif max(stated) + first > LAST_COUNTABLE_FRAME and max(stated) > count:
            count = int(max(stated))
        if not self._frame_bytes:
            return first, max(count, 0)
        held = (len(self._bytes) - self._data_at) // self._frame_bytes
        if count > held and 0 < stated[1] <= held:  # the header is stale, and the parameter is not
            count = int(stated[1])
        elif count == held + 1 and len(self._bytes) % BLOCK_BYTES == 0:  # some writers count from 0
            count = held
        if not 0 <= count <= held:
            raise GaitpipeError(_CUT_OFF)
        # Some writers say nothing of the frames past the header's reach. Then only the file's size tells.
        uncounted = held - count > BLOCK_BYTES / self._frame_bytes and not self["ROTATION"].number("USED")
        if uncounted and first + held > LAST_COUNTABLE_FRAME:
            count = held if last == LAST_COUNTABLE_FRAME else held - (held - count) % 2**16
        return first, count

    def _samples(self, start: int, count: int) -> Array:
        """(frames, count) from the `start`th value of each frame."""
        size = 4 if self._scale < 0 else 2
        frames = np.frombuffer(self._bytes, np.uint8, self.n_frames * self._frame_bytes, self._data_at)
        chosen = frames.reshape(self.n_frames, self._frame_bytes)[:, start * size : (start + count) * size].tobytes()
        values = self._as_floats(chosen) if size == 4 else np.frombuffer(chosen, f"{self._order}i2").astype(float)
        return values.reshape(self.n_frames, count)

    def _parameters(self, at: int) -> dict[str, dict[str, Any]]:
        """Each record says where the next is. A damaged one ends the list, as what went before may be enough."""
        names: dict[int, str] = {}
        by_group: dict[int, dict[str, Any]] = defaultdict(dict)
        try:
            while self._bytes[at] and self._bytes[at + 1]:
                name_length, group = np.frombuffer(self._bytes, np.int8, 2, at).tolist()
                name = self._texts(at + 2, abs(name_length), 1)[0].upper()
                at += 2 + abs(name_length)
                if group < 0:
                    names[-group] = name
                else:
                    by_group[group][name] = self._value(at + 2)
                if not (to_the_next := int(self._integers(at, 1)[0]) % 2**16):
                    break
                at += to_the_next
        except (IndexError, ValueError):
            pass
        return {name: by_group[group] for group, name in names.items()}

    def _value(self, at: int) -> Any:
        kind, n_dimensions = np.frombuffer(self._bytes, np.int8, 2, at).tolist()
        dimensions = list(self._bytes[at + 2 : at + 2 + n_dimensions])
        at, count = at + 2 + n_dimensions, math.prod(dimensions)
        if at + count * abs(kind) > len(self._bytes):
            raise ValueError("it is longer than the file")
        if kind == _TEXT:
            return self._texts(at, dimensions[0] if dimensions else 1, math.prod(dimensions[1:])) if count else []
        if kind == _BYTES:
            return np.frombuffer(self._bytes, np.uint8, count, at)
        if kind not in (_INTEGERS, _FLOATS):
            raise ValueError("it has no known type")
        return self._integers(at, count) if kind == _INTEGERS else self._floats(at, count)

    def _texts(self, at: int, length: int, count: int) -> list[str]:
        return [_decoded(self._bytes[start : start + length]) for start in range(at, at + length * count, length)]

    def _integers(self, at: int, count: int) -> Array:
        return np.frombuffer(self._bytes, f"{self._order}i2", count, at)

    def _floats(self, at: int, count: int) -> Array:
        return self._as_floats(self._bytes[at : at + 4 * count])

    def _as_floats(self, data: bytes) -> Array:
        """DEC's floats have their two halves exchanged, and their exponent is larger by two."""
        is_dec = self._processor == _DEC
        if is_dec:
            data = np.frombuffer(data, np.uint16).reshape(-1, 2)[:, ::-1].tobytes()
        with np.errstate(invalid="ignore"):
            values = np.frombuffer(data, f"{self._order}f4").astype(float)
        return values / 4 if is_dec else values


def _decoded(data: bytes) -> str:
    data = data.partition(b"\0")[0].strip()
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")

"""Streamed decoding, with presentation timestamps and the picture turned upright."""

import ctypes
import os
import platform
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice, zip_longest
from pathlib import Path

import av
import numpy as np
from av.container import InputContainer
from av.video.stream import VideoStream

from pose_pipeline.errors import GaitpipeError
from pose_pipeline.formats import limits
from pose_pipeline.progress import watcher
from pose_pipeline.skeleton import Array

VIDEO_SUFFIXES = frozenset(
    {
        ".mp4",
        ".m4v",
        ".mov",
        ".mkv",
        ".avi",
        ".webm",
        ".mts",
        ".m2ts",
        ".mpg",
        ".mpeg",
        ".wmv",
        ".3gp",
        ".mxf",
        ".ogv",
        ".flv",
    }
)
# Playlists are left out: they would make the decoder open other files and addresses.
_OPEN_OPTIONS = {"format_whitelist": "mov,matroska,avi,mpegts,mpeg,asf,flv,ogg,mxf", "protocol_whitelist": "file"}
_CUT_OFF_TOLERANCE_S = 0.5  # by judgement: a whole file's header may claim a few frames more than it holds
# Of the time between two samples. By judgement, so that a frame that comes a little early is not passed over.
DUE_SHARE = 0.9
_FULL_HD_PIXELS = 1920 * 1088  # as it is coded, in blocks of 16
LARGE_PIXELS = 4096 * 2304  # past any kind of 4K, memory has room for only a few frames
_HALVED_PAST_PIXELS = 8192 * 4320  # past any kind of 8K, it has none for them beside the decoder's own and the models
_COPY_AGAIN = "Copy it from the camera again."
_PQ = 16  # the transfer curve of HDR10. The other, HLG, looks near enough to ordinary video as it is
_WHITE_NITS = 200  # about HDR's reference white, which ITU-R BT.2408 puts at 203
_SCREEN_GAMMA = 2.2


def _pq_to_screen() -> Array:
    """For each 8-bit level of SMPTE ST 2084, an ordinary one. Light above white is compressed."""
    power = np.linspace(0, 1, 256) ** (1 / 78.84375)
    nits = 10_000 * ((power - 0.8359375).clip(min=0) / (18.8515625 - 18.6875 * power)) ** (1 / 0.1593017578125)
    return (255 * (nits / np.hypot(nits, _WHITE_NITS)) ** (1 / _SCREEN_GAMMA)).round().astype(np.uint8)


_PQ_TO_SCREEN = _pq_to_screen()


@dataclass(frozen=True)
class Frame:
    index: int
    time_s: float  # from the first frame
    picture: av.VideoFrame
    pixel_aspect: float

    @property
    def is_flipped(self) -> bool:
        """Whether a player shows the mirror image of the stored picture."""
        return bool(np.linalg.det(self._display_matrix().reshape(2, 2)) < 0)

    def rgb(self) -> Array:
        """(height, width, 3) as a player shows it. This is the costly step: skipped frames never pay it."""
        return self._upright("rgb24")

    def bgr(self) -> Array:
        return self._upright("bgr24")

    def grey(self, width_px: int, height_px: int) -> Array:
        """Brought to this size, whatever its own shape."""
        return self._upright("gray", (width_px, height_px))

    def _upright(self, pixel_format: str, size_px: tuple[int, int] | None = None) -> Array:
        picture = self.picture
        across_x, across_y, down_x, down_y = self._display_matrix()
        is_on_its_side = abs(across_y) > abs(across_x)
        width, height = round(picture.width * self.pixel_aspect), picture.height
        if size_px:
            width, height = size_px[::-1] if is_on_its_side else size_px
        elif width * height > _HALVED_PAST_PIXELS:
            width, height = width // 2, height // 2
        image: Array = picture.to_ndarray(format=pixel_format, width=width, height=height, threads=1)
        if picture.interlaced_frame:
            image = image[::2].repeat(2, axis=0)[:height]  # its two fields show two moments
        if picture.color_trc == _PQ:
            image = _PQ_TO_SCREEN[image]
        # Where the stored picture's axes point on the screen: any quarter turn, with or without a flip.
        if is_on_its_side:
            image = image.swapaxes(0, 1)[:: np.sign(across_y), :: np.sign(down_x) or 1]
        else:
            image = image[:: np.sign(down_y) or 1, :: np.sign(across_x) or 1]
        return np.ascontiguousarray(image)

    def _display_matrix(self) -> Array:
        matrix = self.picture.side_data.get("DISPLAYMATRIX")
        return np.array([1, 0, 0, 1]) if matrix is None else np.frombuffer(bytes(matrix), np.int32)[[0, 1, 3, 4]]


@dataclass(frozen=True)
class VideoProperties:
    times_s: Array
    width_px: int
    height_px: int
    rotation_deg: int


def read_frames(path: Path) -> Iterator[Frame]:
    with _open(path) as (container, stream):
        # Threads add a quarter to the work, and with two cores a model is waiting for the other one.
        # Each also holds a frame of its own.
        pixels = stream.width * stream.height
        if pixels > LARGE_PIXELS:
            _return_freed_memory()
        elif (os.cpu_count() or 1) > 2 or pixels > _FULL_HD_PIXELS:
            stream.thread_type = "AUTO"
        pixel_aspect = float(stream.sample_aspect_ratio or 1)
        index = 0
        first, latest = None, 0
        for picture in container.decode(stream):
            limits.check_picture(picture.width, picture.height, pixel_aspect)  # it may change midway
            if picture.pts is None:
                raise GaitpipeError("its frames have no timestamps. Export it as MP4.")
            # AVI has no presentation times: reordered frames come out right only by their decoding time.
            stamp = picture.pts
            if container.format.name == "avi":
                stamp = latest + 1 if picture.dts is None else picture.dts
            if first is not None and stamp <= latest:
                continue
            if first is None:
                first = stamp
            latest = stamp
            time_s = float((stamp - first) * (stream.time_base or 0))
            limits.check_length(time_s, index + 1)
            watcher().frame_read(path, time_s)
            yield Frame(index, time_s, picture, pixel_aspect)
            index += 1


def _return_freed_memory() -> None:
    """GNU's C library keeps what each earlier decoder freed, which for the largest pictures is 200 MB."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)


def pair_frames(path: Path, rows: Array) -> Iterator[tuple[Frame, Array]]:
    """Each frame with its row of an array that has one for every frame."""
    for frame, row in zip_longest(read_frames(path), rows):
        if frame is None or row is None:
            raise GaitpipeError(f"the video is damaged: its frames do not all decode. {_COPY_AGAIN}")
        yield frame, row


def sampled_frames(path: Path, rate_hz: float) -> Iterator[Frame]:
    """About `rate_hz` frames a second, or all of them if there are fewer."""
    sampled_s = -np.inf
    for frame in read_frames(path):
        if frame.time_s - sampled_s >= DUE_SHARE / rate_hz:
            sampled_s = frame.time_s
            yield frame


def frames_at(path: Path, indices: Collection[int]) -> Iterator[Frame]:
    return (frame for frame in islice(read_frames(path), max(indices) + 1) if frame.index in indices)


def read_properties(path: Path) -> VideoProperties:
    """Headers lie about a video's frames, so each is counted."""
    frames = read_frames(path)
    first = next(frames, None)
    times_s = np.array(_packet_times_s(path, first) or [0.0, *(frame.time_s for frame in frames)])
    if first is None or len(times_s) < 2:
        raise GaitpipeError("it holds fewer than two frames. Give a video of a walk.")
    limits.check_length(times_s[-1], len(times_s))
    height, width, _ = first.rgb().shape
    return VideoProperties(times_s, width, height, round(first.picture.rotation) % 360)


def _packet_times_s(path: Path, first: Frame | None) -> list[float] | None:
    """The frames' times without decoding, for an ordinary MP4 or MOV in which each packet is one frame. Else None."""
    with _open(path) as (container, stream):
        ordinary = "mp4" in container.format.name and stream.codec_context.name in ("h264", "hevc")
        if first is None or first.picture.interlaced_frame or not ordinary:
            return None
        stamps = []
        for packet in container.demux(stream):
            if not packet.size:
                continue
            if packet.pts is None or packet.is_discard or packet.is_corrupt:
                return None
            stamps.append(packet.pts)
            limits.check_frames_so_far(len(stamps))
        stamps.sort()
        if len(set(stamps)) != len(stamps) or stamps[0] != first.picture.pts:
            return None
        return [float((stamp - stamps[0]) * (stream.time_base or 0)) for stamp in stamps]


def read_tags(path: Path) -> dict[str, str]:
    """The file's metadata and its picture track's, under names in lower case."""
    with _open(path) as (container, stream):
        return {name.lower(): value for name, value in (stream.metadata | container.metadata).items()}


def declared_duration_s(path: Path) -> float:
    """What the header says, which may be wrong. 0 if it says nothing."""
    with _open(path) as (container, _):
        return (container.duration or 0) / av.time_base


def declared_rate_hz(path: Path) -> float:
    """The usual frames a second, even if some frames are missing. 0 if the header does not tell."""
    with _open(path) as (_, stream):
        return float(stream.guessed_rate or 0)


def has_large_pictures(path: Path) -> bool:
    """Whether they are so large that memory has no room to decode the video twice at once, or beside another."""
    with _open(path) as (_, stream):
        return stream.width * stream.height > LARGE_PIXELS


def check_header(path: Path) -> None:
    """Refuse at once what is no video, or is past the limits."""
    with _open(path) as (container, stream):
        if stream.width and stream.height:  # some containers leave the size to the first frame
            limits.check_picture(stream.width, stream.height, float(stream.sample_aspect_ratio or 1))
        declared_frames = 0 if container.format.name == "avi" else stream.frames
        limits.check_length((container.duration or 0) / av.time_base, declared_frames)


def check_video(path: Path) -> None:
    """Refuse what is no video, or only the start of one. It reads the file but decodes almost nothing."""
    with _open(path) as (container, stream):
        size = path.stat().st_size
        cut_off = any(entry.pos + entry.size > size for entry in stream.index_entries)
        end_s = 0.0
        for packet in container.demux():
            stamp = packet.dts if packet.pts is None else packet.pts
            if stamp is not None and packet.time_base:
                end_s = max(end_s, float((stamp + (packet.duration or 0)) * packet.time_base))
        declared_s = (container.duration or 0) / av.time_base
        if container.format.name == "avi":
            declared_s = float(stream.frames * (stream.time_base or 0))
        if cut_off or end_s < declared_s - _CUT_OFF_TOLERANCE_S:
            raise GaitpipeError(f"the file is cut off, after {end_s:.1f} of {declared_s:.1f} s. {_COPY_AGAIN}")
    if not any(frame.index > 0 for frame in read_frames(path)):
        raise GaitpipeError("it holds fewer than two frames. Give a video of a walk.")


@contextmanager
def _open(path: Path) -> Iterator[tuple[InputContainer, VideoStream]]:
    try:
        container = av.open(f"file:{path.absolute()}", options=_OPEN_OPTIONS, metadata_errors="replace")
    except av.FFmpegError as error:
        raise GaitpipeError(f"it is not a video, or it is cut off or damaged. {_COPY_AGAIN}") from error
    with container:
        cover_art = av.stream.Disposition.attached_pic
        moving = [stream for stream in container.streams.video if not stream.disposition & cover_art]
        if not moving:
            raise GaitpipeError("it holds no moving picture. Give a video of a walk.")
        try:
            yield container, moving[0]
        except av.FFmpegError as error:
            raise GaitpipeError(f"the video is damaged ({error.strerror}). {_COPY_AGAIN}") from error

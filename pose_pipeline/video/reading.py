"""Streamed decoding, with presentation timestamps and the picture turned upright."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import av
import numpy as np
from av.container import InputContainer
from av.video.stream import VideoStream

from pose_pipeline.errors import GaitpipeError
from pose_pipeline.skeleton import Array

VIDEO_SUFFIXES = frozenset(
    {".mp4", ".m4v", ".mov", ".mkv", ".avi", ".webm", ".mts", ".m2ts", ".mpg", ".mpeg", ".wmv", ".3gp"}
)
# Playlists are left out: they would make the decoder open other files and addresses.
_OPEN_OPTIONS = {"format_whitelist": "mov,matroska,avi,mpegts,mpeg,asf,flv,ogg,mxf", "protocol_whitelist": "file"}
_CUT_OFF_TOLERANCE_S = 0.5
_COPY_AGAIN = "Copy it from the camera again."


@dataclass(frozen=True)
class Frame:
    index: int
    time_s: float  # from the first frame
    picture: av.VideoFrame
    pixel_aspect: float

    def rgb(self) -> Array:
        """(height, width, 3) as a player shows it. This is the costly step: skipped frames never pay it."""
        width = round(self.picture.width * self.pixel_aspect)
        image = self.picture.to_ndarray(format="rgb24", width=width, height=self.picture.height)
        return np.ascontiguousarray(np.rot90(image, round(self.picture.rotation / 90)))


@dataclass(frozen=True)
class VideoProperties:
    times_s: Array
    width_px: int
    height_px: int
    rotation_deg: int


def read_frames(path: Path) -> Iterator[Frame]:
    with _open(path) as (container, stream):
        stream.thread_type = "AUTO"
        pixel_aspect = float(stream.sample_aspect_ratio or 1)
        index, first, latest = 0, None, 0
        for picture in container.decode(stream):
            if picture.pts is None:
                raise GaitpipeError("its frames have no timestamps. Export it as MP4.")
            # AVI has no presentation times: reordered frames come out right only by their decoding time.
            stamp = picture.pts
            if container.format.name == "avi":
                stamp = latest + 1 if picture.dts is None else picture.dts
            if first is not None and stamp <= latest:
                continue
            first, latest = stamp if first is None else first, stamp
            yield Frame(index, float((stamp - first) * (stream.time_base or 0)), picture, pixel_aspect)
            index += 1


def read_properties(path: Path) -> VideoProperties:
    """Decode the whole video, since headers lie about its frames."""
    frames = read_frames(path)
    first = next(frames, None)
    times_s = np.array([0.0, *(frame.time_s for frame in frames)])
    if first is None or len(times_s) < 2:
        raise GaitpipeError("it holds fewer than two frames. Give a video of a walk.")
    height, width, _ = first.rgb().shape
    return VideoProperties(times_s, width, height, round(first.picture.rotation) % 360)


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
        moving = [s for s in container.streams.video if not s.disposition & av.stream.Disposition.attached_pic]
        if not moving:
            raise GaitpipeError("it holds no moving picture. Give a video of a walk.")
        try:
            yield container, moving[0]
        except av.FFmpegError as error:
            raise GaitpipeError(f"the video is damaged ({error.strerror}). {_COPY_AGAIN}") from error

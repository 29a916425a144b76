"""Recordings that are videos: their frames, and the keypoints that were imported for them."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar

import datajoint as dj
import numpy as np

from pose_pipeline.errors import GaitpipeError, Remedy
from pose_pipeline.files import hash_file
from pose_pipeline.formats.base import FoundKeypoints
from pose_pipeline.formats.kinds import VIDEO, Source
from pose_pipeline.formats.recording_date import read_filming_time
from pose_pipeline.tables.recordings import Recording
from pose_pipeline.tables.schema import Key, key_of, schema
from pose_pipeline.tables.stages import stage
from pose_pipeline.video.light import is_dark
from pose_pipeline.video.reading import VideoProperties, read_properties


@schema
class Video(dj.Manual):
    """A recording that is a video, or the 2D keypoints of one.

    `import_recording` adds the row. `VideoInfo` has the size and the timing.

    Examples
    --------
    >>> from pose_pipeline import tables as pose
    >>> (pose.Recording & pose.Video & {"subject_id": "V001"}).fetch1("file_name")
    'walk.mp4'
    """

    definition = """
    -> Recording
    """

    @classmethod
    def fetch_same_clip(cls, subject_id: str, source: Source) -> Key | None:
        """The row of `Recording` for a video of this subject that is the same clip in another encoding."""
        if source.kind != VIDEO or read_filming_time(source.path) is None:
            return None
        from pose_pipeline.video.copies import is_the_same_clip  # OpenCV is slow to import

        rows, sha256 = (
            (Recording & (cls - KeypointsOnly.proj()) & {"subject_id": subject_id}).to_dicts(),
            hash_file(source.path),
        )
        if any(row["sha256"] == sha256 for row in rows):
            return None
        for row in rows:
            with suppress(GaitpipeError):  # a stored copy that is missing or damaged must not hold up another import
                if is_the_same_clip(source.path, Recording.path_of(key_of(Recording, row))):
                    return dict(row)
        return None

    @classmethod
    def is_dark(cls, key: Key) -> bool:
        return not KeypointsOnly & key and is_dark(Recording.path_of(key))


def holds_keypoints(rows: Any, columns: Key) -> bool:
    """Whether a row of KeypointFile or of JointCorrection has these keypoints already, from whatever file."""
    return any(
        all(row.get(name) == columns.get(name) for name in ("names", "base_method"))
        and np.array_equal(row["people"], columns["people"], equal_nan=True)
        for row in rows.to_dicts()
    )


@schema
class KeypointFile(dj.Manual):
    """The 2D keypoints that another tool, such as OpenPose or SLEAP, found in a video.

    `import_recording` adds the row from its ``keypoints`` option, or from a file of keypoints alone. The top-down
    method "imported" then takes them in place of a model's. ``names`` are that tool's own names for the body parts.

    Examples
    --------
    >>> from pose_pipeline import tables as pose
    >>> from pose_pipeline.importing import import_recording
    >>> video = import_recording("walk.mp4", keypoints="keypoints.csv").key
    >>> (pose.KeypointFile & video).fetch1("people").shape
    (90, 1, 19, 3)
    """

    definition = """
    # 2D keypoints that another tool found in a video. The top-down method called imported takes them
    -> Video
    ---
    keypoint_file_name : varchar(255)
    names              : json
    people             : <blob>  # (frames, people, names, 3) x and y in pixels, and confidence
    """
    on_change: ClassVar[list[Callable[[Key], None]]] = []  # for later results, to which no foreign key leads

    @classmethod
    def enter(cls, key: Key, columns: Key) -> None:
        """Store a video's keypoints from arrays. For a file, use `import_recording`, which also checks it.

        Other keypoints than before delete the results that came from those.

        Parameters
        ----------
        key
            The whole key of the `Video`, as `Recording.only` gives it.
        columns
            ``keypoint_file_name``; ``names``, a list of body parts such as "left_knee"; and ``people``, of shape
            (frames, people, names, 3): x and y in pixels, and confidence. It needs every frame of the video, with NaN
            where nothing was found.

        Examples
        --------
        >>> from pose_pipeline import tables as pose
        >>> from pose_pipeline.skeleton import LANDMARKS
        >>> video = pose.Recording.only({"file_name": "walk.mp4"})
        >>> people = (pose.TopDownPerson & video).fetch1("keypoints")[:, None]
        >>> pose.KeypointFile.enter(video, {"keypoint_file_name": "ours", "names": list(LANDMARKS), "people": people})
        >>> len(pose.TopDownMethod & video & {"top_down_method": "imported"})
        1
        """
        if holds_keypoints(cls & key, columns):
            return
        earlier = (cls & KeypointsOnly & key).to_arrays("names")
        if len(earlier) and list(earlier[0]) != list(columns["names"]):  # without a video, the tracks rest on the names
            (VideoInfo & key).delete(transaction=False, prompt=False)
        cls.insert1(key | columns, replace=True)
        for notify in cls.on_change:
            notify(key)

    @classmethod
    def fetch_found(cls, key: Key) -> FoundKeypoints:
        if not cls & key:
            raise GaitpipeError("no keypoints were imported for it.", Remedy.KEYPOINTS)
        return FoundKeypoints(*(cls & key).fetch1("names", "people")).on_common_scale()


@schema
class KeypointsOnly(dj.Manual):
    """The frame rate and size of a video of which the lab has only the 2D keypoints.

    `import_recording` adds the row from its ``fps`` and ``frame_size``. The frames are taken as evenly spaced, and the
    tracking and top-down methods are always "imported".

    Examples
    --------
    >>> from pose_pipeline import tables as pose
    >>> from pose_pipeline.importing import import_recording
    >>> recording = import_recording("keypoints.csv", "P002", fps=30, frame_size="640x480").key
    >>> (pose.KeypointsOnly & recording).fetch1("fps", "frame_width_px")
    (30.0, 640)
    """

    definition = """
    # A video of which the lab has only the keypoints. The recording's stored file is theirs
    -> Video
    ---
    fps             : float64
    frame_width_px  : int32
    frame_height_px : int32
    """


@stage("tracking")
@schema
class VideoInfo(dj.Imported):
    """The size of a video, and the time of each of its frames.

    ``populate()`` fills it by decoding the whole video. Take a frame's time from ``times_s``, never from its number and
    the rate: phones vary their rate. These times are as the video plays, so divide them by the recording's
    ``slow_motion`` for those of life.

    Examples
    --------
    >>> from pose_pipeline import tables as pose
    >>> (pose.VideoInfo & {"subject_id": "V001"}).fetch1("n_frames", "width_px", "height_px")
    (90, 640, 480)
    """

    definition = """
    # What decoding the whole video found
    -> Video
    ---
    times_s       : <blob>   # (frames,) presentation times, from the first frame
    n_frames      : int32
    duration_s    : float64  # from the first frame to the last
    frame_rate_hz : float64  # typical; never used to time a frame
    width_px      : int32    # of the upright picture
    height_px     : int32
    rotation_deg  : int16    # anticlockwise, as applied to make it upright
    """

    def make_fetch(self, key: Key) -> tuple[str, list[Key]]:
        return str(Recording.path_of(key)), (KeypointsOnly & key).to_dicts()

    def make_compute(self, key: Key, path: str, stated: list[Key]) -> tuple[VideoProperties]:
        if not stated:
            return (read_properties(Path(path)),)
        (row,) = stated
        times_s = np.arange(len(KeypointFile.fetch_found(key).people)) / row["fps"]
        return (VideoProperties(times_s, row["frame_width_px"], row["frame_height_px"], 0),)

    def make_insert(self, key: Key, video: VideoProperties) -> None:
        timing = {"duration_s": video.times_s[-1], "frame_rate_hz": 1 / np.median(np.diff(video.times_s))}
        self.insert1(key | vars(video) | timing | {"n_frames": len(video.times_s)})

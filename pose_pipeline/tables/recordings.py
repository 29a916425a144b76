"""People, their visits, and the files recorded there."""

from pathlib import Path

import datajoint as dj
import numpy as np

from pose_pipeline.database.store import stored_path
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.tables.schema import Key, schema
from pose_pipeline.video.reading import VideoProperties, read_properties


@schema
class Subject(dj.Manual):
    definition = """
    # A person
    subject_id : varchar(64)
    """


@schema
class Visit(dj.Manual):
    definition = """
    # One occasion on which a person was recorded
    -> Subject
    visit_id          : int16
    ---
    visit_date = null : date
    height_m = null   : float64
    """


@schema
class Recording(dj.Manual):
    definition = """
    # A file in the store: either a Video or a MotionFile
    -> Visit
    recording_id                    : char(16)      # the start of its SHA-256
    ---
    sha256                          : char(64)
    suffix                          : varchar(16)   # of the copy in the store
    file_name                       : varchar(255)  # as it was first imported
    imported_at = CURRENT_TIMESTAMP : datetime
    index (recording_id)
    """

    @classmethod
    def path_of(cls, key: Key) -> Path:
        path = stored_path(*(cls & key).fetch1("sha256", "suffix"))
        if not path.exists():
            raise GaitpipeError(f"its copy {path} is missing. Check GAITPIPE_STORE, or import the file again.")
        return path


@schema
class Video(dj.Manual):
    definition = """
    -> Recording
    """


@schema
class MotionFile(dj.Manual):
    definition = """
    # A C3D or TRC file
    -> Recording
    """


@schema
class VideoInfo(dj.Imported):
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

    def make_fetch(self, key: Key) -> tuple[str]:
        return (str(Recording.path_of(key)),)

    def make_compute(self, key: Key, path: str) -> tuple[VideoProperties]:
        return (read_properties(Path(path)),)

    def make_insert(self, key: Key, video: VideoProperties) -> None:
        timing = {"duration_s": video.times_s[-1], "frame_rate_hz": 1 / np.median(np.diff(video.times_s))}
        self.insert1(key | vars(video) | timing | {"n_frames": len(video.times_s)})

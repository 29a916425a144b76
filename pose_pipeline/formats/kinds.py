"""Which kind of recording a path holds, judged before the whole file is read."""

from pathlib import Path

from pose_pipeline.errors import GaitpipeError
from pose_pipeline.formats import limits
from pose_pipeline.formats.keypoints.files import JSON_SUFFIXES, holds_keypoints
from pose_pipeline.formats.motion import MOTION_READERS
from pose_pipeline.video.reading import check_header

# Worded as messages name them.
VIDEO = "a video"
MOTION = "a motion file"
KEYPOINTS = "a file of keypoints"


def checked_kind(path: Path) -> str:
    """Return VIDEO, MOTION or KEYPOINTS. A file that is missing, empty or past a limit is refused."""
    if holds_keypoints(path):
        return KEYPOINTS
    if path.is_dir():
        raise GaitpipeError("it is a folder, and no video or motion file was found in it. Keypoints need --fps.")
    if not path.is_file():
        raise GaitpipeError("there is no such file. Check the path.")
    if path.stat().st_size == 0:
        raise GaitpipeError("the file is empty. Copy it again.")
    if path.suffix.lower() in JSON_SUFFIXES:
        raise GaitpipeError(
            "it holds no video's keypoints from AlphaPose or MediaPipe. Is there a file for each frame, as OpenPose "
            "writes? Give their folder."
        )
    if path.suffix.lower() in MOTION_READERS:
        limits.check_size(path, limits.MOTION_FILE_BYTES)
        return MOTION
    limits.check_size(path, limits.VIDEO_BYTES)
    check_header(path)
    return VIDEO

"""The one way in for 2D keypoints that another tool found."""

from pathlib import Path

from pose_pipeline import limits
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.formats.base import FoundKeypoints
from pose_pipeline.formats.deeplabcut import read_deeplabcut_csv, read_deeplabcut_h5
from pose_pipeline.formats.openpose import read_openpose
from pose_pipeline.keypoints.named import require_legs

_READERS = {".csv": read_deeplabcut_csv, ".h5": read_deeplabcut_h5, ".hdf5": read_deeplabcut_h5}


def read_keypoint_file(path: Path, whole_legs: bool = True) -> FoundKeypoints:
    """A folder of OpenPose's JSON files, or DeepLabCut's CSV or H5."""
    try:
        if path.is_dir():
            found = read_openpose(path)
        elif path.suffix.lower() in _READERS:
            limits.check_size(path, limits.MOTION_FILE_BYTES)
            found = _READERS[path.suffix.lower()](path)
        else:
            raise GaitpipeError("give the folder of OpenPose's JSON files, or DeepLabCut's CSV or H5.")
        if whole_legs:
            require_legs(found.names)
    except OSError as error:
        raise GaitpipeError(f"{path}: it cannot be read ({error.strerror or error}).") from error
    except GaitpipeError as error:
        raise GaitpipeError(f"{path}: {error}") from error
    return found

"""The subject's box in every frame."""

import numpy as np

from pose_pipeline.skeleton import Array
from pose_pipeline.timeseries import resample
from pose_pipeline.tracking.base import Track

_MAX_GAP_S = 1.1


def subject_boxes(tracks: list[Track], times_s: Array) -> Array:
    """(frames, 4), NaN where the subject is absent. Where tracks overlap in time the first one counts."""
    boxes = np.full((len(times_s), 4), np.nan)
    for track in reversed(tracks):
        own = resample(track.keypoints.times_s, track.boxes_px, times_s, _MAX_GAP_S)
        boxes = np.where(np.isnan(own), boxes, own)
    return boxes

"""Knowing one clip in two encodings. Safari converts an iPhone's video as it uploads it, so the bytes differ."""

from pathlib import Path

import cv2
import numpy as np

from pose_pipeline.formats.recording_date import read_filming_time
from pose_pipeline.skeleton import Array
from pose_pipeline.video.reading import declared_duration_s, read_frames

# All by judgement.
_SAME_LENGTH_S = 0.1
_COMPARED_S, _MOMENTS, _THUMBNAIL_PX = 6, 4, (32, 32)
_LEAST_LIKENESS = 0.8


def is_the_same_clip(one: Path, other: Path) -> bool:
    """Filmed in the same second, and as long. So are equal parts of one long video, so the pictures must agree too."""
    filmed, length_s = read_filming_time(one), declared_duration_s(one)
    if filmed is None or filmed != read_filming_time(other):
        return False
    if abs(length_s - declared_duration_s(other)) > _SAME_LENGTH_S:
        return False
    moments_s = min(length_s, _COMPARED_S) * np.arange(_MOMENTS) / _MOMENTS
    first, second = (_sample_movement(path, moments_s) for path in (one, other))
    return first.shape == second.shape and first @ second > _LEAST_LIKENESS * np.linalg.norm(first) * np.linalg.norm(
        second
    )


def _sample_movement(path: Path, moments_s: Array) -> Array:
    """How a few small pictures differ from their mean. The room is the same in every clip from a tripod."""
    thumbnails: list[Array] = []
    for frame in read_frames(path):
        if frame.time_s >= moments_s[len(thumbnails)]:
            thumbnails.append(cv2.resize(frame.rgb(), _THUMBNAIL_PX, interpolation=cv2.INTER_AREA))
            if len(thumbnails) == len(moments_s):
                break
    return np.ravel(thumbnails - np.mean(thumbnails, axis=0))

"""What a tracking method is, and what it gives."""

from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from pose_pipeline.skeleton import Array, Keypoints2D


@dataclass(frozen=True)
class Track:
    """One person, at the moments the tracker looked. These need not be every frame."""

    boxes_px: Array  # (samples, 4), NaN while the person is lost
    keypoints: Keypoints2D  # rough landmarks at the same moments, to tell who walks


class Tracker(Protocol):
    weights_sha256: str

    def track(self, video: Path) -> list[Track]:
        """Everyone in the video, in order of appearance."""

"""What a top-down method is."""

from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, runtime_checkable

from pose_pipeline.skeleton import Array, Keypoints2D


@dataclass(frozen=True)
class SubjectKeypoints:
    """What the top-down stage stores."""

    keypoints: Keypoints2D
    legs_swapped: Array  # (frames,) where a repair exchanged the legs
    weights_sha256: str


class TopDownEstimator(Protocol):
    """A method that finds the subject's landmarks, given where the subject is.

    Attributes
    ----------
    weights_sha256
        The SHA-256 of its weights, which is stored with each result. Empty if it has none.
    """

    weights_sha256: str

    def estimate(self, video: Path, boxes_px: Array) -> Keypoints2D:
        """Find the landmarks in every frame.

        Parameters
        ----------
        video
            The stored file. `pose_pipeline.video.reading.pair_frames` gives each upright frame with its box.
        boxes_px
            (frames, 4) left, top, right and bottom, in pixels of the upright picture. NaN where the subject is absent.

        Returns
        -------
        keypoints
            One row for each frame, at that frame's time. A frame without the subject, and a landmark that the model
            lacks, are NaN with confidence 0. Swaps of left and right are repaired afterwards.
        """


@runtime_checkable
class CrowdAware(Protocol):
    """A top-down method that looks beyond the subject's box, and so must be kept from whoever is beside them."""

    def estimate_among_others(self, video: Path, boxes_px: Array, clear_spans_px: Array) -> Keypoints2D:
        """As `estimate`. `clear_spans_px`, (frames, 2), says from where to where across the picture to look."""

"""What a tracking method is, and what it gives."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

import numpy as np

from pose_pipeline.body.timeseries import resample
from pose_pipeline.skeleton import LANDMARKS, Array, Keypoints2D
from pose_pipeline.tracking.appearance import COLOURS, sample_colours

if TYPE_CHECKING:
    from pose_pipeline.keypoints.blazepose import Pose

_CARRIED_ACROSS_S = 1.0  # as long as this project's trackers wait for someone whom they have lost


@dataclass(frozen=True)
class Track:
    """One person, at the moments the tracker looked. These need not be every frame.

    Parameters
    ----------
    boxes_px
        (samples, 4) left, top, right and bottom, in pixels of the upright picture. NaN while the person is lost,
        but not in the first or the last sample.
    keypoints
        Rough landmarks at the same moments, which tell who walks. Its `times_s` are the track's, and each is the
        time of a frame.
    colours
        (samples, COLOURS) from `appearance.sample_colours`, NaN where unknown. Without them nobody is known again by
        their clothes.
    """

    boxes_px: Array
    keypoints: Keypoints2D
    colours: Array | None = None

    @property
    def times_s(self) -> Array:
        """(samples,) seconds from the video's first frame."""
        return self.keypoints.times_s

    @property
    def seen(self) -> Array:
        """(samples,) true where the person has a box."""
        return np.isfinite(self.boxes_px[:, 0])

    def part(self, samples: slice) -> "Track":
        """Cut out these samples, as a track of their own."""
        keypoints = Keypoints2D.unpacked(self.times_s[samples], self.keypoints.packed()[samples])
        return Track(self.boxes_px[samples], keypoints, None if self.colours is None else self.colours[samples])

    def boxes_at(self, times_s: Array) -> Array:
        """Interpolate the boxes, also across a second's loss.

        Parameters
        ----------
        times_s
            (times,) seconds from the video's first frame.

        Returns
        -------
        boxes_px
            (times, 4) pixels. NaN outside the track, and in a longer loss.
        """
        return resample(self.times_s, self.boxes_px, times_s, _CARRIED_ACROSS_S)

    def overlap_s(self, other: "Track") -> float:
        """The seconds that two tracks share. If they share none, it is negative: the time between them."""
        return float(min(self.times_s[-1], other.times_s[-1]) - max(self.times_s[0], other.times_s[0]))


class Tracker(Protocol):
    """A method that finds the people in a video, and follows each.

    Attributes
    ----------
    weights_sha256
        The SHA-256 of each of its models' weights, joined by commas. It is stored with each result.
    """

    weights_sha256: str

    def track(self, video: Path) -> list[Track]:
        """Follow everyone in the video.

        Parameters
        ----------
        video
            The stored file. `pose_pipeline.video.reading.sampled_frames` gives its upright frames and their times.

        Returns
        -------
        tracks
            In any order, and empty if nobody is found. One person may have several: they are rejoined afterwards.
            `note_sighting` and `gather_track` help to make them.
        """


@dataclass(frozen=True)
class Sighting:
    """One person in one frame.

    Parameters
    ----------
    box_px
        (4,) left, top, right and bottom, in pixels.
    pose
        BlazePose's landmarks, or None if it found none or was not asked.
    colours
        (COLOURS,) what the person wears. NaN without a pose.
    """

    box_px: Array
    pose: "Pose | None"
    colours: Array


def note_sighting(image: Array, box_px: Array, pose: "Pose | None") -> Sighting:
    """Note where a person is, and what they wear.

    Parameters
    ----------
    image
        (height, width, 3) RGB from 0 to 255.
    box_px
        (4,) left, top, right and bottom, in pixels.
    pose
        The person's landmarks in this picture, if any.

    Returns
    -------
    sighting
        With the colours along the pose's bones.
    """
    colours = np.full(COLOURS, np.nan) if pose is None else sample_colours(image, pose.points_px)
    return Sighting(box_px, pose, colours)


def gather_track(sightings: dict[float, Sighting], times_s: Array) -> Track:
    """Gather one person's sightings.

    Parameters
    ----------
    sightings
        By their time in seconds. Each time must be among `times_s`.
    times_s
        (moments,) rising: all those at which the tracker looked.

    Returns
    -------
    track
        From the first sighting to the last, and NaN at the moments between that have none.
    """
    times_s = times_s[(times_s >= min(sightings)) & (times_s <= max(sightings))]
    shape = (len(times_s), len(LANDMARKS))
    boxes, colours = np.full((len(times_s), 4), np.nan), np.full((len(times_s), COLOURS), np.nan)
    points, confidence = np.full((*shape, 2), np.nan), np.zeros(shape)
    for index, sighting in zip(np.searchsorted(times_s, list(sightings)), sightings.values(), strict=True):
        boxes[index], colours[index] = sighting.box_px, sighting.colours
        if sighting.pose is not None:
            points[index], confidence[index] = sighting.pose.points_px, sighting.pose.confidence
    return Track(boxes, Keypoints2D(times_s, points, confidence), colours)


def list_boxes(tracks: Iterable[Track], picture_px: tuple[int, int]) -> list[tuple[Array, Array]]:
    """Each track's times, and its boxes as shares of the picture's width and height."""
    return [(track.times_s[track.seen], track.boxes_px[track.seen] / np.tile(picture_px, 2)) for track in tracks]

"""Following corners of the background through a video, with the people masked out."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from pose_pipeline.skeleton import Array
from pose_pipeline.video.reading import DUE_SHARE

# All by judgement, and tried on rendered corridors.
SIDE_PX = 480  # of the pictures that are looked at
PIXEL = 1 / SIDE_PX
STILL = 0.3 * PIXEL  # a corner that moves less in a spell stands still
# A slow walk needs long for its parallax to show, and in a fast one the floor's corners soon leave the picture.
_SHORTEST_SPELL_S, _LONGEST_SPELL_S, _LOST_SHARE = 0.25, 0.7, 0.12
_MOST_PICTURES = 16  # that are kept for their straight lines
_MOVING_HZ, _STILL_HZ = 30, 10
_CELL_PX = 24  # each gives its best corner, so that a faint floor counts beside a busy wall
_WINDOW_PX, _BLOCK_PX = 15, 9
# The smaller eigenvalue, as OpenCV scales it. Compression makes faint corners that never move, so faint ones are
# taken only low in the picture, where a floor may have no others.
_LEAST_SHARPNESS, _LEAST_SHARPNESS_BELOW, _UPPER_SHARE = 4e-5, 8e-6, 0.6
_LEAST_ROUNDNESS = 0.04  # and its share of both. The jags of a straight edge stay below, and move along with the camera
_MOST_MISMATCH = 12  # grey levels between a corner's window and where it is found again
_LONGEST_STEP_S = 0.3


@dataclass(frozen=True)
class Spell:
    """The corners that were followed through about half a second."""

    times_s: Array  # (samples,)
    points: Array  # (samples, corners, 2), measured as in `pinhole`
    picture: Array | None = None  # the last, in grey
    background: Array | None = None  # where that shows nobody

    def flip(self) -> "Spell":
        pictures = (
            None if picture is None else np.fliplr(picture).copy() for picture in (self.picture, self.background)
        )
        return Spell(self.times_s, self.points * [-1, 1], *pictures)


def follow_corners(
    pictures: Iterable[tuple[float, Callable[[], Array]]], find_people: Callable[[float], Array]
) -> Iterator[Spell]:
    """`pictures` are each frame's time and a way to get it in grey. Each spell starts where the one before ended.

    `find_people` gives everyone's boxes at a time, (people, 4), as shares of the picture's width and height.
    """
    times_s: list[float] = []
    places: list[Array] = []
    earlier, rate_hz, n_pictures = np.empty(0), _MOVING_HZ, 0

    def end_spell(image: Array) -> Spell:
        nonlocal n_pictures
        background = _mask_people(image, find_people(times_s[-1]))
        n_pictures += rate_hz == _MOVING_HZ
        kept = (image, background) if rate_hz == _MOVING_HZ and n_pictures <= _MOST_PICTURES else ()
        return Spell(np.array(times_s), _keep_followed(places, background), *kept)

    for time_s, read in pictures:
        if times_s and time_s - times_s[-1] < DUE_SHARE / rate_hz:
            continue
        image = read()
        goes_on = bool(times_s) and time_s - times_s[-1] < _LONGEST_STEP_S and image.shape == earlier.shape
        if goes_on:
            times_s.append(time_s)
            places.append(_follow(earlier, image, places))
            moved_px = np.linalg.norm(places[-1] - places[-2], axis=1)
            rate_hz = _MOVING_HZ if np.sum(moved_px > STILL / PIXEL) > np.sum(moved_px <= STILL / PIXEL) else _STILL_HZ
        if not goes_on or _has_run_its_course(time_s - times_s[0], places[-1]):
            if len(times_s) > 1:
                yield end_spell(image if goes_on else earlier)
            times_s, places = [time_s], [_find_corners(image, _mask_people(image, find_people(time_s)))]
        earlier = image
    if len(times_s) > 1:
        yield end_spell(earlier)


def _has_run_its_course(duration_s: float, places: Array) -> bool:
    has_lost_many = np.isnan(places[:, 0]).sum() >= _LOST_SHARE * len(places)
    return duration_s >= (_SHORTEST_SPELL_S if has_lost_many else _LONGEST_SPELL_S)


def _mask_people(image: Array, boxes: Array) -> Array:
    """True on the background."""
    background = np.ones(image.shape, bool)
    boxes_px = boxes[np.isfinite(boxes).all(axis=1)] * np.tile(image.shape[::-1], 2)
    for left, top, right, bottom in (boxes_px + _WINDOW_PX / 2 * np.array([-1, -1, 1, 1])).clip(min=0).astype(int):
        background[top:bottom, left:right] = False
    return background


def _find_corners(image: Array, background: Array) -> Array:
    """(corners, 2) pixels."""
    margin = _WINDOW_PX // 2
    sharpness = cv2.cornerMinEigenVal(image, _BLOCK_PX)
    is_a_corner = background & (cv2.cornerHarris(image, _BLOCK_PX, 3, _LEAST_ROUNDNESS) > 0)
    sharpness = (sharpness * is_a_corner)[margin:-margin, margin:-margin]
    rows, columns = np.array(sharpness.shape) // _CELL_PX
    grid = sharpness[: rows * _CELL_PX, : columns * _CELL_PX].reshape(rows, _CELL_PX, columns, _CELL_PX)
    cells = grid.swapaxes(1, 2).reshape(rows, columns, _CELL_PX**2)
    least = np.where(np.arange(rows) < _UPPER_SHARE * rows, _LEAST_SHARPNESS, _LEAST_SHARPNESS_BELOW)
    row, column = np.nonzero(cells.max(axis=2) > least[:, None])
    down, across = np.divmod(cells[row, column].argmax(axis=1), _CELL_PX)
    return np.column_stack([column * _CELL_PX + across, row * _CELL_PX + down]).astype(np.float32) + margin


def _follow(earlier: Array, image: Array, places: list[Array]) -> Array:
    """Where the corners are now. NaN for those that are lost."""
    now = np.full_like(places[-1], np.nan)
    alive = np.flatnonzero(np.isfinite(places[-1][:, 0]))
    if len(alive):
        found, is_found, mismatch = cv2.calcOpticalFlowPyrLK(
            earlier, image, places[-1][alive], now[alive], winSize=(_WINDOW_PX, _WINDOW_PX), minEigThreshold=1e-6
        )
        margin = _WINDOW_PX // 2
        inside = ((found >= margin) & (found < np.subtract(image.shape[::-1], margin))).all(axis=1)
        kept = inside & (is_found[:, 0] == 1) & (mismatch[:, 0] < _MOST_MISMATCH)
        now[alive[kept]] = found[kept]
    return now


def _keep_followed(places: list[Array], background: Array) -> Array:
    """Without the corners that were lost, or that someone has come to cover."""
    points_px = np.array(places)[:, np.isfinite(places[-1][:, 0])]
    columns, rows = points_px[-1].astype(int).T
    size_px = np.array(background.shape[::-1], np.float32)
    return np.asarray((points_px[:, background[rows, columns]] + 0.5 - size_px / 2) / size_px.max())

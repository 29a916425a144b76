"""Following corners of the background through a video, with the people masked out."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from pose_pipeline.cameras import pinhole
from pose_pipeline.skeleton import Array
from pose_pipeline.video.reading import DUE_SHARE

# All by judgement, and tried on rendered corridors.
LONGEST_SIDE_PX = 480  # of the pictures that are looked at
STILL_PX = 0.3  # a corner that moves less in a spell stands still
# A slow walk needs long for its parallax to show, and in a fast one the floor's corners soon leave the picture.
_SHORTEST_SPELL_S, _LONGEST_SPELL_S, _LOST_SHARE = 0.3, 0.7, 0.25
_MOST_PICTURES = 16  # that are kept for their straight lines
_MOVING_HZ, _STILL_HZ = 30, 10
_CELL_PX = 24  # each gives its best corner, so that a faint floor counts beside a busy wall
_WINDOW_PX, _BLOCK_PX = 15, 9
# The smaller eigenvalue, as OpenCV scales it. Compression makes faint corners that never move, so faint ones are
# taken only low in the picture, where a floor may have no others.
_LEAST_SHARPNESS, _LEAST_SHARPNESS_BELOW, _UPPER_SHARE = 4e-5, 8e-6, 0.6
_LEAST_ROUNDNESS = 0.04  # and its share of both. The jags of a straight edge stay below, and move along with the camera
_MOST_MISMATCH = 12  # grey levels between a corner's window and where it is found again
_JUMP_PX, _JUMP_SHARE = 2.5, 0.4
_LONGEST_STEP_S = 0.3


@dataclass(frozen=True)
class Spell:
    """The corners that were followed through about half a second."""

    times_s: Array  # (samples,)
    points: Array  # (samples, corners, 2), measured as in `pinhole`
    pixel: float  # the size of one, measured so
    picture: Array | None = None  # the last, in grey
    background: Array | None = None  # where that shows nobody

    def flip(self) -> "Spell":
        pictures = (
            None if picture is None else np.fliplr(picture).copy() for picture in (self.picture, self.background)
        )
        return Spell(self.times_s, self.points * [-1, 1], self.pixel, *pictures)


def follow_corners(
    pictures: Iterable[tuple[float, Callable[[], Array]]], find_people: Callable[[float], Array]
) -> Iterator[Spell]:
    """`pictures` are each frame's time and a way to get it in grey. Each spell starts where the one before ended.

    `find_people` gives everyone's boxes at a time, (people, 4), as shares of the picture's width and height.
    """
    follower, n_moving = None, 0
    for time_s, read in pictures:
        if follower and not follower.is_due(time_s):
            continue
        image = read()
        background = _mask_people(image, find_people(time_s))
        if follower and time_s - follower.times_s[-1] < _LONGEST_STEP_S:
            follower.follow(time_s, image, background)
            if not follower.has_run_its_course():
                continue
        if follower and len(follower.times_s) > 1:
            n_moving += follower.is_moving
            yield follower.end(keep_picture=follower.is_moving and n_moving <= _MOST_PICTURES)
        follower = _Follower(time_s, image, background, follower.is_moving if follower else True)
    if follower and len(follower.times_s) > 1:
        yield follower.end(keep_picture=False)


class _Follower:
    """The corners of one spell, in pixels. One that is lost is NaN from then on."""

    def __init__(self, time_s: float, image: Array, background: Array, is_moving: bool) -> None:
        self.times_s, self.is_moving = [time_s], is_moving
        self._image, self._background = image, background
        self._places = [_find_corners(image, background)]

    def is_due(self, time_s: float) -> bool:
        return time_s - self.times_s[-1] >= DUE_SHARE / (_MOVING_HZ if self.is_moving else _STILL_HZ)

    def follow(self, time_s: float, image: Array, background: Array) -> None:
        before, now = self._places[-1], np.full_like(self._places[-1], np.nan)
        if len(alive := np.flatnonzero(np.isfinite(before[:, 0]))):
            found, is_found, mismatch = cv2.calcOpticalFlowPyrLK(
                self._image, image, before[alive], now[alive], winSize=(_WINDOW_PX, _WINDOW_PX), minEigThreshold=1e-6
            )
            kept = (is_found[:, 0] == 1) & (mismatch[:, 0] < _MOST_MISMATCH) & _lie_on(background, found)
            now[alive[kept]] = found[kept]
        if len(self._places) > 1 and np.isfinite(now).any():
            share = (time_s - self.times_s[-1]) / (self.times_s[-1] - self.times_s[-2])
            now[_have_jumped(share * (before - self._places[-2]), now - before)] = np.nan
        moved_px = np.linalg.norm(now - before, axis=1)
        self.is_moving = bool(np.sum(moved_px > STILL_PX) > np.sum(moved_px <= STILL_PX))
        self._image, self._background = image, background
        self.times_s.append(time_s)
        self._places.append(now)

    def has_run_its_course(self) -> bool:
        has_lost_many = np.isnan(self._places[-1][:, 0]).sum() >= _LOST_SHARE * len(self._places[-1])
        return self.times_s[-1] - self.times_s[0] >= (_SHORTEST_SPELL_S if has_lost_many else _LONGEST_SPELL_S)

    def end(self, keep_picture: bool) -> Spell:
        points_px = np.array(self._places)[:, np.isfinite(self._places[-1][:, 0])]
        points = pinhole.centred(points_px + 0.5, self._image.shape[::-1]).astype(np.float32)
        pictures = (self._image, self._background) if keep_picture else ()
        return Spell(np.array(self.times_s), points, 1 / max(self._image.shape), *pictures)


def _have_jumped(earlier_steps_px: Array, steps_px: Array) -> Array:
    """(corners,) true for one that changes its pace by itself, as when someone who passes near drags it along."""
    changes_px = steps_px - earlier_steps_px
    own_px = np.linalg.norm(changes_px - np.nanmedian(changes_px, axis=0), axis=1)
    return np.asarray(own_px > _JUMP_PX + _JUMP_SHARE * np.linalg.norm(earlier_steps_px, axis=1))


def _lie_on(background: Array, points_px: Array) -> Array:
    columns, rows = np.nan_to_num(points_px).clip(0, np.subtract(background.shape[::-1], 1)).astype(int).T
    return np.asarray(background[rows, columns])


def _mask_people(image: Array, boxes: Array) -> Array:
    """True where a corner's window holds only background."""
    background, margin = np.zeros(image.shape, bool), _WINDOW_PX // 2
    background[margin:-margin, margin:-margin] = True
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

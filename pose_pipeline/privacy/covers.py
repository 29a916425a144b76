"""What is hidden in one frame, and hiding it."""

from dataclasses import dataclass, field

import cv2
import numpy as np

from pose_pipeline.body.boxes import size_of
from pose_pipeline.body.skeleton import Array

_CELLS = 3  # across a cover: far too few to tell a face by
_FLESH_TRUNKS = 0.13  # by eye: how far a body reaches beyond the joints of its shoulders and hips


@dataclass
class Covers:
    """A cover reaches below its head, since a shorter companion's face may be there. Trunks show through it.

    Attributes
    ----------
    boxes
        Each (4,), to cover.
    solid
        The parts of those through which nothing may show.
    trunks
        Each (4, 2): the shoulders and then the hips of someone whose landmarks are sure.
    """

    boxes: list[Array] = field(default_factory=list)
    solid: list[Array] = field(default_factory=list)
    trunks: list[Array] = field(default_factory=list)

    def applied_to(self, image: Array, scale: float) -> Array:
        """`scale` is the image's size over that of the picture in which the covers were found."""
        covered = cover(image.copy(), scale * np.reshape(self.boxes, (-1, 4)))
        return cv2.copyTo(image, self.showing_through(image.shape[:2], scale), covered)

    def showing_through(self, shape: tuple[int, ...], scale: float = 1) -> Array:
        """1 in the pixels that stay as they are, whatever box lies on them."""
        mask = np.zeros(shape, np.uint8)
        for corners in self.trunks:
            length_px = scale * np.linalg.norm(corners[:2].mean(axis=0) - corners[2:].mean(axis=0))
            outline = cv2.convexHull((scale * corners).round().astype(np.int32))
            cv2.fillConvexPoly(mask, outline, 1)
            cv2.polylines(mask, [outline], True, 1, max(1, round(2 * _FLESH_TRUNKS * length_px)))
        for left, top, right, bottom in _in_pixels(scale * np.reshape(self.solid, (-1, 4)), shape):
            mask[top:bottom, left:right] = 0
        return mask


def cover(image: Array, boxes_px: Array) -> Array:
    """Each box becomes a few flat cells. Large ones come last, so that small ones leave no finer detail."""
    smallest_first = boxes_px[np.argsort(size_of(boxes_px).prod(axis=1))]
    for left, top, right, bottom in _in_pixels(smallest_first, image.shape):
        if right > left and bottom > top:
            cells = cv2.resize(image[top:bottom, left:right], (_CELLS, _CELLS), interpolation=cv2.INTER_AREA)
            image[top:bottom, left:right] = cv2.resize(
                cells, (right - left, bottom - top), interpolation=cv2.INTER_LINEAR
            )
    return image


def _in_pixels(boxes_px: Array, shape: tuple[int, ...]) -> Array:
    return boxes_px.round().clip(0, np.tile(shape[1::-1], 2)).astype(int)

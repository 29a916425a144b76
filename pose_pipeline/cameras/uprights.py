"""The focal length of a camera that is carried along a level floor, from the upright lines around it.

The way ahead lies on the horizon, and door frames point at a spot far below it. A lens sees the two at a right angle.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from pose_pipeline.cameras import pinhole
from pose_pipeline.cameras.corners import Spell
from pose_pipeline.skeleton import Array

# All by judgement, and tried on rendered corridors.
_SHORTEST_LINE, _MOST_SLANT = 0.06, 0.35  # in longer sides, and across over down
_SLANT_TOLERANCE = 0.012
_LEAST_LINES, _LEAST_PICTURES = 4, 3
_LEAST_SPAN = 0.08  # of the lines across the picture, as a standard deviation
_HORIZON_DOUBT = 0.02  # in longer sides. A phone's stabilising moves the picture's centre by about this
_LEAST_SPREAD = 0.04


def read_focal_length(spells: Sequence[Spell], aheads: Array) -> tuple[float, float] | None:
    """With its relative spread. `aheads`, (spells, 2), is where in the picture the camera goes to or comes from."""
    closings, horizons = [], []
    for spell, ahead in zip(spells, aheads, strict=True):
        if (found := _fit_uprights(spell, ahead)) is not None:
            slant, closing = found
            closings.append(closing)
            horizons.append(-(ahead[1] + slant * ahead[0]))
    if len(closings) < _LEAST_PICTURES:
        return None
    medians = np.median([horizons, closings], axis=1)
    if medians.prod() <= 0:
        return None
    errors = 1.5 * np.median(abs([horizons, closings] - medians[:, None]), axis=1) / np.sqrt(len(closings) - 1)
    shares = np.hypot(errors, [_HORIZON_DOUBT, 0]) / medians
    return float(np.sqrt(medians[0] / medians[1])), float(np.hypot(np.hypot(*shares) / 2, _LEAST_SPREAD))


def _fit_uprights(spell: Spell, ahead: Array) -> Array | None:
    """The slant of an upright through the picture's centre, and one over how far below it they all meet."""
    if spell.picture is None or spell.background is None:
        return None
    lines_px = cv2.createLineSegmentDetector().detect(spell.picture)[0]
    ends_px = np.reshape([] if lines_px is None else lines_px, (-1, 2, 2))
    columns, rows = ends_px.mean(axis=1).astype(int).T
    ends_px = ends_px[
        spell.background[rows.clip(max=len(spell.picture) - 1), columns.clip(max=spell.picture.shape[1] - 1)]
    ]
    ends = pinhole.centred(ends_px + 0.5, spell.picture.shape[::-1])
    (across, down), (x, y) = (ends[:, 1] - ends[:, 0]).T, ends.mean(axis=1).T
    is_upright = (abs(down) > _SHORTEST_LINE) & (abs(across) < _MOST_SLANT * abs(down))
    # A line along the floor or the ceiling may stand upright in the picture too, and then points ahead.
    is_upright &= abs(across * (ahead[1] - y) - down * (ahead[0] - x)) > _SHORTEST_LINE * abs(down)
    if is_upright.sum() < _LEAST_LINES:
        return None
    slants, lengths, x, y = across[is_upright] / down[is_upright], abs(down[is_upright]), x[is_upright], y[is_upright]
    design = np.column_stack([np.ones(len(x)), slants * y - x])
    pairs = np.column_stack(np.triu_indices(len(x), 1))
    guesses = (np.linalg.pinv(design[pairs]) @ slants[pairs, None])[..., 0]
    agreeing = abs(guesses @ design.T - slants) < _SLANT_TOLERANCE
    best = agreeing[np.argmax(agreeing @ lengths)]
    if best.sum() < _LEAST_LINES or x[best].std() < _LEAST_SPAN:
        return None
    return np.linalg.lstsq(design[best] * lengths[best, None], slants[best] * lengths[best])[0]

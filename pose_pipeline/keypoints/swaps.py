"""Repair of left/right swaps, which 2D models make for single frames and for half strides."""

from dataclasses import replace

import numpy as np

from pose_pipeline.skeleton import (
    ANKLES,
    ELBOWS,
    HEELS,
    HIPS,
    KNEES,
    MIRRORED,
    SHOULDERS,
    TOES,
    WRISTS,
    Array,
    Keypoints2D,
)

# The pairs that decide, and the pairs that follow them. Legs swap alone; the trunk swaps when front is taken for back.
_LEGS: tuple[list[list[int]], list[list[int]]] = ([KNEES, ANKLES, HEELS, TOES], [])
_TRUNK = ([SHOULDERS, HIPS], [ELBOWS, WRISTS])
# The numbers are by judgement: a swap of one frame or of half a stride must go, and feet that barely pass must stay.
# What overruling the model costs, in body sizes a second. It settles which leg is which overall.
_DOUBT_PER_S = 0.2
# The estimate of velocity forgets its past within this time, which is this many of its time constants.
_LOOK_BACK_S, _LOOK_BACK_TIME_CONSTANTS = 0.1, 2.5
_MAX_GAP_S = 0.3  # after a longer one, the motion before it says nothing
_REMEMBERED_FRAMES = 5  # the search keeps one hypothesis for each labelling of these


def match_sides(reference: Array, points: Array) -> Array:
    """The order of landmarks that puts one pose's left and right, (19, 2), where another has them."""
    order = np.arange(len(MIRRORED))
    for deciding, following in (_LEGS, _TRUNK):
        judged, landmarks = np.ravel(deciding), np.ravel(deciding + following)
        misfit_kept = abs(points - reference)[judged].sum()
        misfit_exchanged = abs(points[MIRRORED] - reference)[judged].sum()
        if misfit_exchanged < misfit_kept:
            order[landmarks] = np.take(MIRRORED, landmarks)
    return order


def repair_swaps(keypoints: Keypoints2D) -> tuple[Keypoints2D, Array]:
    """The repaired keypoints, and (frames,) true where the legs were exchanged."""
    source = np.tile(np.arange(len(MIRRORED)), (len(keypoints.times_s), 1))
    for deciding, following in (_LEGS, _TRUNK):
        landmarks = np.ravel(deciding + following)
        swapped = _swapped_frames(keypoints, np.array(deciding))
        source[np.ix_(swapped, landmarks)] = np.take(MIRRORED, landmarks)
    return _reordered(keypoints, source), source[:, KNEES[0]] != KNEES[0]


def with_legs_exchanged(keypoints: Keypoints2D, frames: Array) -> Keypoints2D:
    """Where (frames,) is true. That undoes what `repair_swaps` did to them."""
    is_exchanged = frames[:, None] & np.isin(np.arange(len(MIRRORED)), _LEGS[0])
    return _reordered(keypoints, np.where(is_exchanged, MIRRORED, np.arange(len(MIRRORED))))


def _reordered(keypoints: Keypoints2D, source: Array) -> Keypoints2D:
    frames = np.arange(len(source))[:, None]
    estimate_3d = keypoints.estimate_3d_m
    return replace(
        keypoints,
        points_px=keypoints.points_px[frames, source],
        confidence=keypoints.confidence[frames, source],
        estimate_3d_m=None if estimate_3d is None else estimate_3d[frames, source],
    )


def _swapped_frames(keypoints: Keypoints2D, pairs: Array) -> Array:
    """Beam search for the labelling under which the left-minus-right vectors move most smoothly.

    Each hypothesis carries its own estimate of their velocity. Position alone cannot tell legs
    that cross from legs that seem to bounce off each other, which is how a half-stride swap looks.
    """
    swapped = np.zeros(len(keypoints.times_s), bool)
    apart = keypoints.points_px[:, pairs[:, 0]] - keypoints.points_px[:, pairs[:, 1]]
    seen = np.flatnonzero(np.isfinite(apart).any(axis=(1, 2)))
    if len(seen) < 3:
        return swapped
    points = keypoints.points_px[seen]
    size = np.linalg.norm(np.nanmax(points, axis=1) - np.nanmin(points, axis=1), axis=-1).clip(min=1e-6)
    apart = np.nan_to_num(apart[seen]) / size[:, None, None]
    steps_s = np.diff(keypoints.times_s[seen], prepend=-np.inf)

    # One row for each hypothesis. The bits of `recent` say which of the latest frames it exchanges.
    cost = np.zeros(1)
    position, velocity = np.zeros_like(apart[:1]), np.zeros_like(apart[:1])
    recent = np.zeros(1, int)
    choices = []
    for observed, step_s in zip(apart, steps_s, strict=True):
        parent, flip = np.divmod(np.arange(2 * len(cost)), 2)
        labelled = observed * (1 - 2 * flip)[:, None, None]
        if step_s > _MAX_GAP_S:
            cost = cost[parent] + 1e-6 * flip  # a tie goes to the model's own labels
            position, velocity = labelled, np.zeros_like(labelled)
        else:
            surprise = labelled - position[parent] - velocity[parent] * step_s
            cost = cost[parent] + np.linalg.norm(surprise, axis=-1).mean(axis=-1) + _DOUBT_PER_S * step_s * flip
            gain = 1 - np.exp(-_LOOK_BACK_TIME_CONSTANTS * step_s / _LOOK_BACK_S)
            position = labelled - (1 - gain) * surprise
            velocity = velocity[parent] + gain**2 / (2 - gain) * surprise / step_s
        # Hypotheses that agree on the latest frames will never part again, so only the best of them stays.
        recent = (2 * recent[parent] + flip) % 2**_REMEMBERED_FRAMES
        order = np.argsort(cost)
        _, cheapest = np.unique(recent[order], return_index=True)
        kept = order[np.sort(cheapest)]
        cost, position, velocity, recent = cost[kept], position[kept], velocity[kept], recent[kept]
        choices.append(kept.astype(np.uint8).tobytes())  # each is twice its parent, plus its flip
    best = 0
    for frame, choice in zip(seen[::-1], reversed(choices), strict=True):
        best, swapped[frame] = divmod(choice[best], 2)
    return swapped

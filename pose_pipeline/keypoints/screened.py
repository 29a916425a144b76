"""Screening a subject's 2D keypoints before they are lifted."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from pose_pipeline.body.geometry import apparent_height
from pose_pipeline.body.timeseries import nan_mean
from pose_pipeline.faults import Action, Cause, Fault
from pose_pipeline.keypoints.swaps import repair_swaps, with_legs_exchanged
from pose_pipeline.screening.blanking import Screen
from pose_pipeline.screening.guesses import has_sunken_head, list_gaps_between_legs
from pose_pipeline.screening.holds import find_holds
from pose_pipeline.screening.picture_shape import find_widening
from pose_pipeline.skeleton import (
    ELBOWS,
    KNEES,
    LANDMARKS,
    NECK,
    NOSE,
    SHOULDERS,
    WRISTS,
    Array,
    Keypoints2D,
    sure_points,
)
from pose_pipeline.video.reading import frames_at

_UPPER_BODY = [NOSE, NECK, *SHOULDERS, *ELBOWS, *WRISTS]
_MASK_WEIGHTS = "blazepose-full"
_COVERED_SHARE = 0.75  # of the moments, by judgement: a swinging hand or a bag covers a few


def screen_keypoints(
    keypoints: Keypoints2D, legs_swapped: Array, video: Path | None = None, is_slow_motion: bool = False
) -> tuple[Keypoints2D, list[Fault]]:
    """Knees that are hidden stay in, since timing needs their guesses. Only the `video` can show that they are."""
    times_s = keypoints.times_s
    if not np.isfinite(keypoints.points_px).any():
        return keypoints, []
    throughout_s = float(times_s[0]), float(times_s[-1])
    faults = []
    knees_are_hidden = video is not None and _wears_a_skirt(keypoints, video)
    if knees_are_hidden:
        faults.append(Fault(Cause.HIDDEN_KNEES, Action.NO_ANGLES, *throughout_s, _name(KNEES)))
    if has_sunken_head(keypoints):
        keypoints = _without(keypoints, np.isin(np.arange(len(LANDMARKS)), _UPPER_BODY))
        faults.append(Fault(Cause.COVERED_HEAD, Action.NO_ANGLES, *throughout_s, _name(_UPPER_BODY)))
    keypoints, in_time = _check_the_clock(keypoints, legs_swapped, is_slow_motion)
    picture_px = keypoints.picture_px
    if picture_px and not knees_are_hidden and (found := find_widening(times_s, _sure(keypoints), picture_px)):
        factor, is_sure = found
        picture_px = round(picture_px[0] / factor), picture_px[1]
        keypoints = replace(keypoints, points_px=keypoints.points_px / [factor, 1], picture_px=picture_px)
        faults.append(Fault(Cause.PICTURE_SHAPE, Action.REPAIRED if is_sure else Action.NO_LENGTHS, *throughout_s))
    return keypoints, faults + in_time


def _check_the_clock(
    keypoints: Keypoints2D, legs_swapped: Array, is_slow_motion: bool
) -> tuple[Keypoints2D, list[Fault]]:
    """The repair of left and right follows the legs through a fault and may go astray there, so it is done anew."""
    as_found = with_legs_exchanged(keypoints, legs_swapped)
    screen = Screen(keypoints.times_s, as_found.points_px)
    height_px = float(nan_mean(apparent_height(screen.points)))
    screen.take_out(find_holds(screen.times_s, screen.points, height_px), Cause.HELD)
    if screen.faults:
        as_found = _without(as_found, np.isnan(screen.points[..., 0]))
        keypoints = repair_swaps(as_found)[0]
    clock = Screen(keypoints.times_s, _sure(keypoints))
    clock.check_the_clock(keypoints.picture_px[0] if keypoints.picture_px else None, is_slow_motion)
    if clock.faults:
        keypoints = repair_swaps(_without(as_found, np.isnan(clock.points).all(axis=(1, 2))[:, None]))[0]
    return keypoints, screen.faults + clock.faults


def _wears_a_skirt(keypoints: Keypoints2D, video: Path) -> bool:
    """Whether the person's outline is filled between the legs, where they are furthest apart."""
    from pose_pipeline.keypoints.blazepose import PersonMasker  # motion files need no pose model

    if not (gaps_px := list_gaps_between_legs(keypoints.times_s, _sure(keypoints))):
        return False
    masker, covered = PersonMasker(_MASK_WEIGHTS), []
    for frame in frames_at(video, gaps_px):
        mask, points_px = masker.mask(frame.rgb(), np.vstack([keypoints.points_px[frame.index], gaps_px[frame.index]]))
        column, row = points_px[-1].round().astype(int).clip(0, len(mask) - 1)
        covered.append(mask[row, column])
    return bool(np.mean(covered) >= _COVERED_SHARE)


def _sure(keypoints: Keypoints2D) -> Array:
    return sure_points(keypoints.points_px, keypoints.confidence)


def _without(keypoints: Keypoints2D, taken: Array) -> Keypoints2D:
    """`taken` is (frames, 19), or can be broadcast to that."""
    estimate_m = keypoints.estimate_3d_m
    return replace(
        keypoints,
        points_px=np.where(taken[..., None], np.nan, keypoints.points_px),
        confidence=np.where(taken, 0, keypoints.confidence),
        estimate_3d_m=None if estimate_m is None else np.where(taken[..., None], np.nan, estimate_m),
    )


def _name(landmarks: list[int]) -> tuple[str, ...]:
    return tuple(LANDMARKS[landmark] for landmark in landmarks)

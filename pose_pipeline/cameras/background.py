"""Measuring a camera's motion from the background of its video."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from scipy.ndimage import median_filter

from pose_pipeline.body.geometry import apparent_height
from pose_pipeline.body.timeseries import nan_mean, network_times, resample, smooth
from pose_pipeline.cameras import pinhole
from pose_pipeline.cameras.corners import LONGEST_SIDE_PX, Spell, follow_corners
from pose_pipeline.cameras.lens import Lens
from pose_pipeline.cameras.motion import CameraMotion
from pose_pipeline.cameras.travel import LEAST_ON_THE_FLOOR, Travel, Walker, fit_travel
from pose_pipeline.cameras.turning import TOLERANCE_PX, Turn, fit_turn, measure_steps, pool_curvature
from pose_pipeline.cameras.uprights import read_focal_length
from pose_pipeline.skeleton import ANKLES, HEELS, PELVIS, TOES, Array, Keypoints2D
from pose_pipeline.video.reading import read_frames

# All by judgement, and tried on rendered corridors.
_LEAST_KNOWN_SHARE = 0.6  # of the time
_PARALLAX_SHARE = 0.18  # of the corners, that must fit a camera that travels and none that only turns
_CARRIED_S, _CARRIED_SHARE = 1.0, 0.2  # parallax for this long, and for this share of the time
_SWAY_SPELLS, _KEPT_DIRECTION_SHARE = 2.5, 0.45
# A spell's speed that differs by this much from its neighbours' was not the floor's. A slow walker's own sways widely.
_STRAY_FACTOR, _STRAY_HEIGHTS_PER_S, _NEIGHBOURS = 1.6, 0.05, 5
_UNTRACKED_S = 0.3  # someone who comes or goes is in view this much longer than their track
_LONGEST_ABSENCE_S = 1.0
_AHEAD_SHARE = 0.8  # of the way, that lies along the line of sight
_LEAST_TURN_SPREAD = 0.04  # of a focal length from turning: a phone's stabilising hides some of the turn


def measure_camera_motion(
    video: Path,
    keypoints: Keypoints2D,
    lens: Lens,
    people: Sequence[tuple[Array, Array]],
    slow_motion: float = 1,
    mirrored: bool = False,
) -> CameraMotion | None:
    """While the subject is in view. None if the background shows too little, as before a bare wall.

    `keypoints` are the subject's as they are lifted: on the clock of life, unmirrored, and in the picture's true shape.
    `people` has each track's times on the video's own clock, and its boxes as shares of the picture's sides.
    """
    assert keypoints.picture_px is not None
    pelvis_px = resample(keypoints.times_s, keypoints.points_px[:, PELVIS, 0], keypoints.times_s, _LONGEST_ABSENCE_S)
    share = min(1, LONGEST_SIDE_PX / max(keypoints.picture_px))
    size_px = [max(round(share * side_px), 1) for side_px in keypoints.picture_px]
    pictures = (
        (frame.time_s / slow_motion, partial(frame.grey, *size_px))
        for frame, is_present in zip(read_frames(video), np.isfinite(pelvis_px), strict=False)
        if is_present
    )
    spells = list(follow_corners(pictures, lambda time_s: _find_people(people, time_s * slow_motion)))
    if mirrored:
        spells = [spell.flip() for spell in spells]
    return _explain_corners(spells, _place_walker(keypoints, spells), lens)


def _explain_corners(spells: Sequence[Spell], walkers: Sequence[Walker], lens: Lens) -> CameraMotion | None:
    turns = [fit_turn(spell, lens.focal_length**-2) for spell in spells]
    durations_s = np.array([np.ptp(spell.times_s) for spell in spells])
    travels = [_look_for_parallax(*each, lens) for each in zip(spells, turns, walkers, strict=True)]
    has_parallax = np.array([_has_parallax(turn, travel) for turn, travel in zip(turns, travels, strict=True)], bool)
    is_known = has_parallax | np.isfinite([turn.doubt for turn in turns])
    if durations_s[is_known].sum() <= _LEAST_KNOWN_SHARE * durations_s.sum():
        return None
    goes_along = has_parallax & _keep_their_direction(travels)
    is_carried = durations_s[goes_along].sum() >= max(_CARRIED_S, _CARRIED_SHARE * durations_s.sum())
    if is_carried:
        if (refined := _read_the_uprights(spells, travels, lens)) != lens:
            travels = [_look_for_parallax(*each, refined) for each in zip(spells, turns, walkers, strict=True)]
        lens, curvature = refined, refined.focal_length**-2
    else:
        travels = [None] * len(spells)
        curvature, curvature_sd = pool_curvature(turns, lens.focal_length**-2)
        if curvature > 0:
            lens = lens.refine(curvature**-0.5, np.hypot(curvature_sd / curvature / 2, _LEAST_TURN_SPREAD))
    parts = [_measure_spell(*each, lens, curvature) for each in zip(spells, turns, travels, walkers, strict=True)]
    steps, doubt, floor_rates = (list(part) for part in zip(*parts, strict=True))
    for stray in _find_strays(floor_rates, walkers, lens):
        floor_rates[stray][:] = np.nan
    # A spell's first sample is the last of the one before, unless the subject was away between them.
    times_s, firsts = np.unique(np.concatenate([spell.times_s for spell in spells]), return_index=True)
    all_steps, all_doubt, all_rates = (np.concatenate(part)[firsts] for part in (steps, doubt, floor_rates))
    return CameraMotion(times_s, all_steps, all_doubt, all_rates, curvature, lens, bool(is_carried))


def _find_people(people: Sequence[tuple[Array, Array]], time_s: float) -> Array:
    in_view = [one for one in people if one[0][0] - _UNTRACKED_S <= time_s <= one[0][-1] + _UNTRACKED_S]
    return np.reshape([np.interp(time_s, times_s, side) for times_s, boxes in in_view for side in boxes.T], (-1, 4))


def _place_walker(keypoints: Keypoints2D, spells: Sequence[Spell]) -> list[Walker]:
    assert keypoints.picture_px is not None
    times_s = network_times(keypoints.times_s)
    points = resample(keypoints.times_s, pinhole.centred(keypoints.points_px, keypoints.picture_px), times_s)
    columns = np.column_stack([nan_mean(points[:, ANKLES + HEELS + TOES].swapaxes(0, 1)), apparent_height(points)])
    means = [nan_mean(columns[slice(*np.searchsorted(times_s, spell.times_s[[0, -1]]))]) for spell in spells]
    return [Walker(mean[:2], mean[2]) for mean in means]


def _look_for_parallax(spell: Spell, turn: Turn, walker: Walker, lens: Lens) -> Travel | None:
    """Only where a turn leaves corners unexplained. Without parallax, the way would be a random one."""
    is_explained = turn.is_still or turn.straying.sum() <= _PARALLAX_SHARE / 3 * len(turn.straying)
    return None if is_explained else fit_travel(spell, walker, lens.focal_length)


def _has_parallax(turn: Turn, travel: Travel | None) -> bool:
    if travel is None:
        return False
    # Compression holds some corners back in a zoom too. So if most fit one, only those that outrun it count.
    least_nearness = max(np.median(travel.nearness[turn.agreeing]), 0) if turn.agreeing.mean() > 1 / 2 else 0
    return bool(np.mean(turn.straying & travel.agreeing & (travel.nearness > least_nearness)) > _PARALLAX_SHARE)


def _keep_their_direction(travels: Sequence[Travel | None]) -> Array:
    """(spells,) someone who stands with a phone sways to and fro, which makes parallax too."""
    directions = np.array([np.zeros(3) if travel is None else travel.direction for travel in travels])
    return np.asarray(np.linalg.norm(smooth(directions, _SWAY_SPELLS), axis=1) > _KEPT_DIRECTION_SHARE)


def _read_the_uprights(spells: Sequence[Spell], travels: Sequence[Travel | None], lens: Lens) -> Lens:
    ahead = {
        index: lens.focal_length * travel.direction[:2] / travel.direction[2]
        for index, travel in enumerate(travels)
        if travel is not None and abs(travel.direction[2]) > _AHEAD_SHARE
    }
    if lens.source in ("camera", "fov"):
        return lens
    found = read_focal_length([spells[index] for index in ahead], np.array(list(ahead.values())))
    return lens.refine(*found) if found else lens


def _measure_spell(
    spell: Spell, turn: Turn, travel: Travel | None, walker: Walker, lens: Lens, curvature: float
) -> tuple[Array, Array, Array]:
    """Each sample's step, doubt and floor rate."""
    n_samples = len(spell.times_s)
    steps, doubt, floor_rates = np.zeros((n_samples, 4)), turn.doubt, np.full((n_samples, 3, 3), np.nan)
    if travel is not None:
        steps[1:], ways = travel.measure_steps(spell, lens.focal_length)
        doubt = TOLERANCE_PX * spell.pixel / np.sqrt(travel.agreeing.sum().clip(min=1))
        if travel.floor is not None:
            floor_rates[1:] = (ways / np.diff(spell.times_s)[:, None])[..., None] * travel.floor
    elif np.isfinite(doubt):
        if not turn.is_still:
            steps[1:] = measure_steps(spell.points[:, turn.agreeing].astype(float), curvature)
        on_the_floor = walker.stands_near(spell.points[0])
        if np.sum(on_the_floor & turn.agreeing) >= max(LEAST_ON_THE_FLOOR, on_the_floor.sum() / 2):
            floor_rates[1:] = 0
    return steps, np.full(n_samples, doubt), floor_rates


def _find_strays(floor_rates: Sequence[Array], walkers: Sequence[Walker], lens: Lens) -> list[int]:
    """The spells in which the floor seems to pass otherwise than in those around them."""
    velocities = np.array(  # in body heights a second
        [
            rates[1:].mean(axis=0) @ [*walker.feet, lens.focal_length] / walker.height
            for rates, walker in zip(floor_rates, walkers, strict=True)
        ]
    )
    seen = np.flatnonzero(np.isfinite(velocities[:, 0]))
    paces = np.log(np.linalg.norm(velocities[seen], axis=1) + _STRAY_HEIGHTS_PER_S)
    return list(seen[abs(paces - median_filter(paces, _NEIGHBOURS, mode="mirror")) > np.log(_STRAY_FACTOR)])

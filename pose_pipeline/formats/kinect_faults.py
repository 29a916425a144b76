"""Dropping the frames in which a depth camera's skeleton is not a body, or not where the body can be."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from pose_pipeline.body.faults import Action, Cause, Fault
from pose_pipeline.body.timeseries import spans_of
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.formats.base import Markers
from pose_pipeline.skeleton import Array

# Thighs, shanks and flanks. A sensor guesses at feet and arms while the rest is sound, so their lengths say nothing.
_BONES = [
    (side + one, side + other)
    for one, other in (("Hip", "Knee"), ("Knee", "Ankle"), ("Hip", "Shoulder"))
    for side in "LR"
]

# By judgement, wide of anatomy and of the 178 walks in the open data, turns and children among them.
_MOST_UNEQUAL = 3.0  # the longest of those bones over the shortest. A person's are all of about one length
_MOST_STRETCH = 1.5  # of a bone against its usual length, either way. In those walks it is 1.11
_MOST_STRETCH_AT_ENDS = 1.25  # tracking decays as a person enters or leaves the view. Over twice those walks' excess
_REACH = 1.5  # from the body's middle, in thigh, shank and flank together. A raised hand is about 1
_MOST_SPEED_M_S = 6.0  # of the hips: twice the fastest moment in 99% of those walks
_MOST_OFF_PATH_M = 0.1  # of the hips from their running median: twice their whole rise and fall in a step
_PATH_S = 0.3  # that median's span: under a step, so that it follows a lurch or a turn
_SHORTEST_PIECE_S = 0.3  # what is cut off by a leap and holds no step is not the walk
_WORTH_TELLING_S = 0.25  # less is bridged by interpolation, or not missed at an end
_FRAMES_AT_ONCE = 10_000  # a median with gaps takes several copies of its input


def without_faults(markers: Markers) -> Markers:
    """Drop a Kinect's impossible frames, wherever in the file they are, and blank any other joint out of reach.

    Only lengths and the hips' path are judged, never an angle or a rhythm, so an unusual gait is kept.
    The frames that remain keep their spacing in time. A joint that is NaN or at the origin is lost, not faulty.
    """
    lost = (markers.positions_m == 0).all(axis=-1, keepdims=True)
    points = np.where(lost, np.nan, markers.positions_m)
    joints = dict(zip(markers.labels, points.swapaxes(0, 1), strict=True))
    lengths_m = np.column_stack([np.linalg.norm(joints[one] - joints[other], axis=-1) for one, other in _BONES])
    usual_m = _usual_lengths(lengths_m)
    if usual_m is None:  # there is nothing to judge by, and later checks name what is missing
        return markers
    stray = _out_of_reach(points, _REACH * usual_m.sum() / 2)
    faulty = _stretched(lengths_m, usual_m, _MOST_STRETCH)
    for toe in ("LToe", "RToe"):
        toe_strays = stray[:, markers.labels.index(toe)]
        if toe_strays.mean() < 0.5:  # otherwise it is this exporter's way to write a lost toe
            faulty |= toe_strays
    hips = (joints["LHip"] + joints["RHip"]) / 2
    followed = ~faulty & np.isfinite(hips).all(axis=1)
    faulty[followed] = _off_the_path(markers.times_s[followed], hips[followed])
    faulty |= _at_the_ends(faulty | _stretched(lengths_m, usual_m, _MOST_STRETCH_AT_ENDS))
    return _dropped(replace(markers, positions_m=np.where(stray[..., None], np.nan, markers.positions_m)), faulty)


def _usual_lengths(lengths_m: Array) -> Array | None:
    """From the frames with human proportions alone, so that garbage does not set them even where it is the most."""
    human = lengths_m.max(axis=1) < _MOST_UNEQUAL * lengths_m.min(axis=1)
    return np.median(lengths_m[human], axis=0) if human.any() else None


def _stretched(lengths_m: Array, usual_m: Array, factor: float) -> Array:
    return np.asarray(((lengths_m > usual_m * factor) | (lengths_m < usual_m / factor)).any(axis=1))


def _off_the_path(times_s: Array, hips: Array) -> Array:
    """True where a whole, well-formed skeleton darts aside, or stands somewhere else for a moment."""
    if len(times_s) < 2:
        return np.zeros(len(times_s), bool)
    frame_s = float(np.median(np.diff(times_s)))
    off = _darting(times_s, hips, frame_s)
    off[~off] = _cut_off(times_s[~off], hips[~off], frame_s)
    return off


def _darting(times_s: Array, hips: Array, frame_s: float) -> Array:
    steps_s = np.diff(times_s)
    # Without the steady progress, or a fault would pull the median away from its sound neighbours.
    wander = hips - times_s[:, None] * np.median(np.diff(hips, axis=0) / steps_s[:, None], axis=0)
    span = 2 * int(_PATH_S / 2 / frame_s) + 1
    pieces = np.split(wander, 1 + np.flatnonzero(steps_s > _PATH_S))
    path = np.concatenate([median_filter(piece, span, mode="nearest", axes=0) for piece in pieces])
    return np.asarray(np.linalg.norm(wander - path, axis=1) > _MOST_OFF_PATH_M)


def _cut_off(times_s: Array, hips: Array, frame_s: float) -> Array:
    """Short pieces beyond a leap. A running median follows them if they are at an end, or last a few frames."""
    elapsed_s = np.diff(times_s).clip(min=frame_s)  # a late frame is stamped just before the next
    leaps = np.linalg.norm(np.diff(hips, axis=0), axis=1) > _MOST_SPEED_M_S * elapsed_s
    piece = np.concatenate([[0], np.cumsum(leaps)])
    short = np.bincount(piece) * frame_s < _SHORTEST_PIECE_S
    return np.asarray(short[piece] & ~short.all())


def _at_the_ends(doubtful: Array) -> Array:
    """Only these are held to the stricter limit. In the middle it would take the top of a high step."""
    return np.logical_and.accumulate(doubtful) | np.logical_and.accumulate(doubtful[::-1])[::-1]


def _out_of_reach(points: Array, reach_m: float) -> Array:
    """(frames, joints), measured from the median of a frame's joints, which no one of them can move."""
    seen = np.isfinite(points.sum(axis=-1)).any(axis=1)
    stray = np.zeros(points.shape[:2], bool)
    for frames in np.array_split(np.flatnonzero(seen), 1 + len(seen) // _FRAMES_AT_ONCE):
        middles = np.nanmedian(points[frames], axis=1, keepdims=True)
        stray[frames] = np.linalg.norm(points[frames] - middles, axis=-1) > reach_m
    return stray


def _dropped(markers: Markers, faulty: Array) -> Markers:
    if not faulty.any():
        return markers
    if faulty.all():
        raise GaitpipeError("its skeleton is not a steady body in any frame. Record it again, in the sensor's view.")
    times_s = markers.times_s[~faulty]
    faults = [
        Fault(Cause.LOST, Action.LEFT_OUT if end_s - start_s > _WORTH_TELLING_S else Action.BRIDGED, start_s, end_s)
        for start_s, end_s in (spans_of(markers.times_s, faulty) - times_s[0]).tolist()
        if start_s > 0  # the recording starts with its first sound frame
    ]
    return replace(
        markers,
        times_s=times_s - times_s[0],
        positions_m=markers.positions_m[~faulty],
        start_s=markers.start_s + float(times_s[0]),
        faults=tuple(faults),
    )

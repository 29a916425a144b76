"""What one view holds the fit to: its keypoints, and the lifter's reading of them.

Each spread is a standard deviation. They began as BlazePose's and the lifter's errors on renderings of training people,
and were adjusted on those. An error lasts for several frames, so the spread of one frame is wider than the error.
"""

from collections.abc import Iterator

import numpy as np

from pose_pipeline.body import segments
from pose_pipeline.body.timeseries import NETWORK_RATE_HZ, smooth
from pose_pipeline.cameras import pinhole
from pose_pipeline.fitting import unknowns
from pose_pipeline.fitting.contacts import FootContacts
from pose_pipeline.fitting.lifted_view import LiftedView
from pose_pipeline.fitting.solver import OUTLIER, Term, as_rows
from pose_pipeline.fitting.start import measure_lifted_angles
from pose_pipeline.fitting.unknowns import Points
from pose_pipeline.skeleton import (
    ANKLES,
    ELBOWS,
    HEELS,
    HIPS,
    KNEES,
    LANDMARKS,
    NOSE,
    PELVIS,
    SHOULDERS,
    TOES,
    WRISTS,
    Array,
)

# Of a keypoint, in thousandths of the body's height: across and down from the front, the back, and the side.
# Seen end on, a 2D model follows little of a leg's rise and fall, and from behind it hedges between left and right.
_KEYPOINT_SPREADS = np.full((len(LANDMARKS), 3, 2), np.inf)  # neck and pelvis are only midpoints
_KEYPOINT_SPREADS[NOSE] = (12, 16), (24, 20), (12, 12)
_KEYPOINT_SPREADS[SHOULDERS] = (8, 12), (12, 12), (16, 16)
_KEYPOINT_SPREADS[ELBOWS + WRISTS] = (12, 24), (20, 30), (20, 28)
_KEYPOINT_SPREADS[HIPS] = (14, 26), (70, 26), (18, 24)
_KEYPOINT_SPREADS[KNEES] = (12, 90), (60, 90), (14, 20)
_KEYPOINT_SPREADS[ANKLES] = (12, 75), (60, 75), (12, 15)
_KEYPOINT_SPREADS[HEELS] = (16, 125), (80, 125), (18, 20)
_KEYPOINT_SPREADS[TOES] = (22, 75), (110, 125), (24, 20)
_MARKED = np.flatnonzero(np.isfinite(_KEYPOINT_SPREADS[:, 0, 0])).tolist()
_PIXEL_SPREAD = 2.0

# The lifter errs by whole legs and by knees, so its thighs and shanks are compared as their mean and their difference.
_BY_JOINT = np.eye(segments.CHANNELS)
_BY_JOINT[segments.THIGH, segments.THIGH] = _BY_JOINT[segments.THIGH, segments.SHANK] = 0.5
_BY_JOINT[segments.SHANK, segments.THIGH], _BY_JOINT[segments.SHANK, segments.SHANK] = 1, -1
# Of the lifter's angles, in degrees: end on, and from the side.
_LIFTER_SPREADS = np.full((segments.CHANNELS, 2), 2.0)
_LIFTER_SPREADS[[segments.PELVIS_ROLL, segments.PELVIS_YAW, segments.SHOULDER_ROLL]] = 2.5
_LIFTER_SPREADS[segments.SHOULDER_YAW] = 4
_LIFTER_SPREADS[segments.TRUNK_LEAN] = 2, 1.5
_LIFTER_SPREADS[[segments.HEAD_PITCH, segments.HEAD_LEAN]] = (
    0.6  # one keypoint, whose jitter would be scored as the neck's
)
_LIFTER_SPREADS[segments.THIGH] = 2.5, 2
_LIFTER_SPREADS[segments.SHANK] = 5, 4
_LIFTER_SPREADS[segments.FOOT] = 10, 9
_LIFTER_SPREADS[segments.FOOT_OUT + segments.ARM_CHANNELS] = 6
# One view's keypoints flatten the knee's peak, which would hide a part of a stiff knee, so there the lifter decides.
_KNEE_SPREADS_ALONE = 1.5, 1
_LIFTER_FRAMES = 1.6  # one frame's angle counts as if its spread were this many times as wide
_LIFTER_CHANGE_SHARE = 0.3  # of its error comes or goes from one frame to the next
_DOUBT_WITH_OTHERS = 3  # two views' lifters share their errors, and the views themselves show depth
_HEADING_SPREAD_RAD = np.radians(25)
_PACE_M = 0.01  # of the pelvis's travel in a frame, against that of the lifter's legs
_STRIDE_FRAMES = 15
_SLOW_STEP_M = 0.005  # a frame. The pace of someone who barely moves says little
_DOUBTED_SHARES = (0.4, 0.8)  # by judgement: steps that much too short are doubted, and then not believed

_PASSING_FLOOR_M = np.array([0.0004, 0.002, 0.003])  # of a frame's travel: ahead, aside and up
_SOLE_M = 0.025  # by which the floor lies below the lowest landmarks
_NUDGE_RAD = 1e-6


class ViewTerms:
    """The terms that one view gives."""

    def __init__(self, view: LiftedView, contacts: FootContacts, index: int, alone: bool) -> None:
        self._lifter_frames = _LIFTER_FRAMES * (1 if alone else _DOUBT_WITH_OTHERS)
        self._view, self._contacts, self._place = view, contacts, unknowns.slice_view(index)
        points = view.points[:, _MARKED]
        self._points, self._motion = np.nan_to_num(points), np.nan_to_num(np.gradient(smooth(points, 1.0), axis=0))
        self._point_weight = _keypoint_weights(view)
        self._by_skews = _skews() * np.nan_to_num(view.side_on * view.height)[:, None, None, None]

        self._angles = measure_lifted_angles(view) @ _BY_JOINT.T
        spreads_deg = _LIFTER_SPREADS.copy()
        if alone:
            spreads_deg[segments.SHANK] = _KNEE_SPREADS_ALONE
        end_on, side_on = np.radians(spreads_deg.T)
        self._angle_weight = view.present[:, None] / (end_on + view.side_on[:, None] * (side_on - end_on))
        # A longer stride swings each leg as a whole, and bends no knee.
        swing = self._angles[:, segments.THIGH] - smooth(self._angles[:, segments.THIGH], _STRIDE_FRAMES)
        self._swing = np.zeros_like(self._angles)
        self._swing[:, segments.THIGH] = self._swing[:, segments.FOOT] = swing

    def misfit(self, marked: Points, per_walk: Array) -> Term:
        """How far the body's landmarks fall from the keypoints."""
        view_unknowns, marked = per_walk[self._place], marked.of(_MARKED)
        shown, by_point, by_camera = pinhole.project(view_unknowns[: pinhole.PARAMETERS], marked.positions_m)
        by_walk = by_point @ marked.by_walk
        by_walk[..., self._place][..., : pinhole.PARAMETERS] = by_camera
        by_walk[..., self._place][..., unknowns.DELAY] = -self._motion
        by_walk[..., self._place][..., unknowns.SKEWS] = self._by_skews
        skewed = shown + self._by_skews @ view_unknowns[unknowns.SKEWS]
        residual = skewed - self._points - view_unknowns[unknowns.DELAY] * self._motion
        by_frame = by_point @ marked.by_frame
        return Term(
            as_rows(residual), as_rows(self._point_weight), [as_rows(by_frame, 1)], as_rows(by_walk, 1), OUTLIER
        )

    def lifter_terms(self, per_frame: Array, per_walk: Array, understated: Array) -> Iterator[Term]:
        """Its heading, and its angles with the legs' swing enlarged by the shares `understated`, (frames,)."""
        residual = per_frame[:, unknowns.ANGLES] @ _BY_JOINT.T - self._angles - understated[:, None] * self._swing
        by_frame = (_BY_JOINT @ np.eye(per_frame.shape[1])[unknowns.ANGLES])[None]
        yield Term(residual, self._angle_weight / self._lifter_frames, [by_frame])
        throughout = np.minimum(self._angle_weight[1:], self._angle_weight[:-1])
        yield Term(np.diff(residual, axis=0), throughout / _LIFTER_CHANGE_SHARE, [-by_frame, by_frame], outlier=OUTLIER)
        yield self._heading(per_frame, per_walk)

    def pace(self, per_frame: Array, per_walk: Array) -> Term:
        """The pelvis goes as far as the lifter's legs carry it, allowing for what the lifter understates."""
        legs_m = self._legs_m(per_frame)[:-1]
        stretch = 1 + per_walk[self._place][unknowns.UNDERSTATED]
        legs_m = np.column_stack([legs_m.real, legs_m.imag])
        by_later = np.eye(per_frame.shape[1])[None, unknowns.PLACE][:, :2]
        by_earlier = -by_later.repeat(len(legs_m), axis=0)
        by_earlier[..., unknowns.HEADING] = stretch * legs_m[:, ::-1] * [1, -1]
        by_walk = np.zeros((*legs_m.shape, len(per_walk)))
        by_walk[..., self._place][..., unknowns.UNDERSTATED] = -legs_m
        residual = np.diff(per_frame[:, unknowns.PLACE][:, :2], axis=0) - stretch * legs_m
        present = self._view.present
        weight = (present[1:] & present[:-1])[:, None] / _PACE_M
        return Term(residual, weight, [by_earlier, by_later], by_walk, OUTLIER)

    def passing_floor(self, per_frame: Array, per_walk: Array) -> Term:
        """The camera travels as the background shows, at the scale of the floor under the walker."""
        camera, each = per_walk[self._place][: pinhole.PARAMETERS], np.eye(per_frame.shape[1])
        to_the_feet = each[unknowns.PLACE] * [[1], [1], [0]] - each[unknowns.CARRIED]
        feet_m = (per_frame[:-1] @ to_the_feet.T - camera[pinhole.POSITION] - [0, 0, _SOLE_M])[..., None]
        rates = self._view.measure_floor_rates(camera)[:-1]
        seen = np.isfinite(rates[:, 0, 0]) & self._view.present[1:] & self._view.present[:-1]
        rates = np.nan_to_num(rates)
        by_camera = np.zeros((len(rates), 3, pinhole.PARAMETERS))
        by_camera[..., pinhole.POSITION] = -rates
        for angle in (pinhole.TILT, pinhole.ROLL):
            nudged = self._view.measure_floor_rates(camera + _NUDGE_RAD * np.eye(pinhole.PARAMETERS)[angle])[:-1]
            by_camera[..., [angle]] = (np.nan_to_num(nudged) - rates) @ feet_m / _NUDGE_RAD
        by_walk = np.zeros((len(rates), 3, len(per_walk)))
        by_walk[..., self._place][..., : pinhole.PARAMETERS] = by_camera
        residual = np.diff(per_frame[:, unknowns.CARRIED], axis=0) + (rates @ feet_m)[..., 0]
        by_frames = [rates @ to_the_feet - each[unknowns.CARRIED], each[None, unknowns.CARRIED]]
        return Term(residual, seen[:, None] / _PASSING_FLOOR_M, by_frames, by_walk, 2 * OUTLIER)

    def measure_understatement(self, per_frame: Array, per_walk: Array) -> tuple[Array, Array]:
        """(frames,) by what share to lengthen the lifter's strides, and from 0 to 1 how far to trust its steps at all.

        End on, it sees less of the steps the further away the person is. Far off it sees none, though the path moves.
        """
        overall = per_walk[self._place][unknowns.UNDERSTATED]
        if self._view.path_source == "legs":
            return np.full(len(per_frame), overall), np.ones(len(per_frame))
        seen = self._view.present[1:] & self._view.present[:-1]

        def pace_m(steps_m: Array) -> Array:
            steady_m = smooth(seen[:, None] * np.column_stack([steps_m.real, steps_m.imag]), _STRIDE_FRAMES)
            return np.pad(np.hypot(*steady_m.T), (0, 1), "edge") + _SLOW_STEP_M

        path_m = np.diff(per_frame[:, unknowns.PLACE], axis=0) @ [1, 1j, 0]
        local = pace_m(path_m) / pace_m(self._legs_m(per_frame)[:-1]) - 1
        understated = overall + (local - overall) * (1 - self._view.side_on)
        trust = np.interp(understated, _DOUBTED_SHARES, [1, 0])
        return understated * trust, trust

    def _legs_m(self, per_frame: Array) -> Array:
        """How far the lifter's legs carry the pelvis in each frame, as x + iy."""
        return self._contacts.velocity_mps @ [1, 1j] * np.exp(1j * per_frame[:, unknowns.HEADING]) / NETWORK_RATE_HZ

    def _heading(self, per_frame: Array, per_walk: Array) -> Term:
        view_unknowns, leftward = per_walk[self._place], -np.nan_to_num(self._view.points[:, [PELVIS], 0])
        focal_length = view_unknowns[pinhole.FOCAL_LENGTH]
        lifted_rad = view_unknowns[pinhole.PAN] + np.arctan(leftward / focal_length) + self._view.heading_rad[:, None]
        residual = np.angle(np.exp(1j * (per_frame[:, [unknowns.HEADING]] - lifted_rad)))
        by_walk = np.zeros((*residual.shape, len(per_walk)))
        by_walk[..., self._place][..., pinhole.PAN] = -1
        by_walk[..., self._place][..., pinhole.FOCAL_LENGTH] = leftward / (focal_length**2 + leftward**2)
        weight = self._view.present[:, None] / _HEADING_SPREAD_RAD
        return Term(residual, weight, [np.eye(per_frame.shape[1])[None, [unknowns.HEADING]]], by_walk)


def _keypoint_weights(view: LiftedView) -> Array:
    """(frames, marked landmarks, 2), and 0 where unseen."""
    away = np.cos(view.heading_rad)
    directions = np.column_stack([away.clip(max=0) ** 2, away.clip(min=0) ** 2, view.side_on])
    spread = np.einsum("fv,lva->fla", directions, _KEYPOINT_SPREADS[_MARKED] / 1000) * view.height[:, None, None]
    seen = view.present[:, None, None] * np.isfinite(view.points[:, _MARKED])
    trust = seen * np.sqrt(view.confidence[:, _MARKED, None])
    return np.nan_to_num(trust / np.hypot(spread, _PIXEL_SPREAD / view.side_px))


def _skews() -> Array:
    """(marked landmarks, 2, groups): either way across, a near side that is ahead has the left one leftward."""
    skews = np.zeros((len(LANDMARKS), 2, len(unknowns.SKEWED)))
    for group, landmarks in enumerate(unknowns.SKEWED):
        skews[landmarks, 0, group] = -np.resize(segments.OUTWARD, len(landmarks))
    return skews[_MARKED]

"""Taking the faulty frames out, and noting them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from pose_pipeline.body.faults import Action, Cause, Fault
from pose_pipeline.body.timeseries import runs, spans_of, within
from pose_pipeline.screening.cuts import find_cuts
from pose_pipeline.screening.movement import Movement, Steady
from pose_pipeline.screening.tempo import find_slowed, list_mistimed
from pose_pipeline.skeleton import LANDMARKS, Array

# By judgement.
_LONGEST_BRIDGED_S = 0.1  # a straight line across more would cut the top off a knee's swing
_SHORTEST_LEFT_OUT_S = 0.32  # later stages fill any shorter gap
_WHOLE_BODY_SHARE = 0.8  # of the points in view
_FROZEN_SHARE = 0.5  # of what seems slowed. From there on, it stood still


@dataclass
class Screen:
    """Points as they go through the checks, and what has been taken from them."""

    times_s: Array
    points: Array  # (frames, names, n). The caller's array is never changed
    names: Sequence[str] = LANDMARKS
    faults: list[Fault] = field(default_factory=list)
    _own: Array | None = None  # the copy of `points` that may be changed. Hours of them are large, so it is made once

    def take_out(self, faulty: Array, cause: Cause) -> None:
        """Where (frames, names) is true. What is too long to bridge is widened, so that no later stage fills it."""
        if not faulty.any():
            return
        frame_s = float(np.median(np.diff(self.times_s)))
        left_out = np.zeros_like(faulty)
        for point in np.flatnonzero(faulty.any(axis=0)):
            spans_s = spans_of(self.times_s, faulty[:, point])
            left_out[:, point] = self._widen(spans_s[np.diff(spans_s)[:, 0] + frame_s / 2 > _LONGEST_BRIDGED_S])
        self._note(faulty & ~left_out, cause, Action.BRIDGED)
        self._note(left_out, cause, Action.LEFT_OUT)
        self._blank(faulty | left_out)

    def leave_out(self, spans_s: Array, cause: Cause) -> None:
        """All points throughout (spans, 2), each of which then splits the walk."""
        if (frames := self._widen(spans_s)).any():
            for start_s, end_s in spans_of(self.times_s, frames).tolist():
                self.faults.append(Fault(cause, Action.LEFT_OUT, start_s, end_s))
            self._blank(frames)

    def check_the_clock(
        self, picture_width_px: int | None = None, is_slow_motion: bool = False, steady: Steady | None = None
    ) -> None:
        """Take out what plays at another speed, and split the landmarks at each cut."""
        movement = Movement.of(self.times_s, self.points, picture_width_px, steady)
        slowed = find_slowed(movement)
        cuts_s, frozen_s = find_cuts(movement)
        for run in runs(slowed):
            slowed[run] = within(movement.times_s[run], frozen_s).mean() < _FROZEN_SHARE
        mistimed_s = list_mistimed(movement, slowed, is_slow_motion)
        self.leave_out(mistimed_s, Cause.TEMPO)
        for spans_s, cause in ((frozen_s, Cause.HELD), (cuts_s, Cause.CUT)):
            explained = within(spans_s.mean(axis=1), mistimed_s + np.array([-1, 1]) * _SHORTEST_LEFT_OUT_S / 2)
            self.leave_out(spans_s[~explained], cause)

    def _blank(self, taken: Array) -> None:
        if self.points is not self._own:
            self.points = self._own = self.points.copy()
        self.points[taken] = np.nan

    def _widen(self, spans_s: Array) -> Array:
        return within(self.times_s, spans_s + (_SHORTEST_LEFT_OUT_S - np.diff(spans_s)).clip(min=0) / 2 * [-1, 1])

    def _note(self, taken: Array, cause: Cause, action: Action) -> None:
        for run in runs(np.asarray(taken.any(axis=1))):
            concerned, in_view = taken[run].any(axis=0), np.isfinite(self.points[run, :, 0]).any(axis=0)
            is_whole = concerned.sum() >= _WHOLE_BODY_SHARE * in_view.sum()
            names = () if is_whole else tuple(compress(self.names, np.ravel(concerned)))
            start_s, end_s = self.times_s[[run.start, run.stop - 1]].tolist()
            self.faults.append(Fault(cause, action, start_s, end_s, names))

"""Finding the body, path and cameras that meet the terms best."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from pose_pipeline.cameras import pinhole
from pose_pipeline.fitting import terms, unknowns
from pose_pipeline.fitting.contacts import FootContacts
from pose_pipeline.fitting.lifted_view import LiftedView
from pose_pipeline.fitting.result import PathSource
from pose_pipeline.fitting.solver import Solution, Term, minimise
from pose_pipeline.fitting.unknowns import Points
from pose_pipeline.fitting.view_terms import ViewTerms
from pose_pipeline.skeleton import Array

# A long recording is fitted in windows, which bounds the memory. They fade into each other over about two strides.
_WINDOW_FRAMES, _OVERLAP_FRAMES = 600, 60
_WINDOWS_AT_ONCE = 2
# The floor's way was measured with one focal length, and the legs alone have no distance to be held against.
_HELD_WHILE_SIZING = {"picture": [], "floor": [pinhole.FOCAL_LENGTH], "legs": [unknowns.UNDERSTATED]}


@dataclass(frozen=True)
class Problem:
    """One walk as its views show it, frame for frame, and where to start the search."""

    views: Sequence[LiftedView]
    contacts_by_view: Sequence[FootContacts]
    per_frame: Array
    per_walk: Array

    @property
    def path_source(self) -> PathSource:
        return self.views[0].path_source

    @property
    def present(self) -> Array:
        return np.asarray(np.any([view.present for view in self.views], axis=0))

    def at(self, frames: Array) -> "Problem":
        views = [view.at(frames) for view in self.views]
        contacts_by_view = [contacts.at(frames) for contacts in self.contacts_by_view]
        return Problem(views, contacts_by_view, self.per_frame[frames], self.per_walk)


def solve(problem: Problem) -> Solution:
    """The window with most walking settles the body and the cameras for the others."""
    present = problem.present
    # One absent frame is enough to keep two passes apart.
    frames = np.flatnonzero(present | np.append(False, present[:-1]))
    count = max(1, round(len(frames) / _WINDOW_FRAMES))
    edges = np.linspace(0, len(frames) - _OVERLAP_FRAMES, count + 1).astype(int)
    windows = [frames[max(start, 0) : stop + _OVERLAP_FRAMES] for start, stop in pairwise(edges)]
    walking = np.prod([view.walking * view.present + 0.01 for view in problem.views], axis=0)
    windows.sort(key=lambda window: -walking[window].sum())
    leading = _Search(problem.at(windows[0]), settled=False).run()

    def settled(window: Array) -> Solution:
        return _Search(replace(problem.at(window), per_walk=leading.per_walk), settled=True).run()

    with ThreadPoolExecutor(_WINDOWS_AT_ONCE) as threads:
        solutions = [leading, *threads.map(settled, windows[1:])]
    total, weights = np.zeros_like(problem.per_frame), np.zeros((len(present), 1))
    for window, solved in zip(windows, solutions, strict=True):
        places = np.arange(len(window))[:, None]
        fading = np.minimum(places + 1, len(window) - places).clip(max=_OVERLAP_FRAMES)
        total[window] += fading * solved.per_frame
        weights[window] += fading
    return replace(leading, per_frame=np.where(weights > 0, total / weights.clip(min=1), problem.per_frame))


class _Search:
    def __init__(self, problem: Problem, settled: bool) -> None:
        """With `settled`, the per-walk unknowns stay as they are."""
        self._problem, self._settled, self._present = problem, settled, problem.present
        pairs = list(zip(problem.views, problem.contacts_by_view, strict=True))
        self._view_terms = [ViewTerms(*pair, index, len(pairs) == 1) for index, pair in enumerate(pairs)]
        seen = np.array([view.present for view in problem.views])
        shares = (seen / seen.sum(axis=0).clip(min=1))[..., None]
        self._standing = (shares * [contacts.standing for contacts in problem.contacts_by_view]).sum(axis=0)
        self._grounded = (shares * [contacts.grounded for contacts in problem.contacts_by_view]).sum(axis=0)

    def run(self) -> Solution:
        """First find the lenses and the length of the stride, with the feet free to slide. Then plant the feet.

        A shorter stride has less to slide, so with planted feet from the start every walk would come out too slow.
        """
        sized = minimise(self._sizing_terms, self._problem.per_frame, self._problem.per_walk)
        by_view = [view.measure_understatement(sized.per_frame, sized.per_walk) for view in self._view_terms]
        understated, trust = np.swapaxes(by_view, 0, 1)
        planting = partial(self._planting_terms, sized, understated, trust.max(axis=0)[:, None])
        planted = minimise(planting, sized.per_frame, sized.per_walk)
        return replace(planted, walk_covariance=sized.walk_covariance)

    def _sizing_terms(self, per_frame: Array, per_walk: Array) -> Iterator[Term]:
        yield from self._common_terms(per_frame, per_walk, *unknowns.place_with_derivatives(per_frame, per_walk))
        for view_terms in self._view_terms:
            yield from view_terms.lifter_terms(per_frame, per_walk, np.zeros(len(per_frame)))
            yield view_terms.pace(per_frame, per_walk)
        held = _HELD_WHILE_SIZING[self._problem.path_source]
        yield from self._per_walk_terms(per_walk, self._problem.per_walk, held)

    def _planting_terms(
        self, sized: Solution, understated: Array, trust: Array, per_frame: Array, per_walk: Array
    ) -> Iterator[Term]:
        joints, marked = unknowns.place_with_derivatives(per_frame, per_walk)
        yield from self._common_terms(per_frame, per_walk, joints, marked)
        for view_terms, shares in zip(self._view_terms, understated, strict=True):
            yield from view_terms.lifter_terms(per_frame, per_walk, shares)
        yield terms.planted_foot_term(joints, self._standing * trust)
        yield terms.path_term(per_frame, sized.per_frame, (1 - trust) * self._present[:, None])
        yield from self._per_walk_terms(per_walk, sized.per_walk, [unknowns.UNDERSTATED, pinhole.FOCAL_LENGTH])

    def _common_terms(self, per_frame: Array, per_walk: Array, joints: Points, marked: Points) -> Iterator[Term]:
        for view_terms in self._view_terms:
            yield view_terms.misfit(marked, per_walk)
        if self._problem.path_source == "floor":
            yield self._view_terms[0].passing_floor(per_frame, per_walk)
        yield terms.floor_term(joints, self._grounded, self._present)
        yield from terms.motion_terms(per_frame, self._problem.per_frame, self._present)

    def _per_walk_terms(self, per_walk: Array, first_per_walk: Array, held: list[int]) -> Iterator[Term]:
        if self._settled:
            yield terms.held_term(per_walk, first_per_walk)
        else:
            yield from terms.prior_terms(per_walk, first_per_walk, self._problem.views, held)

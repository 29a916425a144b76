"""Where screening has split a walk, and how much of its evidence that leaves."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pose_pipeline.body.faults import Action, Cause, Fault
from pose_pipeline.skeleton import Array

_BREAKING = (Cause.HELD, Cause.CUT, Cause.TEMPO)  # any source loses a limb now and then, and the norm allows for that
# All by judgement.
_BESIDE_S = 0.6  # about a step
_STRIDES_LOST_TO_A_BREAK = 3  # left and right strides overlap, so a gap of half a step cuts through three
_STRIDES_IN_PIECES = 0.5  # what pieces are worth that hold no whole stride


def find_breaks(faults: Sequence[Fault], spans_s: Array) -> Array:
    """(breaks, 2): the number of the bout that ends at each and of the one that starts there, or -1 for none.

    `spans_s` is (bouts, 2). A fault that the bouts run on through, as of an arm, is no break.
    """
    breaks = set()
    for fault in faults:
        middle_s = (fault.start_s + fault.end_s) / 2
        later = int(np.searchsorted(spans_s[:, 1], middle_s))
        is_inside = later < len(spans_s) and spans_s[later, 0] < middle_s
        if fault.action == Action.LEFT_OUT and fault.cause in _BREAKING and not is_inside:
            ends_there = later > 0 and fault.start_s - spans_s[later - 1, 1] < _BESIDE_S
            starts_there = later < len(spans_s) and spans_s[later, 0] - fault.end_s < _BESIDE_S
            breaks.add((later - 1 if ends_there else -1, later if starts_there else -1))
    return np.reshape(sorted(breaks - {(-1, -1)}), (-1, 2))


def estimate_share_kept(summary: Mapping[str, Any]) -> float:
    """From 0 to 1, for a row of GaitSummary."""
    if not summary.get("n_breaks"):
        return 1.0
    n_kept = max(summary["n_strides"], _STRIDES_IN_PIECES)
    return float(n_kept / (n_kept + _STRIDES_LOST_TO_A_BREAK * summary["n_breaks"]))

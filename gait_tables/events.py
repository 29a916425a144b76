"""The four gait events, and the phase signals that encode them."""

from itertools import pairwise

import numpy as np

from pose_pipeline.skeleton import Array

# In the order in which they happen.
EVENTS = ("left_down", "right_up", "right_down", "left_up")

Events = dict[str, Array]  # seconds, ascending, under each name in EVENTS


def whole_cycles(events: Events, side: str) -> Array:
    """(strides, 5) times of each stride of `side` in which every event happens once and in order.

    The columns are: its foot down, the other's up, the other's down, its up, and its next down.
    """
    order = EVENTS if side == "left" else EVENTS[2:] + EVENTS[:2]
    downs = events[order[0]]
    cycles = []
    for start, end in pairwise(downs):
        between = [events[name][(events[name] > start) & (events[name] < end)] for name in order[1:]]
        if all(len(times) == 1 for times in between):
            cycle = np.concatenate([[start], *between, [end]])
            if (np.diff(cycle) > 0).all():
                cycles.append(cycle)
    return np.array(cycles).reshape(-1, 5)

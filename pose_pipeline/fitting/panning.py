"""Straightening the path of a moving camera's fit.

The fit takes every such camera as carried. If it panned, the walker seems to turn just as fast as it does.
"""

import numpy as np

from pose_pipeline.body.timeseries import NETWORK_RATE_HZ, smooth
from pose_pipeline.fitting import unknowns
from pose_pipeline.skeleton import Array

# By judgement.
_STRIDE_FRAMES = 12
_FASTEST_PAN_RAD = np.radians(45) / NETWORK_RATE_HZ  # a frame. A heading that changes faster is the walker's own turn
_SLOWEST_PAN_RAD = np.radians(1) / NETWORK_RATE_HZ
_MOST_PAN_SHARE = 1.5  # above 1, since the distance is only as sure as the lens


def guess_panning(per_frame: Array, present: Array) -> Array:
    """(frames,) radians to the left since the first, from how the walker seems to turn."""
    linked = present[1:] & present[:-1]
    place, carried = (per_frame[:, part] @ [1, 1j, 0] for part in (unknowns.PLACE, unknowns.CARRIED))
    swept_rad = smooth(np.where(linked, (np.diff(carried) / (place - carried)[1:]).imag, np.nan), _STRIDE_FRAMES)
    turned_rad = smooth(np.where(linked, np.diff(per_frame[:, unknowns.HEADING]), np.nan), _STRIDE_FRAMES)
    straight = linked & (abs(turned_rad) < _FASTEST_PAN_RAD)
    share = (
        -swept_rad[straight] @ turned_rad[straight] / (np.sum(swept_rad[straight] ** 2 + _SLOWEST_PAN_RAD**2) + 1e-12)
    )
    return np.asarray(share.clip(0, _MOST_PAN_SHARE) * np.append(0, np.cumsum(np.where(linked, swept_rad, 0))))


def undo_panning(per_frame: Array, panned_rad: Array) -> Array:
    place = per_frame[:, unknowns.PLACE] @ [1, 1j, 0]
    path = place[0] + np.append(0, np.cumsum(np.diff(place) * np.exp(1j * panned_rad[1:])))
    per_frame = per_frame.copy()
    per_frame[:, unknowns.HEADING] += panned_rad
    per_frame[:, unknowns.PLACE][:, :2] = np.column_stack([path.real, path.imag])
    return per_frame

"""Stretches of backward walking, running and stairs, which the gait models would measure as a disorder.

Each rule asks for several cues at once, since refusing a patient's walk is worse than missing a jog.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gait_tables.measuring.cues import Cues, gather_cues
from pose_pipeline.body.timeseries import NETWORK_RATE_HZ, runs
from pose_pipeline.skeleton import Array, Joints3D, Keypoints2D

# Every limit here is set by judgement, to tell each activity from level forward walking, healthy or not.
# `validation.activities` checks them on made-up motion, and `validation.real` on one real file of each kind.
_STEPPING_HEIGHTS_PER_S = 0.08  # slower legs are at rest
_SHORTEST_S = 1.0
_SHORT_TRIAL_SHARE, _SHORTEST_IN_A_TRIAL_S = 0.7, 0.5  # a lab trial can be shorter than `_SHORTEST_S`
_LONGEST_LAPSE_S = 0.5
_CHANGE_OVER_S = 0.4  # the step into another activity, or out of it, belongs to neither

# Pace is travel over the legs' speed: about 1 forward, 0 on a treadmill and -1 backward.
_BACKWARD_PACE, _FORWARD_PACE = -0.4, 0.2
_BACKWARD_SWING_CORRELATION, _FORWARD_SWING_CORRELATION = -0.25, 0.4

# A run passes all of these.
_RUN_BOUNCE_HEIGHTS = 0.015
_RUN_STANCE_KNEE_DEG, _RUN_SWING_KNEE_DEG = 18, 48
_RUN_CADENCE_SPM = 128
_RUN_HEIGHTS_PER_S = 0.5

# On stairs, the swinging knee bends further than this and the feet stay closer than this.
_STAIRS_SWING_KNEE_DEG, _STAIRS_FEET_APART_HEIGHTS = 45, 0.19
_STAIRS_SLOPE, _FLIGHT_END_SLOPE = 0.3, 0.15  # rise over run
_HIDDEN_PATH_PACE = 0.3
_UP_FRONT_FOOT_DEG, _UP_FRONT_KNEE_DEG, _UP_STANCE_KNEE_DEG = 2, 12, 28
_DOWN_FRONT_FOOT_DEG, _DOWN_FRONT_KNEE_DEG, _DOWN_SWING_KNEE_DEG = -13, -17, 55
_PLAIN_SHARE_OF_A_FLIGHT = 0.4


@dataclass(frozen=True)
class OtherActivity:
    activity: str  # a key of `ACTIVITY_WORDS`
    start_s: float
    end_s: float


def _backward(cues: Cues) -> Array:
    """The body goes the way its back faces; or, on a treadmill, the swinging leg does."""
    pace = cues.travel / cues.leg_speed
    body_goes_back = (pace < _BACKWARD_PACE) & (cues.swings_forward < _FORWARD_SWING_CORRELATION)
    leg_swings_back = (pace < _FORWARD_PACE) & (cues.swings_forward < _BACKWARD_SWING_CORRELATION)
    return body_goes_back | leg_swings_back


def _running(cues: Cues) -> Array:
    """A walker vaults over a straight leg. A runner sinks onto a bent one, and is highest with the feet apart."""
    bent = (cues.stance_knee_deg > _RUN_STANCE_KNEE_DEG) & (cues.swing_knee_deg > _RUN_SWING_KNEE_DEG)
    quick = (cues.cadence_spm > _RUN_CADENCE_SPM) & (cues.leg_speed > _RUN_HEIGHTS_PER_S)
    return bent & quick & (cues.bounce > _RUN_BOUNCE_HEIGHTS)


def _stairs(cues: Cues) -> Array:
    """Short steps on well bent knees, and a climb. Where the path is hidden, the legs alone must be plain."""
    bent = (cues.swing_knee_deg > _STAIRS_SWING_KNEE_DEG) & (cues.feet_apart < _STAIRS_FEET_APART_HEIGHTS)
    slope = abs(cues.climb) / np.maximum(cues.leg_speed, np.nan_to_num(cues.travel))
    legs_go_up = (
        (cues.front_foot_deg > _UP_FRONT_FOOT_DEG)
        & (cues.front_knee_deg > _UP_FRONT_KNEE_DEG)
        & (cues.stance_knee_deg > _UP_STANCE_KNEE_DEG)
    )
    legs_go_down = (
        (cues.front_foot_deg < _DOWN_FRONT_FOOT_DEG)
        & (cues.front_knee_deg < _DOWN_FRONT_KNEE_DEG)
        & (cues.swing_knee_deg > _DOWN_SWING_KNEE_DEG)
    )
    path_hidden = abs(cues.travel) < _HIDDEN_PATH_PACE * cues.leg_speed
    plain = bent & ((slope > _STAIRS_SLOPE) | (path_hidden & (legs_go_up | legs_go_down)))
    # The first and last stairs of a flight show less, and belong to it all the same.
    for flight in runs(plain | (bent & (slope > _FLIGHT_END_SLOPE))):
        plain[flight] = plain[flight].mean() > _PLAIN_SHARE_OF_A_FLIGHT
    return np.asarray(plain)


_RULES: dict[str, Callable[[Cues], Array]] = {"backward": _backward, "running": _running, "stairs": _stairs}
ACTIVITY_WORDS = {"backward": "walking backward", "running": "running", "stairs": "walking on stairs"}


def other_activities(
    joints: Joints3D, keypoints: Keypoints2D | None = None, fit: Mapping[str, Any] | None = None
) -> list[OtherActivity]:
    """In order of time. For a video, give the `keypoints` from which `joints` were lifted, and their `fit`."""
    cues = gather_cues(joints, keypoints, fit)
    stepping = cues.leg_speed > _STEPPING_HEIGHTS_PER_S
    cues.leg_speed[~stepping] = np.nan
    most_of_the_trial = max(_SHORT_TRIAL_SHARE * stepping.sum(), _SHORTEST_IN_A_TRIAL_S * NETWORK_RATE_HZ)
    least_frames = min(_SHORTEST_S * NETWORK_RATE_HZ, most_of_the_trial)
    free = stepping.copy()
    found = []
    for activity, rule in _RULES.items():
        for stretch in runs(_bridged(rule(cues) & free)):
            if stretch.stop - stretch.start >= least_frames:
                free[stretch] = False
                times_s = cues.times_s[stretch][[0, -1]] + [-_CHANGE_OVER_S, _CHANGE_OVER_S]
                start_s, end_s = times_s.clip(cues.times_s[0], cues.times_s[-1]).tolist()
                found.append(OtherActivity(activity, start_s, end_s))
    return sorted(found, key=lambda stretch: stretch.start_s)


def described(activities: Sequence[OtherActivity]) -> str:
    """Such as "running (0.0 to 2.1 s, 8.0 to 9.5 s) and walking backward (4.0 to 6.2 s)"."""
    spans: dict[str, list[str]] = {}
    for stretch in activities:
        words = ACTIVITY_WORDS[stretch.activity]
        spans.setdefault(words, []).append(f"{stretch.start_s:.1f} to {stretch.end_s:.1f} s")
    return " and ".join(f"{words} ({', '.join(times)})" for words, times in spans.items())


def _bridged(shown: Array) -> Array:
    for lapse in runs(~shown):
        inside = lapse.start > 0 and lapse.stop < len(shown)
        shown[lapse] = inside and lapse.stop - lapse.start <= _LONGEST_LAPSE_S * NETWORK_RATE_HZ
    return shown

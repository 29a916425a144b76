"""A fault of a recording, and the sentences that tell of it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

_MOST_LISTED = 4  # stretches or points in a sentence, so that it stays readable


class Cause(StrEnum):
    EXCHANGED = "exchanged"
    HELD = "held"
    CUT = "cut"
    TEMPO = "tempo"
    BONE_LENGTH = "bone_length"
    LEAP = "leap"
    LOST = "lost"
    JOINT_LIMIT = "joint_limit"
    HIDDEN_KNEES = "hidden_knees"
    COVERED_HEAD = "covered_head"
    PICTURE_SHAPE = "picture_shape"
    NO_PATH = "no_path"


class Action(StrEnum):
    REPAIRED = "repaired"
    BRIDGED = "bridged"  # so brief that the frames around it stand in
    LEFT_OUT = "left_out"
    NO_ANGLES = "no_angles"  # the points still serve for timing and speed
    NO_LENGTHS = "no_lengths"  # only times are measured


@dataclass(frozen=True)
class Fault:
    """Something that no body could have done, and what was done about it."""

    cause: Cause
    action: Action
    start_s: float
    end_s: float
    points: tuple[str, ...] = ()  # landmarks, or a file's own labels. None are named if it concerns all

    def as_dict(self) -> dict[str, Any]:
        return vars(self) | {"cause": self.cause.value, "action": self.action.value, "points": list(self.points)}

    @classmethod
    def from_dict(cls, row: Mapping[str, Any]) -> "Fault":
        return cls(Cause(row["cause"]), Action(row["action"]), row["start_s"], row["end_s"], tuple(row["points"]))


_WHY = {
    Cause.EXCHANGED: "{points} had each other's labels",
    Cause.HELD: "{points} stood frozen",
    Cause.CUT: "the whole body jumps, as where frames are missing",
    Cause.TEMPO: "it plays at another speed, as in partial slow motion",
    Cause.BONE_LENGTH: "{points} lay where no bone reaches",
    Cause.LEAP: "{points} leapt aside and back",
    Cause.LOST: "the sensor lost track of the body",
    Cause.JOINT_LIMIT: "{points} bent further than a joint can",
    Cause.HIDDEN_KNEES: "the knees are hidden, as by a skirt",
    Cause.COVERED_HEAD: "the head is covered or not seen",
    Cause.PICTURE_SHAPE: "the picture was squeezed or stretched",
    Cause.NO_PATH: "the picture does not show how far the person walks toward the camera or away from it",
}
_WITHHELD = {
    Cause.HIDDEN_KNEES: "the angles of hips, knees and ankles",
    Cause.COVERED_HEAD: "the angle of the neck",
    Cause.PICTURE_SHAPE: "speed and lengths",
    Cause.NO_PATH: "speed and lengths",
}


def word_faults(faults: Sequence[Fault]) -> list[str]:
    """One sentence for what was left out and one for what was put right, if there is any."""
    sentences = []
    if left_out := word_left_out(faults):
        sentences.append(f"Left out for a fault of the recording: {left_out}.")
    repaired = _by_cause(fault for fault in faults if fault.action == Action.REPAIRED)
    if repaired:
        parts = [_why(alike) + (f" ({_times(alike)})" if alike[0].points else "") for alike in repaired]
        sentences.append(f"Put right before measuring: {'; '.join(parts)}.")
    return sentences


def word_left_out(faults: Sequence[Fault]) -> str:
    """Such as "2.7 to 3.1 s, where the left knee stood frozen". Empty if nothing was."""
    stretches = _by_cause(fault for fault in faults if fault.action == Action.LEFT_OUT)
    withheld = _by_cause(fault for fault in faults if fault.action in (Action.NO_ANGLES, Action.NO_LENGTHS))
    parts = [f"{_times(alike)}, where {_why(alike)}" for alike in stretches]
    return "; ".join(parts + [f"{_WITHHELD[alike[0].cause]}, since {_why(alike)}" for alike in withheld])


def _by_cause(faults: Iterable[Fault]) -> list[list[Fault]]:
    grouped: dict[Cause, list[Fault]] = {}
    for fault in sorted(faults, key=lambda fault: fault.start_s):
        grouped.setdefault(fault.cause, []).append(fault)
    return list(grouped.values())


def _why(alike: Sequence[Fault]) -> str:
    names = list(dict.fromkeys(name for fault in alike for name in fault.points))
    if not all(fault.points for fault in alike):
        names = ["the whole body"]
    words = [f"the {name.replace('_', ' ')}" if name.startswith(("left_", "right_")) else name for name in names]
    return _WHY[alike[0].cause].format(points=_listed(words, "points"))


def _times(alike: Sequence[Fault]) -> str:
    return _listed(list(dict.fromkeys(f"{fault.start_s:.1f} to {fault.end_s:.1f} s" for fault in alike)), "stretches")


def _listed(words: list[str], others: str) -> str:
    if len(words) > _MOST_LISTED:
        words = [*words[: _MOST_LISTED - 1], f"{len(words) - _MOST_LISTED + 1} more {others}"]
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))

"""What a reader gives."""

from dataclasses import dataclass, field

from pose_pipeline.errors import GaitpipeError
from pose_pipeline.skeleton import Array

_METRES = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "in": 0.0254}
_SPELLED_OUT = {"meter": "m", "metre": "m", "millimeter": "mm", "millimetre": "mm", "centimeter": "cm", "inche": "in"}


@dataclass(frozen=True)
class Markers:
    """Named points as the file has them, in its own axes. A gap is NaN."""

    times_s: Array  # (frames,), from the first frame
    labels: list[str]
    positions_m: Array  # (frames, markers, 3)
    events_s: dict[str, list[float]] = field(default_factory=dict)  # keys such as "left_down"
    height_m: float | None = None
    from_depth_camera: bool = False
    to_scale: bool = True  # false if the file's unit is unknown
    start_s: float = 0.0  # of the first frame, in a trial that was cropped


@dataclass(frozen=True)
class FoundKeypoints:
    """Everyone whom a 2D tool found in a video, in no fixed order."""

    names: list[str]
    people: Array  # (frames, people, names, 3): x and y in pixels, and confidence. NaN where not found


def metres_per(unit: str) -> float:
    name = unit.strip().lower().removesuffix("s")
    name = _SPELLED_OUT.get(name, name)
    if name not in _METRES:
        raise GaitpipeError(f"its unit of length is {unit!r}. Export it in mm, cm or m.")
    return _METRES[name]

"""Which method each stage is to use."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field, fields

from gait_tables import tables
from gait_tables.running.presets import PRESETS, WITHOUT_THE_HEAVY_MODEL
from gait_tables.running.stages import method_lookups
from pose_pipeline.errors import GaitpipeError, UnavailableError
from pose_pipeline.models.downloads import fetch
from pose_pipeline.tables.schema import Key

log = logging.getLogger("gaitpipe")


@dataclass(frozen=True)
class Methods:
    """The name of a lookup row for each stage. None is that stage's default.

    Parameters
    ----------
    tracking
        A row of `TrackingBboxMethodLookup`, which finds the people in a video.
    top_down
        A row of `TopDownMethodLookup`, which finds the subject's 2D keypoints.
    lifting
        A row of `LiftingMethodLookup`, which lifts them to 3D.
    gait
        A row of `GaitMethodLookup`, which finds phases and angles.
    anomaly
        A row of `AnomalyMethodLookup`, which scores the joints.
    curve
        A row of `CurveMethodLookup`. This stage runs only when it is named.
    lab
        Rows for a lab's own stages, by the name of each stage's group.

    Examples
    --------
    >>> from gait_tables.pipeline import Methods, populate_recording
    >>> outcome = populate_recording({"subject_id": "P001"}, Methods(gait="geometry"))
    >>> outcome.key["gait_method"]
    'geometry'
    """

    tracking: str | None = None
    top_down: str | None = None
    lifting: str | None = None
    gait: str | None = None
    anomaly: str | None = None
    curve: str | None = None
    lab: Mapping[str, str] | None = field(default=None, hash=False)

    @classmethod
    def chosen_in(cls, arguments: object) -> "Methods":
        """Read the command line's --tracking-method and the like, its --preset and its --with."""
        names = dict(PRESETS.get(getattr(arguments, "preset", None) or "", {}))
        if names == PRESETS["accurate"] and not getattr(arguments, "top_down_method", None):
            try:
                fetch("blazepose-heavy")
            except UnavailableError as error:
                names = dict(WITHOUT_THE_HEAVY_MODEL)
                log.warning("Using %s, since gaitpipe %s", names["top_down"], error)
        if getattr(arguments, "extras", None):
            names["curve"] = tables.CurveMethodLookup.shipped[0][0]
        for group in method_lookups():
            if name := getattr(arguments, f"{group}_method", None):
                names[group] = name
        shipped = {group: name for group, name in names.items() if group in _SHIPPED_GROUPS}
        return cls(**shipped, lab={group: name for group, name in names.items() if group not in shipped} or None)

    def name_for(self, group: str) -> str | None:
        """Return the method that is named for a group of stages, if any."""
        name: str | None = getattr(self, group) if group in _SHIPPED_GROUPS else (self.lab or {}).get(group)
        return name or None

    def rows(self) -> dict[str, Key]:
        """Return each group's lookup key. An unknown name is an error that lists the known ones."""
        lookups = method_lookups()
        if unknown := set(self.lab or {}) - (set(lookups) - _SHIPPED_GROUPS):
            raise GaitpipeError(f"{unknown.pop()!r} is no stage of your lab's with methods. Check GAITPIPE_STAGES.")
        return {group: lookup.choose(self.name_for(group)) for group, lookup in lookups.items()}


_SHIPPED_GROUPS = {column.name for column in fields(Methods)} - {"lab"}

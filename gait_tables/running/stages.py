"""All stages, gaitpipe's and a lab's own, in an order in which they can run."""

from collections.abc import Sequence
from typing import Any

import gait_tables.tables  # noqa: F401  # it declares gaitpipe's stages
from gait_tables.plug_ins import load_plug_ins
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.tables.schema import MethodLookup
from pose_pipeline.tables.stages import DECLARED, Stage


def all_stages() -> tuple[Stage, ...]:
    """It opens no connection."""
    load_plug_ins()
    return tuple(DECLARED)


def stage_groups() -> list[str]:
    return list(dict.fromkeys(stage.group for stage in all_stages()))


def method_lookups() -> dict[str, type[MethodLookup]]:
    """By group, for the groups that have a choice of method."""
    return {stage.group: stage.lookup for stage in all_stages() if stage.lookup is not None}


def replace_retired_methods(recordings: Any) -> None:
    """In every stage. A worker's account may not delete selections, so `db migrate` does this."""
    for stage in all_stages():
        stage.replace_retired_methods(recordings)


def stages_named(names: Sequence[str] | None) -> list[Stage]:
    """Groups and tables, by name. None is all."""
    wanted = set(",".join(names or []).lower().replace("-", "_").split(",")) - {""}
    known = {*stage_groups(), *(stage.name.lower() for stage in all_stages())}
    if unknown := wanted - known:
        raise GaitpipeError(
            f"{unknown.pop()!r} is no stage. Choose from {', '.join(stage_groups())}, "
            'or a table that "gaitpipe status" lists.'
        )
    return [stage for stage in all_stages() if not wanted or wanted & {stage.group, stage.name.lower()}]

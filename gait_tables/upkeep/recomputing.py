"""Measuring again what an earlier release measured. A migration never does this: it changes a patient's numbers."""

from typing import Any

from gait_tables import tables
from pose_pipeline.database.connection import exclusively
from pose_pipeline.database.jobs import fill
from pose_pipeline.tables.schema import Key


def outdated_bouts() -> Any:
    """Those with starts, stops and other activities averaged in."""
    return tables.WalkingBout & "package_version IS NULL"


def measure_again(key: Key) -> None:
    """From the stored signals of one WalkingBout. The methods chosen below it stay chosen, for workers to fill."""
    chosen_below = (tables.AnomalyMethod, tables.CurveMethod, tables.NormControl)
    with exclusively(key["recording_id"]):
        choices = [(table & key).to_dicts() for table in chosen_below]
        (tables.WalkingBout & key).delete(prompt=False)
        fill(tables.WalkingBout, key)
        fill(tables.GaitSummary, key)
        fill(tables.GaitInterval, key)
        if tables.GaitSummary & key:
            for table, rows in zip(chosen_below, choices, strict=True):
                table.insert(rows, skip_duplicates=True)

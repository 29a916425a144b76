"""All the warnings of one result."""

from collections.abc import Mapping
from typing import Any

from gait_tables import tables
from gait_tables.measuring.quality import OUTDATED_WARNING, word_warnings
from gait_tables.measuring.views import fit_warnings
from gait_tables.tables.walking_bouts import fetch_left_out, outdated_bouts
from pose_pipeline import tables as pose
from pose_pipeline.body.faults import Action, word_faults
from pose_pipeline.tables.fault_rows import fetch_faults
from pose_pipeline.tables.schema import Key


def gather_warnings(key: Key, summary: Mapping[str, Any]) -> list[str]:
    """For the key and the row of a GaitSummary."""
    faults = fetch_faults(pose.JointSequence.Fault & key)
    if any(fault.action == Action.NO_LENGTHS for fault in faults):
        summary = {**summary, "no_height": False}  # a height would not bring them back
    return [
        *word_faults(faults),
        *pose.JointSequence.fetch_reading(key)["reading_warnings"],
        *word_warnings(summary, fetch_left_out(key)),
        *fit_warnings(pose.JointSource.fetch_fit(key), summary["camera_view"]),
        *tables.LabMeasurement.fetch_warnings(key),
        *([OUTDATED_WARNING] if outdated_bouts() & key else []),
    ]

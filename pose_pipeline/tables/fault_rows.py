"""The columns in which a stage keeps the faults that screening found."""

from collections.abc import Sequence
from typing import Any

from pose_pipeline.body.faults import Fault
from pose_pipeline.tables.schema import Key

FAULT_COLUMNS = """
    -> master
    fault_id : int32
    ---
    cause    : varchar(32)
    action   : varchar(32)  # repaired, bridged, left_out, no_angles or no_lengths
    start_s  : float64
    end_s    : float64
    points   : json         # landmarks, or a motion file's own labels. Empty for the whole body
    """


def list_fault_rows(faults: Sequence[Fault]) -> list[Key]:
    """In the order of time."""
    in_order = sorted(faults, key=lambda fault: fault.start_s)
    return [fault.as_dict() | {"fault_id": number} for number, fault in enumerate(in_order, start=1)]


def fetch_faults(rows: Any) -> list[Fault]:
    """From a restriction of either part table, in the order of time."""
    return list(map(Fault.from_dict, rows.to_dicts(order_by="fault_id")))

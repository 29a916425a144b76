"""Keeping what was chosen or entered for a result, such as its place among a norm's controls, while it is made anew."""

from typing import Any

import datajoint as dj

from gait_tables.sql.names import SCHEMAS
from pose_pipeline.tables.schema import Key, list_tables


class EnteredRows:
    """The rows of manual tables that deleting `key` from `table` would take along."""

    def __init__(self, table: Any, key: Key) -> None:
        below = table().descendants()
        manuals = [manual for manual in list_tables(SCHEMAS, dj.Manual) if manual.full_table_name in below]
        manuals.sort(key=lambda manual: below.index(manual.full_table_name))
        self._waiting = [(manual, row) for manual in manuals for row in (manual & key).to_dicts()]

    def put_back(self) -> None:
        """Those whose result is there again. The others wait for the next call."""
        self._waiting = [(manual, row) for manual, row in self._waiting if not _insert(manual, row)]


def _insert(manual: Any, row: Key) -> bool:
    try:
        manual.insert1(row, skip_duplicates=True)
    except dj.errors.IntegrityError:
        return False
    return True

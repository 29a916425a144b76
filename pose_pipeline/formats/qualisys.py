"""Qualisys Track Manager's TSV export of 3D markers: lines of settings, and then a row for each frame."""

import re
from contextlib import suppress
from datetime import date
from pathlib import Path

import numpy as np

from pose_pipeline.errors import GaitpipeError
from pose_pipeline.formats.base import Markers, metres_per
from pose_pipeline.formats.events import events_from
from pose_pipeline.formats.marker_table import Row, refuse_a_cut_row, setting, stale_count, table_of, times_of
from pose_pipeline.formats.text import cells_of, read_text, start_of


def is_qualisys(path: Path) -> bool:
    """Its exports of forces and of analog channels have the same suffix, and no markers."""
    return re.search(rb"(?im)(^|\r)[^\w\r\n]*(MARKER_NAMES|NO_OF_MARKERS)\b", start_of(path)) is not None


def capture_date(path: Path) -> date | None:
    if stamp := re.search(rb"TIME_STAMP\W+(\d{4})-(\d\d)-(\d\d)", start_of(path)):
        with suppress(ValueError):
            return date(*map(int, stamp.groups()))
    return None


def read_qualisys(path: Path) -> Markers:
    text = read_text(path, fallback_encoding="cp1252")
    settings, events, rows = _parts_of(text)
    labels = settings.get("MARKER_NAMES")
    if not labels:
        raise GaitpipeError("it is not Qualisys's TSV of 3D markers with its header. Export it with that, or as C3D.")
    declared = setting("".join(settings.get("NO_OF_FRAMES", [])))
    count = int(declared) if declared > 0 else None
    # A frame's number and its time are optional. Gaps are zeros or empty cells.
    before = 2 if "FRAME" in settings or max((len(cells) for _, cells in rows), default=0) % 3 == 2 else 0
    refuse_a_cut_row(text, rows, before + 3 * len(labels), count)
    table = table_of(rows, before + 3 * len(labels))
    frames, stated_s = table[:, :2].T if before else np.zeros((2, len(table)))
    start_s = float(np.nan_to_num(stated_s[0]))
    return Markers(
        times_of(rows, frames, stated_s, setting("".join(settings.get("FREQUENCY", [])))),
        labels,
        table[:, before:].reshape(len(table), len(labels), 3) * metres_per("mm"),
        events_from((name, time_s - start_s) for name, time_s in events),
        start_s=start_s,
        warnings=stale_count(len(table), count),
    )


def _parts_of(text: str) -> tuple[dict[str, list[str]], list[tuple[str, float]], list[Row]]:
    """The settings by name, the events with their times, and the frames."""
    settings: dict[str, list[str]] = {}
    events = []
    rows: list[Row] = []
    for number, line in enumerate(text.split("\n"), start=1):
        if not (cells := cells_of(line)):
            continue
        name = cells[0].upper()
        if rows or (not re.match(r"(?!NULL|NAN)[A-Z#]", name) and not name.endswith(" X")):
            rows.append((number, cells))
        elif name == "EVENT" and len(cells) > 3 and np.isfinite(setting(cells[3])):
            events.append((cells[1], setting(cells[3])))
        else:
            settings[name] = cells[1:]
    return settings, events, rows

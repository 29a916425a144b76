"""TRC, as OpenSim, OpenCap, Pose2Sim, Sports2D, Motion Analysis and Vicon write it."""

import re
from pathlib import Path

from pose_pipeline.errors import GaitpipeError
from pose_pipeline.formats.base import Markers, metres_per
from pose_pipeline.formats.marker_table import refuse_a_cut_row, setting, stale_count, table_of, times_of
from pose_pipeline.formats.text import read_text

_HEADER_ROWS = 10  # the format has five. By judgement, the rest is room for a writer's additions
_NO_UNIT = ("", "px", "pixel", "pixels")


def read_trc(path: Path) -> Markers:
    text = read_text(path, fallback_encoding="cp1252")
    lines = [(number, line) for number, line in enumerate(text.split("\n"), start=1) if line.strip(' \t,;"')]
    firsts = [_words_of(line)[0].lower() for _, line in lines[:_HEADER_ROWS]]
    labels_at = next((index for index, first in enumerate(firsts) if first in ("frame#", "frame")), None)
    if "datarate" not in firsts or labels_at is None:
        raise GaitpipeError('it is not a TRC file: it lacks the "DataRate" and "Frame#" lines.')
    header = _settings_in([line for _, line in lines[firsts.index("datarate") : labels_at]])
    labels = _labels_in(lines[labels_at][1])
    columns = 2 + 3 * len(labels)
    rows = [(number, _row_in(line, columns)) for number, line in lines[labels_at + 1 :]]
    rows = [row for row in rows if not re.match(r"(?i)x\d*\b", row[1][0])]
    declared = int(header["numframes"]) if header.get("numframes", "").isdecimal() else None
    refuse_a_cut_row(text, rows, columns, declared or len(rows))
    table = table_of(rows, columns)
    unit = header.get("units", "")
    return Markers(
        times_of(rows, table[:, 0], table[:, 1], setting(header.get("datarate", ""))),
        labels,
        table[:, 2:].reshape(len(table), len(labels), 3) * (1 if unit in _NO_UNIT else metres_per(unit)),
        to_scale=unit not in _NO_UNIT,
        warnings=stale_count(len(table), declared),
    )


def _cells_of(line: str) -> list[str]:
    """Tabs belong between the cells. Some writers put spaces, and a spreadsheet its own delimiter."""
    delimiter = next((mark for mark in "\t;" if mark in line), "," if re.match(r'\s*"?[^\s,]*"?,', line) else None)
    cells = line.split(delimiter)
    return [cell.strip(' "') for cell in cells] if " " in line or '"' in line else cells


def _words_of(line: str) -> list[str]:
    return [word for cell in _cells_of(line) for word in cell.split()] or [""]


def _settings_in(lines: list[str]) -> dict[str, str]:
    """From a line of names and the line of values under it, in lower case."""
    if len(lines) < 2:
        return {}
    return dict(zip(_words_of(lines[0].lower()), _words_of(lines[1].lower()), strict=False))


def _labels_in(line: str) -> list[str]:
    """Each stands over three columns. Where all keep to that, an empty one is a marker without a label."""
    cells = _cells_of(line.strip())
    if " " in cells[0]:
        cells = _words_of(line)
    cells = cells[2:]
    if any(cells[1::3]) or any(cells[2::3]):
        return [cell for cell in cells if cell]
    while cells and not cells[-1]:
        cells.pop()
    return cells[::3]


def _row_in(line: str, columns: int) -> list[str]:
    """A few writers put tabs between the markers, and spaces between each one's coordinates."""
    cells = _cells_of(line.lstrip(' \t,;"'))
    if len(cells) < columns and len(words := [word for cell in cells for word in cell.split()]) == columns:
        return words
    return cells

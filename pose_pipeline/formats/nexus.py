"""Vicon Nexus's ASCII export: sections such as Events, Devices and Trajectories, one below the other."""

import re
from itertools import takewhile
from pathlib import Path

import numpy as np

from pose_pipeline.errors import GaitpipeError
from pose_pipeline.formats.base import Markers, metres_per
from pose_pipeline.formats.events import events_from
from pose_pipeline.formats.marker_table import Row, refuse_a_cut_row, setting, table_of, times_of
from pose_pipeline.formats.text import cells_of, read_text, start_of

_SECTIONS = ("events", "gait cycle parameters", "devices", "joints", "model outputs", "segments", "trajectories")
_HEADER_ROWS = 4  # the rate, the labels, the coordinates and the units


def is_nexus(path: Path) -> bool:
    """A section's title stands alone on its line, and a rate follows it."""
    titles = "|".join(_SECTIONS).encode()
    return (
        re.search(rb"(?im)^\W*(%b)[ \t,;\"]*[\r\n]+[\s\"]*\d+([.,]\d+)?[ \t,;\"]*[\r\n]" % titles, start_of(path))
        is not None
    )


def read_nexus(path: Path) -> Markers:
    text = read_text(path, fallback_encoding="cp1252")
    sections = _sections_of(text)
    section = sections.get("trajectories", [])
    if len(section) < _HEADER_ROWS:
        raise GaitpipeError("it is from Nexus, and lacks the markers. Export it with Trajectories, or as C3D.")
    rate, names, coordinates, units = (cells for _, cells in section[:_HEADER_ROWS])
    # Velocities and accelerations may follow each marker's position, as X' and X''.
    starts = [column for column, name in enumerate(coordinates) if name.upper() == "X"]
    if not starts or len(units) <= starts[0] or len(names) <= starts[-1]:
        raise GaitpipeError("the header of its Trajectories is damaged. Export it again.")
    rows = list(takewhile(lambda row: row[1][0].isdecimal(), section[_HEADER_ROWS:]))
    if len(rows) < len(section) - _HEADER_ROWS:
        line, cells = section[_HEADER_ROWS + len(rows)]
        raise GaitpipeError(f"line {line} starts with {cells[0][:20]!r}, and not with a frame's number.")
    if list(sections)[-1] == "trajectories":
        refuse_a_cut_row(text if not text.rstrip().endswith(",") else f"{text}\n", rows, starts[-1] + 3, None)
    table = table_of(rows, starts[-1] + 3)
    if not len(table):
        raise GaitpipeError("it holds no frames. Export it again.")
    rate_hz = setting(rate[0])
    times_s = times_of(rows, table[:, 0], np.zeros(len(table)), rate_hz)
    start_s = (table[0, 0] - 1) / rate_hz if rate_hz > 0 else 0
    return Markers(
        times_s,
        [names[start] for start in starts],
        table[:, np.add.outer(starts, [0, 1, 2])] * metres_per(units[starts[0]]),
        events_from(
            (" ".join(cells[1:3]), setting(cells[3]) - start_s)
            for _, cells in sections.get("events", [])
            if len(cells) > 3 and np.isfinite(setting(cells[3]))
        ),
        start_s=float(start_s),
    )


def _sections_of(text: str) -> dict[str, list[Row]]:
    """The rows under each title. Those of the sections that are not needed are left out, since they may be many."""
    sections: dict[str, list[Row]] = {}
    title = ""
    for number, line in enumerate(text.split("\n"), start=1):
        if line[:1].isdecimal() and title not in ("events", "trajectories"):
            continue
        if (name := line.strip(' \t,;"').lower()) in _SECTIONS:
            title = name
            sections[title] = []
        elif title and (cells := cells_of(line)):
            sections[title].append((number, cells))
    return sections

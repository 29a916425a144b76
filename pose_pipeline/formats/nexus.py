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

_TITLES = b"events|gait cycle parameters|devices|joints|model outputs|segments|trajectories|analog|analysis"
# A section's title stands alone on its line, and a rate follows it.
_START = re.compile(rb'(?im)(^|\r)[^\w\r\n]*(%b)[ \t,;"]*[\r\n]+[ "]*[\d.,]+[ \t,;"]*(Hz[ \t,;"]*)?[\r\n]' % _TITLES)


def is_nexus(path: Path) -> bool:
    return _START.search(start_of(path)) is not None


def read_nexus(path: Path) -> Markers:
    text = read_text(path, fallback_encoding="cp1252")
    sections = _sections_of(text)
    section = sections.get("trajectories", [])
    header = [cells for _, cells in takewhile(lambda row: not row[1][0].isdecimal(), section[1:])]
    if len(header) < 2:
        raise GaitpipeError("it is from Nexus, and lacks the markers. Export it with Trajectories, or as C3D.")
    rate, (names, coordinates, *units) = section[0][1], header  # Nexus 1 has no row of units
    # Velocities and accelerations may follow each marker's position, as X' and X''.
    starts = [column for column, name in enumerate(coordinates) if name.upper() == "X"]
    if not starts or len(names) <= starts[-1] or any(len(row) <= starts[0] for row in units):
        raise GaitpipeError("the header of its Trajectories is damaged. Export it again.")
    rows = section[1 + len(header) :]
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
        table[:, np.add.outer(starts, [0, 1, 2])] * metres_per(units[0][starts[0]] if units else "mm"),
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
        cells = cells_of(line)
        if len(cells) == 1 and cells[0][0].isalpha():
            title = cells[0].lower()
            sections[title] = []
        elif title and cells:
            sections[title].append((number, cells))
    return sections

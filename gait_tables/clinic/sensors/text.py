"""A sensor's text file as a table: the lines above its samples, and the cells of its columns."""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path

from gait_tables.clinic.sensors.timestamps import is_time_of_day
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.formats.text import read_text

LAYOUT = (
    "Give a time, three accelerations and three angular rates in each row, or a header such as "
    "time, gyro_x, gyro_y, gyro_z."
)
_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,]*(e[-+]?\d+)?", re.IGNORECASE)
_COMMENT = ("#", "//")
_PREAMBLE_LINES = 500  # EMGworks describes each channel on a line of its own, and 32 sensors have up to 10 each
_LEAST_VALUES = 4  # a time and three rates


@dataclass(frozen=True)
class SensorText:
    preamble: list[list[str]]  # the cells of each line above the first sample, the header among them
    width: int  # of the first sample
    lines: list[str]  # one a row
    line_numbers: list[int]

    def columns(self, wanted: Iterable[int]) -> dict[int, tuple[str, ...]]:
        """The cells of two or more columns, unstripped. A row that ends early has empty ones."""
        wanted = sorted(set(wanted))
        delimiter, count = _delimiter_of(self.lines[0]), wanted[-1] + 1
        pick, padding = itemgetter(*wanted), [""] * count
        rows = [pick(_split(line, delimiter, count) + padding) for line in self.lines]
        return dict(zip(wanted, zip(*rows, strict=True), strict=True))


def read_sensor_text(path: Path) -> SensorText:
    numbered = enumerate(read_text(path, fallback_encoding="cp1252").split("\n"), start=1)
    filled = [(number, line) for number, line in numbered if line.strip(' \t,;|"')]
    first = _first_sample([line for _, line in filled[:_PREAMBLE_LINES]])
    by_spaces = _delimiter_of(filled[first][1]) is None
    preamble = [_header_cells(line, by_spaces) for _, line in filled[:first]]
    samples = [(number, line) for number, line in filled[first:] if not line.startswith(_COMMENT)]
    width = len(_cells(samples[0][1]))
    if len(samples) > 1 and len(_cells(samples[-1][1])) < width:  # a logger that is switched off cuts its last line
        samples.pop()
    return SensorText(preamble, width, [line for _, line in samples], [number for number, _ in samples])


def _first_sample(lines: list[str]) -> int:
    narrow = None  # a file without a time, or without three axes, still gets the message that suits it
    for index, line in enumerate(lines):
        cells = _cells(line)
        numbers_the_columns = cells == [str(column) for column in range(len(cells))]
        if numbers_the_columns or line.startswith(_COMMENT):
            continue
        values = sum(bool(_NUMBER.fullmatch(cell)) or is_time_of_day(cell) for cell in cells)
        is_prose = _delimiter_of(line) is None and values < len(cells)
        if values >= _LEAST_VALUES and not is_prose:
            return index
        if narrow is None and values == len(cells) > 1:
            narrow = index
    if narrow is None:
        raise GaitpipeError(f"it holds no rows of numbers. {LAYOUT}")
    return narrow


def _delimiter_of(line: str) -> str | None:
    """None for runs of spaces."""
    return next((mark for mark in "\t;|," if mark in line), None)


def _split(line: str, delimiter: str | None, most: int = -1) -> list[str]:
    if '"' not in line:
        return line.split(delimiter, most)
    try:
        return next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
    except csv.Error:  # a cell of absurd length, which is then refused as no number
        return [line]


def _header_cells(line: str, by_spaces: bool) -> list[str]:
    """Spaces part the names only where they part the numbers too."""
    return _cells(line.lstrip("#/%")) if by_spaces or _delimiter_of(line) else [line]


def _cells(line: str) -> list[str]:
    """Without the empty cells at its end."""
    cells = [cell.strip() for cell in _split(line, _delimiter_of(line))]
    while cells and not cells[-1]:
        cells.pop()
    return cells

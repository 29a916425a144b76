"""The sheet that says whose each file is."""

import csv
import io
import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from pose_pipeline.errors import GaitpipeError
from pose_pipeline.height import parse_height
from pose_pipeline.text import read_text

_COLUMNS = ("file", "subject", "height", "date")


@dataclass(frozen=True)
class Entry:
    """A file to import, and what is known of it."""

    file: str  # as the user would name it
    subject_id: str | None = None
    height_m: float | None = None
    visit_date: date | None = None


def read_sheet(path: Path) -> list[Entry]:
    """Paths are taken from the sheet's folder. Every problem is listed, by its row, before anything is imported."""
    try:
        rows = _rows(read_text(path))
    except OSError as error:
        raise GaitpipeError(f"{path}: cannot read the sheet ({error.strerror}).") from error
    except (GaitpipeError, csv.Error) as error:
        raise GaitpipeError(f"{path}: {error} A sheet is CSV with the columns file, subject and height.") from error
    entries: dict[int, Entry] = {}
    problems = []
    for number, row in rows.items():
        try:
            entry = _entry(row, path.parent)
            _check_agrees(entry, entries)
            entries[number] = entry
        except GaitpipeError as error:
            problems.append(f"row {number}: {error}")
    if problems or not entries:
        raise GaitpipeError(f"{path}: {' '.join(problems) or 'the sheet lists no file.'}")
    return list(entries.values())


def _rows(text: str) -> dict[int, dict[str, str]]:
    """Rows by their number. The header is the first row that names the columns, with any usual delimiter."""
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        table = [[cell.strip() for cell in cells] for cells in reader]
        for index, cells in enumerate(table):
            header = [cell.lower() for cell in cells]
            if "file" in header and {"subject", "height"} <= set(header):
                if repeated := [name for name in _COLUMNS if header.count(name) > 1]:
                    raise GaitpipeError(f"it has two columns called {repeated[0]}.")
                return {
                    number: dict(zip(header, cells, strict=False)) | {"": "".join(cells[len(header) :])}
                    for number, cells in enumerate(table[index + 1 :], start=index + 2)
                    if any(cells)
                }
    raise GaitpipeError("its header was not found.")


def _entry(row: dict[str, str], folder: Path) -> Entry:
    file, subject, height, day = (row.get(name, "") for name in _COLUMNS)
    if row[""]:
        raise GaitpipeError("it has more cells than the header. Put a value that holds a comma in quotes.")
    if not file:
        raise GaitpipeError("it names no file.")
    try:
        visit_date = date.fromisoformat(re.split(r"[ T]", day)[0]) if day else None
    except ValueError as error:
        raise GaitpipeError(f"{day!r} is not a date. Write it as year-month-day, like 2025-01-31.") from error
    return Entry(
        str(folder / file.replace("\\", "/")), subject or None, parse_height(height) if height else None, visit_date
    )


def _check_agrees(entry: Entry, earlier: dict[int, Entry]) -> None:
    for number, other in earlier.items():
        if other.file == entry.file and other != entry:
            raise GaitpipeError(f"row {number} lists the same file with other details.")
        same_visit = (
            entry.subject_id
            and entry.visit_date
            and (other.subject_id, other.visit_date) == (entry.subject_id, entry.visit_date)
        )
        if same_visit and entry.height_m and other.height_m not in (None, entry.height_m):
            raise GaitpipeError(f"row {number} gives another height for the same subject and date.")

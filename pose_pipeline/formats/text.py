"""Decoding the text files that users bring."""

import codecs
import math
from pathlib import Path

from pose_pipeline.errors import GaitpipeError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# All by judgement.
_SNIFFED_BYTES = 65_536  # several of the longest rows, which are DeepLabCut's
_UTF16_SNIFFED_BYTES = 200
_UTF16_ZERO_SHARE = 1 / 3  # plain letters make half of the bytes zero, and UTF-8 none
LOST_FROM = 1e15  # far above any position or time in seconds


class UnknownEncodingError(GaitpipeError):
    def __init__(self, line: int) -> None:
        super().__init__(f"line {line} is not UTF-8 text. Save the file as UTF-8.")
        self.line = line


def read_text(path: Path, fallback_encoding: str | None = None) -> str:
    """Decode by the byte-order mark, or as UTF-8.

    A code page cannot be told from the bytes, so give a fallback only where a wrong letter is harmless.
    """
    data = path.read_bytes()
    try:
        text = data.decode(_encoding_of(data))
    except UnicodeDecodeError as error:
        if fallback_encoding is None:
            raise UnknownEncodingError(data.count(b"\n", 0, error.start) + 1) from error
        text = data.decode(fallback_encoding, errors="replace")
    if "\0" in text:
        raise GaitpipeError("it is not UTF-8 text. Save the file as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows by the zero beside each plain letter.
    start = data[:_UTF16_SNIFFED_BYTES]
    if start[1::2].count(0) > _UTF16_ZERO_SHARE * len(start):
        return "utf-16-le"
    if start[::2].count(0) > _UTF16_ZERO_SHARE * len(start):
        return "utf-16-be"
    return "utf-8-sig"


def start_of(path: Path) -> bytes:
    """Enough to tell a file's kind, with its plain letters alike in any encoding."""
    with path.open("rb") as file:
        return file.read(_SNIFFED_BYTES).replace(b"\0", b"")


def number_in(cell: str) -> float:
    """A cell that may have a decimal comma. Empty is NaN, as is the huge number that a sensor gives for lost."""
    number = float(cell.replace(",", ".").replace("\u2212", "-")) if cell else math.nan
    return number if abs(number) < LOST_FROM else math.nan


def cells_of(line: str) -> list[str]:
    """Of a row of numbers or plain names, with any usual delimiter, and without the empty cells at its end."""
    delimiter = next((mark for mark in "\t;|" if mark in line), ",")
    cells = [cell.strip().strip('"') for cell in line.split(delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def numbered_rows(path: Path) -> list[tuple[int, list[str]]]:
    """The cells of each line that has any, with its number."""
    lines = enumerate(read_text(path, fallback_encoding="cp1252").split("\n"), start=1)
    rows = [(number, cells_of(line)) for number, line in lines]
    return [(number, cells) for number, cells in rows if cells]

"""What a command gives back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Output:
    data: Any  # printed with --json
    text: str  # printed without
    failed: bool = False


def one_line(text: object) -> str:
    """Users' file names may hold line breaks and terminal escapes."""
    return "".join(character if character.isprintable() else " " for character in str(text))


def aligned(rows: Sequence[Sequence[object]]) -> str:
    cells = [[one_line(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)

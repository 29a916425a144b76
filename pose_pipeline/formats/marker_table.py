"""What the text formats of markers share: rows of numbers, their times, and a count that may be stale."""

from collections.abc import Sequence

import numpy as np

from pose_pipeline.body.skeleton import Array
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.formats.text import LOST_FROM, number_in

Row = tuple[int, list[str]]  # a line's number, and its cells

_ROUNDINGS_S = (0.1, 0.01, 0.001, 0.0001)  # to which writers round their times
_GAP_WORDS = {"null", "na", "n/a", "-", "-1.#ind", "-1.#qnan", "1.#qnan", "-nan(ind)"}


def table_of(rows: Sequence[Row], columns: int) -> Array:
    """(rows, columns). An empty cell is a gap. Writers drop the empty cells at a row's end."""
    table = np.full((len(rows), columns), np.nan)
    for values, (line, cells) in zip(table, rows, strict=True):
        try:
            numbers = [float(cell or "nan") for cell in cells[:columns]]
        except ValueError:
            numbers = [_number(line, cell) for cell in cells[:columns]]
        values[: len(numbers)] = numbers
    return np.where(abs(table) < LOST_FROM, table, np.nan)


def _number(line: int, cell: str) -> float:
    try:
        return np.nan if cell.lower() in _GAP_WORDS else number_in(cell)
    except ValueError as error:
        raise GaitpipeError(f"line {line} holds {cell[:20]!r}, which is not a number.") from error


def refuse_a_cut_row(text: str, rows: Sequence[Row], columns: int, declared: int | None) -> None:
    """A file that was trimmed ends in a whole row, and one that was cut off does not."""
    if not rows:
        raise GaitpipeError("it holds no frames, and may be cut off. Copy or export it again.")
    cells = rows[-1][1]
    is_whole = text.rstrip(" ").endswith("\n") or (
        len(cells) >= columns and not cells[columns - 1].strip("-").isdigit()
    )
    if not is_whole and (declared is None or len(rows) < declared - 1):
        of_all = f" of {declared}" if declared else ""
        raise GaitpipeError(f"the file is cut off, in frame {len(rows)}{of_all}. Copy or export it again.")


def stale_count(held: int, declared: int | None) -> tuple[str, ...]:
    """A warning if frames are missing. Some writers declare the last frame's number, which is one off."""
    if declared is None or held >= declared - 1:
        return ()
    return (f"Its header counts {declared} frames, and it holds {held}. Unless it was trimmed, copy it again.",)


def times_of(rows: Sequence[Row], frames: Array, stated_s: Array, rate_hz: float) -> Array:
    """Seconds from the first row. The frames' numbers and the rate serve where times are lacking, or were rounded."""
    counted = frames - frames[0] if (np.diff(frames) > 0).all() else np.arange(len(frames))
    if not (np.nan_to_num(stated_s) != np.nan_to_num(stated_s[0])).any():
        if len(frames) > 1 and not rate_hz > 0:
            raise GaitpipeError("it states neither times nor a frame rate. Export it again.")
        return counted / rate_hz if rate_hz > 0 else np.zeros(1)
    if np.isnan(stated_s).any():
        raise GaitpipeError(f"line {rows[int(np.isnan(stated_s).argmax())][0]} has no time. Export the file again.")
    stated_s = stated_s - stated_s[0]
    for rounding_s in _ROUNDINGS_S:
        if np.allclose(stated_s / rounding_s, np.round(stated_s / rounding_s), rtol=0, atol=1e-3):
            # The header's rate may be rounded as well, or stale.
            for step_s in [1 / rate_hz] if rate_hz > 0 else [], np.polyfit(counted, stated_s, 1)[:1]:
                if len(step_s) and step_s[0] > 0 and np.ptp(stated_s - counted * step_s[0]) < 1.1 * rounding_s:
                    return counted * step_s[0]
            break
    if not (later := np.diff(stated_s) > 0).all():
        line = rows[int(np.argmin(later)) + 1][0]
        raise GaitpipeError(f"the time on line {line} is not later than the one before. Export the file again.")
    return stated_s


def setting(text: str) -> float:
    """A header's number, or NaN."""
    try:
        return number_in(text)
    except ValueError:
        return np.nan

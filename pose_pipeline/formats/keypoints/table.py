"""A CSV of keypoints under one row of headings, as SLEAP and labs' MediaPipe scripts write it.

A wide table has a row for each pose, and a long one a row for each keypoint.
"""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from pose_pipeline.body.skeleton import ANKLES, HIPS, KNEES, Array
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.formats.keypoints.columns import Columns, columns_in
from pose_pipeline.formats.keypoints.labelled_poses import (
    OTHER_POINTS,
    WORLD_LANDMARKS,
    bare,
    frames_at,
    labelled_keypoints,
    plain,
    stacked,
)
from pose_pipeline.formats.keypoints.orders import BLAZEPOSE_COUNT, ORDERS
from pose_pipeline.formats.keypoints.poses import FileKeypoints, nobody, number_in_name
from pose_pipeline.formats.text import cells_of, number_in, numbered_rows, start_of
from pose_pipeline.keypoints.named import columns_of

Rows = Sequence[tuple[int, list[str]]]  # each line's number and cells

_HEADER_WITHIN_ROWS = 8  # by judgement: room for a title
_NO_VALUE = frozenset({"none", "null", "na", "n/a", "#n/a", "-"})
_MEDIAPIPE_HEADINGS = [f"{name}{number}" for number in range(BLAZEPOSE_COUNT) for name in "xyzv"]


def is_keypoint_table(path: Path) -> bool:
    """Tells it from the tables of 3D joints, sensors and subjects that share its suffix."""
    lines = start_of(path).decode("ascii", "ignore").splitlines()
    rows = [(number, cells) for number, line in enumerate(lines) if (cells := cells_of(line))]
    if not (table := _table_in(rows)):
        return False
    headings, columns, body = table
    if "instance.score" in headings:  # SLEAP's, whatever its body parts
        return True
    if columns.only_world:
        return columns.has_visibility
    written = list(columns.points) if columns.label is None else _texts(body, columns.label)
    labels = sorted({bare(label) for label in written})
    n_numbered = sum(label.isdecimal() for label in labels)
    has_legs = not columns_of(labels).keys().isdisjoint(HIPS + KNEES + ANKLES)
    if columns.has_visibility:
        return has_legs or n_numbered >= len(HIPS + KNEES + ANKLES) or not any(labels)
    if columns.has_depth:  # as a depth camera's skeleton has, so only MediaPipe's own points tell
        return n_numbered == BLAZEPOSE_COUNT or any("footindex" in plain(label) for label in labels)
    return has_legs or n_numbered in ORDERS


def read_keypoint_table(path: Path) -> FileKeypoints:
    return keypoints_in_rows(numbered_rows(path), path.name)


def keypoints_in_rows(rows: Rows, source_name: str) -> FileKeypoints:
    if not (table := _table_in(rows)):
        raise GaitpipeError(
            "it has no columns of keypoints. Head them like left_knee_x and left_knee_y, or frame, landmark, x and y."
        )
    headings, columns, body = table
    if columns.only_world:
        raise GaitpipeError(WORLD_LANDMARKS)
    body = [(number, cells) for number, cells in body if cells != headings]  # a script that appends repeats them
    if overlong := [number for number, cells in body if len(cells) > len(headings)]:
        raise GaitpipeError(f"line {overlong[0]} has more cells than there are headings. Mend or remove it.")
    if columns.video is not None and len(videos := set(_texts(body, columns.video)) - {""}) > 1:
        raise GaitpipeError(f"it holds {len(videos)} videos. Give each its own file.")
    if columns.model is not None:
        models = _texts(body, columns.model)
        body = [row for row, model in zip(body, models, strict=True) if not OTHER_POINTS.search(model)] or body
    points = nobody((len(body), len(columns.points), 3))
    for index, places in enumerate(columns.points.values()):
        for coordinate, place in enumerate(places):
            if place is not None:
                points[:, index, coordinate] = _numbers(body, place)
    frames = _frames(body, columns)
    labels = list(columns.points)
    if columns.label is not None:
        labels, points, frames = _from_long(body, columns, _texts(body, columns.label), points[:, 0], frames)
    numbered = frames is not None
    return labelled_keypoints(
        labels, points, np.arange(len(points)) if frames is None else frames, numbered, source_name
    )


def _table_in(rows: Rows) -> tuple[list[str], Columns, Rows] | None:
    """The headings, what they mean, and the rows below them."""
    for index, (_, cells) in enumerate(rows[:_HEADER_WITHIN_ROWS]):
        if columns := columns_in(cells):
            return cells, columns, rows[index + 1 :]
    return _unheaded_table_in(rows)


def _unheaded_table_in(rows: Rows) -> tuple[list[str], Columns, Rows] | None:
    """MediaPipe's x, y, z and visibility for each landmark, perhaps after a frame's number."""
    width = max((len(cells) for _, cells in rows), default=0)
    extra = width - len(_MEDIAPIPE_HEADINGS)
    if extra not in (0, 1):
        return None
    counting = [str(place) for place in range(len(_MEDIAPIPE_HEADINGS))]
    from_pandas = rows[0][1][extra:] == counting  # its first column counts rows, and not frames
    body = rows[1:] if from_pandas else rows
    try:
        visibilities = np.array([_numbers(body[:1], place) for place in range(extra + 3, width, 4)])
    except GaitpipeError:
        return None
    headings = ["row" if from_pandas else "frame"] * extra + _MEDIAPIPE_HEADINGS
    columns = columns_in(headings)
    return (headings, columns, body) if columns and not ((visibilities < 0) | (visibilities > 1)).any() else None


def _texts(rows: Rows, place: int) -> list[str]:
    return [cells[place] if place < len(cells) else "" for _, cells in rows]


def _numbers(rows: Rows, place: int) -> Array:
    cells = _texts(rows, place)
    with suppress(ValueError):  # most tables hold plain numbers alone, which this reads several times faster
        return np.array([float(cell or "nan") for cell in cells])
    numbers = []
    for (line, _), cell in zip(rows, cells, strict=True):
        try:
            numbers.append(number_in(cell))
        except ValueError as error:
            if cell.lower() not in _NO_VALUE:
                raise GaitpipeError(f"line {line} has {cell[:20]!r} in place of a number. Mend or empty it.") from error
            numbers.append(np.nan)
    return np.array(numbers)


def _frames(rows: Rows, columns: Columns) -> Array | None:
    """Each row's, by its number, its image's name or its time. None if the table tells none of these."""
    if columns.frame is not None:
        try:
            frames = _numbers(rows, columns.frame)
        except GaitpipeError:
            frames = np.array([number_in_name(name) for name in _texts(rows, columns.frame)])
        if np.isnan(frames).any():
            line = rows[int(np.isnan(frames).argmax())][0]
            raise GaitpipeError(f"line {line} has no frame number. Mend or remove it.")
        if len(set(frames)) > 1:  # a "filename" that never changes is the video's
            return frames
    if columns.time is None:
        return None
    try:
        return frames_at(_numbers(rows, columns.time))
    except GaitpipeError:  # a date and a time of day, which is when the script ran
        return None


def _from_long(
    rows: Rows, columns: Columns, labels: list[str], points: Array, frames: Array | None
) -> tuple[list[str], Array, Array | None]:
    """The labels, poses and frames of the wide table. A label that comes again in a frame is another person's."""
    people = [""] * len(rows) if columns.person is None else _texts(rows, columns.person)
    moments = frames.tolist() if frames is not None else [0] * len(rows)
    repeats: Counter[tuple[float, str, str]] = Counter()
    poses: dict[tuple[float, str, int], dict[str, list[float]]] = {}
    for moment, person, label, point in zip(moments, people, labels, points.tolist(), strict=True):
        pose = poses.setdefault((moment, person, repeats[moment, person, label]), {})
        repeats[moment, person, label] += 1
        if label:
            pose[label.removesuffix(".0")] = point  # pandas writes 12.0 in a column that has gaps
    if frames is None and len(set(people)) > 1:
        raise GaitpipeError('it has several people and no frame numbers. Add a column "frame".')
    return *stacked(list(poses.values())), None if frames is None else np.array([moment for moment, _, _ in poses])

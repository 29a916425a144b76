"""The markers, segment poses and events in a C3D file."""

from pathlib import Path

import numpy as np

from pose_pipeline.body.height import SHORTEST_M, TALLEST_M
from pose_pipeline.body.skeleton import Array
from pose_pipeline.formats.base import Markers, metres_per
from pose_pipeline.formats.c3d_file import C3dFile
from pose_pipeline.formats.events import events_from

# Vicon stores its models' results among the points, and lists them under these names.
_NOT_PLACES = ("ANGLES", "FORCES", "MOMENTS", "POWERS", "SCALARS", "REACTIONS")
_LARGEST_BODY_M = 20  # by judgement: no body is as small in millimetres


def read_c3d(path: Path) -> Markers:
    file = C3dFile(path)
    labels, points = _places_in(file)
    start_s = (file.first_frame - 1) / file.rate_hz
    return Markers(
        np.arange(file.n_frames) / file.rate_hz,
        labels,
        points * metres_per_unit_of(file),
        events_from((words, time_s - start_s) for words, time_s in _events_in(file)),
        _height_m(file),
        start_s=start_s,
    )


def metres_per_unit_of(file: C3dFile) -> float:
    """Without a stated unit it is the millimetre, unless the points are plainly in metres."""
    if unit := "".join(file["POINT"].texts("UNITS")[:1]):
        return metres_per(unit)
    return 1 if 0 < np.fmax.reduce(abs(file.points()), axis=None, initial=0) < _LARGEST_BODY_M else metres_per("mm")


def _places_in(file: C3dFile) -> tuple[list[str], Array]:
    """The points, and then each segment's origin, which is the joint at its upper end."""
    points, origins = file.points(), file.pose_origins()
    results = {label for kind in _NOT_PLACES for label in file["POINT"].texts(kind)}
    labels = file["POINT"].texts("LABELS")[: points.shape[1]]
    columns = [column for column, label in enumerate(labels) if label not in results]
    segments = [label.upper().removesuffix("_4X4").lower() for label in file["ROTATION"].texts("LABELS")]
    segments = segments[: origins.shape[1]]
    places = np.concatenate([points[:, columns], origins[:, : len(segments)]], axis=1)
    return [labels[column] for column in columns] + segments, places


def _events_in(file: C3dFile) -> list[tuple[str, float]]:
    group = file["EVENT"]
    times = group.numbers("TIMES")
    minutes, seconds = times[: len(times) // 2 * 2].reshape(-1, 2).T
    # Labs put the side and the kind in the labels, in the contexts, or one in each.
    texts = [group.texts("CONTEXTS"), group.texts("LABELS")]
    listed = [
        (" ".join(words[index] for words in texts if index < len(words)), float(time_s))
        for index, time_s in enumerate(60 * minutes + seconds)
    ]
    return listed or file.header_events()


def _height_m(file: C3dFile) -> float | None:
    named = dict(zip(file["SUBJECT"].texts("LABELS"), file["SUBJECT"].numbers("VALUES"), strict=False))
    height = named.get("height", file["PROCESSING"].number("HEIGHT"))
    for metres_per_unit in (1, 0.01, 0.001):
        if SHORTEST_M <= height * metres_per_unit <= TALLEST_M:
            return round(float(height) * metres_per_unit, 3)
    return None

"""A small file that says which of a lab's own markers is which landmark: `left_knee = KNEE_LAT_L + KNEE_MED_L`."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from pose_pipeline.body.skeleton import SIDES
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.formats import limits
from pose_pipeline.formats.base import Markers
from pose_pipeline.formats.labels import plain_label
from pose_pipeline.formats.marker_sets import PARTS, first_label
from pose_pipeline.formats.text import read_text

_LABELS = {"nose": "nose", "sacrum": "sacr"}
_LABELS |= {f"{side}_{part}": first_label(part, side) for part, side in product(PARTS, SIDES)}


def read_marker_map(path: Path) -> dict[str, list[str]]:
    """For each landmark, the markers whose mean it is."""
    try:
        limits.check_size(path, limits.SHEET_BYTES)
        lines = read_text(path, fallback_encoding="cp1252").split("\n")
    except OSError as error:
        raise GaitpipeError(f"cannot read the marker map {path} ({error.strerror}).") from error
    mapping: dict[str, list[str]] = {}
    for number, line in enumerate(lines, start=1):
        if not line.strip(' \t,;"') or line.lstrip().startswith("#"):
            continue
        landmark, *rest = re.split(r"[=,;:\t]", line, maxsplit=1)
        landmark = re.sub(r"[\s-]+", "_", landmark.strip(' "').lower())
        markers = [marker.strip(' "\t,;') for marker in "".join(rest).split("+")]
        if landmark not in _LABELS or landmark in mapping or not all(markers):
            raise GaitpipeError(
                f'line {number} of {path} must read like "left_knee = MARKER", and name a landmark once. '
                f"The landmarks are nose, sacrum, and left_ or right_ with {', '.join(PARTS)}."
            )
        mapping[landmark] = markers
    if not mapping:
        raise GaitpipeError(f"the marker map {path} names no landmark.")
    return mapping


def with_mapping(markers: Markers, mapping: Mapping[str, list[str]]) -> Markers:
    """The mapped landmarks under the labels that are looked for first. The markers that they came from are gone."""
    columns = {plain_label(label): column for column, label in enumerate(markers.labels)}
    absent = []
    for names in mapping.values():
        absent += [name for name in names if plain_label(name) not in columns]
    if absent:
        raise GaitpipeError(
            f"the marker map names {', '.join(absent)}, and it has only {', '.join(markers.labels[:60])}."
        )
    positions = np.where((markers.positions_m == 0).all(axis=-1, keepdims=True), np.nan, markers.positions_m)
    unmapped = set(range(len(markers.labels)))
    labels, points = [], []
    for landmark, names in mapping.items():
        sources = [columns[plain_label(name)] for name in names]
        unmapped -= set(sources)
        labels.append(_LABELS[landmark])
        points.append(positions[:, sources].mean(axis=1))
    for column in sorted(unmapped):
        labels.append(markers.labels[column])
        points.append(positions[:, column])
    return replace(markers, labels=labels, positions_m=np.stack(points, axis=1))

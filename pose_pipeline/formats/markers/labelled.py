"""A file's markers, found by what they mark."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product

import numpy as np

from pose_pipeline.formats.base import Markers
from pose_pipeline.formats.markers.labels import UNKNOWN_WORD, Meaning, interpret_label, plain_label, without_prefix
from pose_pipeline.skeleton import SIDES, Array

MAPPED = "mapped"  # the aspect of a marker that a marker map names
LEG_PARTS = frozenset({"thigh", "knee", "shank", "ankle", "foot", "heel", "metatarsal", "toe"})
FOOT_PARTS = frozenset({"ankle", "foot", "heel", "metatarsal", "toe"})
PELVIS_PARTS = frozenset({"asis", "psis", "sacrum", "crest", "pelvis", "waist"})
_MOST_NAMESAKES = 4  # by judgement: labels of one meaning that are worth a try


@dataclass(frozen=True)
class Point:
    """A landmark as one reading has it."""

    track_m: Array  # (frames, 3)
    markers: tuple[str, ...]
    method: str = ""  # what was done beyond taking the markers' mean
    is_mapped: bool = False
    is_inferred: bool = False  # no marker lies at the joint or on a landmark that places it


def interpret_labels(labels: Sequence[str], mapping: Mapping[str, list[str]]) -> list[frozenset[Meaning]]:
    """For each label. A marker that the map names means only what the map says."""
    mapped: dict[str, set[Meaning]] = defaultdict(set)
    for landmark, names in mapping.items():
        side, _, part = landmark.partition("_")
        meaning = Meaning(side, part, frozenset({MAPPED})) if part else Meaning(None, landmark, frozenset({MAPPED}))
        for name in names:
            mapped[plain_label(name)].add(meaning)
    meanings = []
    for label, name in zip(labels, without_prefix(labels), strict=True):
        is_mapped = plain_label(label) in mapped
        # Of two markers with one label, the map means the first.
        meanings.append(frozenset(mapped.pop(plain_label(label))) if is_mapped else interpret_label(name))
    return meanings


class Labelled:
    """With `lenient`, labels count that hold an unknown word. `least_seen` is a share of the frames in view."""

    def __init__(self, markers: Markers, least_seen: float, lenient: bool = False) -> None:
        self.labels, self.names = markers.labels, without_prefix(markers.labels)
        self.meanings = interpret_labels(markers.labels, markers.mapping)
        self.positions_m = markers.seen_m
        self.lenient = lenient
        seen = np.isfinite(markers.seen_m[..., 0])
        on_the_legs = [column for column, its in enumerate(self.meanings) if {one.part for one in its} & LEG_PARTS]
        counts = seen[:, on_the_legs or slice(None)].sum(axis=1)
        # An untrimmed trial starts before the person enters, and goes on after they have left.
        self.in_view = 2 * counts >= counts.max(initial=0)
        self.seen_shares = seen[self.in_view].sum(axis=0) / max(self.in_view.sum(), 1)
        self.usable = np.flatnonzero(self.seen_shares > least_seen).tolist()
        self._columns: dict[Meaning, list[int]] = defaultdict(list)
        for column in self.usable:
            for meaning in self.meanings[column]:
                self._columns[meaning].append(column)

    def readings(self, side: str | None, *alternatives: str) -> Iterator[Point]:
        """Each way to meet an alternative, in their order. "knee lat + knee med" is the mean of two markers."""
        for extra in [[], [UNKNOWN_WORD]] if self.lenient else [[]]:
            for alternative in alternatives:
                choices = [self._matching(side, wanted.split(), extra) for wanted in alternative.split("+")]
                for columns in islice(product(*choices), _MOST_NAMESAKES):
                    yield self.point(columns)

    def first(self, side: str | None, *alternatives: str) -> Point | None:
        return next(self.readings(side, *alternatives), None)

    def mapped_columns(self, side: str | None, landmark: str) -> list[int]:
        """Those that the map gives for a landmark, however seldom they are seen."""
        meaning = Meaning(side, landmark, frozenset({MAPPED}))
        return [column for column, meanings in enumerate(self.meanings) if meaning in meanings]

    def mapped(self, side: str | None, landmark: str) -> Point | None:
        columns = self.mapped_columns(side, landmark)
        return self.point(columns, is_mapped=True) if columns else None

    def columns_on(self, parts: frozenset[str], side: str | None = None) -> list[int]:
        """The usable markers that may be on these parts, whatever their aspects. Without `side`, of any side."""
        return [
            column
            for column in self.usable
            if any(meaning.part in parts and side in (None, meaning.side) for meaning in self.meanings[column])
        ]

    def pairs_on(self, parts: frozenset[str]) -> list[tuple[int, int]]:
        """The left and the right column of each marker on these parts that both sides have."""
        pairs: list[tuple[int, int]] = []
        for meaning, columns in self._columns.items():
            if meaning.side == "left" and meaning.part in parts:
                pairs += zip(columns, self._columns.get(replace(meaning, side="right"), []), strict=False)
        return list(dict.fromkeys(pairs))

    def point(self, columns: Sequence[int], is_mapped: bool = False) -> Point:
        labels = tuple(self.labels[column] for column in columns)
        return Point(self.positions_m[:, list(columns)].mean(axis=1, dtype=float), labels, is_mapped=is_mapped)

    def _matching(self, side: str | None, words: list[str], extra: list[str]) -> list[int]:
        """`words` are a part and its aspects, perhaps after a side of their own."""
        if words[0] in SIDES:
            side, *words = words
        return self._columns.get(Meaning(side, words[0], frozenset(words[1:] + extra)), [])

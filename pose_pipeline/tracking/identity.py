"""Keeping one person in one track, whatever the tracker: undoing switches at crossings, and rejoining who returns."""

from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from pose_pipeline.boxes import overlap, share_inside
from pose_pipeline.skeleton import Array, Keypoints2D
from pose_pipeline.timeseries import resample, runs
from pose_pipeline.tracking.appearance import clear_change, difference, typical
from pose_pipeline.tracking.base import Track

_SAME_CLOTHES, _OTHER_CLOTHES = 0.1, 0.18
# Anyone else who could be meant must look this many times more different.
_MARGIN = 1.5
_LONGEST_ABSENCE_S = 20.0
_COMPARED_S, _LEAST_COMPARED_S, _MIN_SAMPLES = 2.0, 1.0, 3
_HIDDEN_SHARE, _TOUCHING, _PASSING_S = 0.3, 0.15, 1.0


@dataclass(frozen=True)
class Doubt:
    """A moment at which a track may pass to another person."""

    time_s: float
    kind: str  # "rejoined" after an absence, or "switch" where its clothes change


def with_identities(tracks: list[Track]) -> list[tuple[Track, list[Doubt]]]:
    """In order of appearance."""
    pieces = [piece for track in tracks for piece in _cut_at_crossings(track, tracks)]
    people = [[piece] for piece in pieces]
    looks = {id(piece): _clear_colours(piece, pieces) for piece in pieces}
    while pair := _best_pair(people, looks):
        people[pair[0]] = sorted(people[pair[0]] + people[pair[1]], key=lambda piece: piece.times_s[0])
        del people[pair[1]]
    result = []
    for person in sorted(people, key=lambda own: own[0].times_s[0]):
        track = _joined(person)
        returns = [
            Doubt(float(b.times_s[0]), "rejoined") for a, b in pairwise(person) if b.times_s[0] - a.times_s[-1] > 0.5
        ]
        colours = np.concatenate([looks[id(piece)] for piece in person])
        switches = [Doubt(float(track.times_s[index]), "switch") for index in _changes(track.times_s, colours)]
        result.append((track, sorted(returns + switches, key=lambda doubt: doubt.time_s)))
    return result


def _boxes_of_others(track: Track, everyone: list[Track]) -> Array:
    """(others, samples, 4)"""
    others = [own for own in everyone if own is not track and _overlap_s(own, track) > 0]
    return np.array([resample(o.times_s, o.boxes_px, track.times_s, 1.0) for o in others]).reshape(
        -1, *track.boxes_px.shape
    )


def _clear_colours(track: Track, everyone: list[Track]) -> Array:
    """NaN while someone passes by. A longer overlap counts, since the track may have moved onto them."""
    if track.colours is None:
        return np.full((len(track.times_s), 1), np.nan)
    hidden = np.count_nonzero(share_inside(track.boxes_px, _boxes_of_others(track, everyone)) > _HIDDEN_SHARE, 0) > 0
    for stretch in runs(hidden):
        hidden[stretch] = np.ptp(track.times_s[stretch]) < _PASSING_S
    return np.where(hidden[:, None], np.nan, track.colours)


def _changes(times_s: Array, colours: Array) -> list[int]:
    """The samples from which the clothes are clearly others than before."""
    known = np.flatnonzero(np.isfinite(colours).any(axis=1))
    if len(known) < 2 * _MIN_SAMPLES:
        return []
    step_s = float(np.median(np.diff(times_s[known])))
    span, least = (max(round(seconds / step_s), _MIN_SAMPLES) for seconds in (_COMPARED_S, _LEAST_COMPARED_S))
    change = np.zeros(len(known))
    for at in range(least, len(known) - least):
        before, after = known[max(at - span, 0) : at], known[at : at + span]
        change[at] = clear_change(typical(colours[before]), typical(colours[after]))
    moments: list[int] = []
    for stretch in runs(change > _OTHER_CLOTHES):
        # Medians differ for as long as most of each side is one person, so the step itself is sought within.
        around = known[max(stretch.start - span // 2, 0) : stretch.stop + span // 2]
        before, after = typical(colours[around[:least]]), typical(colours[around[-least:]])
        leaning = np.nan_to_num([difference(own, after) - difference(own, before) for own in colours[around]])
        moment = int(around[min(int(np.argmax(np.cumsum(leaning))) + 1, len(around) - 1)])
        if not moments or times_s[moment] - times_s[moments[-1]] > _LEAST_COMPARED_S:
            moments.append(moment)
    return moments


def _cut_at_crossings(track: Track, everyone: list[Track]) -> list[Track]:
    """Where the clothes change just as two people meet, the track has passed from one to the other."""
    colours = _clear_colours(track, everyone)
    touching = np.count_nonzero(overlap(track.boxes_px, _boxes_of_others(track, everyone)) > _TOUCHING, axis=0) > 0
    cuts = []
    for index in _changes(track.times_s, colours):
        earlier = np.flatnonzero(np.isfinite(colours[:index]).any(axis=1))[-1]
        if touching[
            (track.times_s >= track.times_s[earlier] - 0.5) & (track.times_s <= track.times_s[index] + 0.5)
        ].any():
            cuts.append((earlier + 1 + index) // 2)
    seen = np.isfinite(track.boxes_px[:, 0])
    parts = [part[seen[part]] for part in np.split(np.arange(len(seen)), cuts)]
    return [_part(track, slice(part[0], part[-1] + 1)) for part in parts if len(part) > 1] if cuts else [track]


def _best_pair(people: list[list[Track]], looks: dict[int, Array]) -> tuple[int, int] | None:
    """The two that look most alike, are never seen at once, and have no look-alike who could be meant instead."""
    colours = [np.concatenate([looks[id(piece)] for piece in person]) for person in people]
    usual = [typical(own) if np.isfinite(own).any(axis=1).sum() >= _MIN_SAMPLES else None for own in colours]
    differences, together = np.full((len(people), len(people)), np.inf), np.zeros((len(people), len(people)), bool)
    for a, b in combinations(range(len(people)), 2):
        shared_s = max(_overlap_s(one, other) for one in people[a] for other in people[b])
        together[a, b] = together[b, a] = shared_s >= 0
        if (first := usual[a]) is not None and (second := usual[b]) is not None and shared_s > -_LONGEST_ABSENCE_S:
            differences[a, b] = differences[b, a] = np.nan_to_num(difference(first, second), nan=np.inf)
    alike = np.argwhere(np.triu(differences < _SAME_CLOTHES) & ~together)
    for a, b in alike[np.argsort(differences[tuple(alike.T)])]:
        rivals = np.concatenate(
            [differences[a, together[b] & ~together[a]], differences[b, together[a] & ~together[b]]]
        )
        if (rivals > _MARGIN * max(differences[a, b], _SAME_CLOTHES / 2)).all():
            return int(a), int(b)
    return None


def _overlap_s(one: Track, other: Track) -> float:
    """Negative for the time between them."""
    return float(min(one.times_s[-1], other.times_s[-1]) - max(one.times_s[0], other.times_s[0]))


def _part(track: Track, samples: slice) -> Track:
    keypoints = Keypoints2D.unpacked(track.times_s[samples], track.keypoints.packed()[samples])
    return Track(track.boxes_px[samples], keypoints, None if track.colours is None else track.colours[samples])


def _joined(pieces: list[Track]) -> Track:
    times_s, packed = (
        np.concatenate(own) for own in zip(*((p.times_s, p.keypoints.packed()) for p in pieces), strict=True)
    )
    return Track(np.concatenate([piece.boxes_px for piece in pieces]), Keypoints2D.unpacked(times_s, packed))

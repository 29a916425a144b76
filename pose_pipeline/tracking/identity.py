"""Keeping one person in one track, whatever the tracker: undoing switches at crossings, and rejoining who returns."""

from dataclasses import dataclass
from itertools import pairwise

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
_REMEMBERED_PIECES = 2  # on a walkway, one of them faces the same way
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
    pieces.sort(key=lambda piece: piece.times_s[0])
    looks = {id(piece): _clear_colours(piece, pieces) for piece in pieces}
    result = []
    for person in _linked(pieces, looks):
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


def _linked(pieces: list[Track], looks: dict[int, Array]) -> list[list[Track]]:
    """Each piece goes to the absent person whom it looks like, unless a look-alike on either side could be meant."""
    usual = {
        name: typical(colours)
        for name, colours in looks.items()
        if np.isfinite(colours).any(axis=1).sum() >= _MIN_SAMPLES
    }

    def unlike(person: list[Track], piece: Track) -> float:
        known = [own for own in person if id(own) in usual][-_REMEMBERED_PIECES:]
        may_follow = -_LONGEST_ABSENCE_S < _overlap_s(person[-1], piece) < 0 < piece.times_s[0] - person[-1].times_s[0]
        if not (may_follow and known and id(piece) in usual):
            return np.inf
        return min(float(np.nan_to_num(difference(usual[id(own)], usual[id(piece)]), nan=np.inf)) for own in known)

    people: list[list[Track]] = []
    for index, piece in enumerate(pieces):
        best, *rivals = sorted(
            [(unlike(person, piece), person) for person in people] or [(np.inf, [])], key=lambda pair: pair[0]
        )
        if best[0] < _SAME_CLOTHES:
            companions = [other for other in pieces[index + 1 :] if _overlap_s(other, piece) >= 0]
            others = [*(own for own, _ in rivals), *(unlike(best[1], other) for other in companions)]
            if min(others, default=np.inf) > _MARGIN * max(best[0], _SAME_CLOTHES / 2):
                best[1].append(piece)
                continue
        people.append([piece])
    return people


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

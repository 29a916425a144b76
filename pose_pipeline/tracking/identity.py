"""Keeping one person in one track, whatever the tracker: undoing switches at meetings, and rejoining who returns."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pose_pipeline.skeleton import Array, Keypoints2D
from pose_pipeline.tracking.appearance import difference, typical
from pose_pipeline.tracking.base import Track
from pose_pipeline.tracking.motion import is_continued
from pose_pipeline.tracking.switches import (
    MIN_SAMPLES,
    SAME_CLOTHES,
    clear_colours,
    cut_at_meetings,
    find_switches,
    without_doubles,
)

# All by judgement, to rejoin one person and never two. `validation.tracking` counts both.
_SAME_ON_COURSE = 0.22  # takes the place of `SAME_CLOTHES` for someone who comes out just where they were heading
_MISFIT_WITHOUT_COLOURS = 0.8  # of someone on course: they fit, but less well than by their clothes
# Anyone else who could be meant must fit this many times worse. A misfit under the least is no better than it.
_MARGIN, _LEAST_MISFIT = 1.5, 0.5
_LONGEST_ABSENCE_S, _NOTED_ABSENCE_S = 20.0, 0.5
_LONGEST_RELAY_S = 0.5  # a new track may start on someone before their old one has let go
_REMEMBERED_PIECES = 2  # on a walkway, one of them faces the same way
_END_SAMPLES = 10  # a second, for the default tracker


@dataclass(frozen=True)
class Doubt:
    """A moment at which a track may pass to another person."""

    time_s: float
    kind: str  # "rejoined" after an absence, or "switch"


@dataclass(frozen=True, eq=False)
class _Piece:
    track: Track
    colours: Array  # of the samples that show them

    @property
    def has_colours(self) -> bool:
        return len(self.colours) >= MIN_SAMPLES


def resolve_identities(tracks: list[Track], slow_motion: float = 1) -> list[tuple[Track, list[Doubt]]]:
    """In order of appearance. Times are the video's, which plays `slow_motion` times slower than life."""
    parts = without_doubles([part for track in tracks for part in cut_at_meetings(track, tracks)])
    parts.sort(key=lambda part: part.times_s[0])
    pieces = []
    for part in parts:
        # A piece that is never clear of others is still more likely the person whose colours it shows.
        clear, shown = (
            colours[np.isfinite(colours).any(axis=1)]
            for colours in (clear_colours(part, parts), clear_colours(part, []))
        )
        pieces.append(_Piece(part, clear if len(clear) >= MIN_SAMPLES else shown))
    result = []
    for person in _link(pieces, _LONGEST_ABSENCE_S * slow_motion):
        person_parts = [piece.track for piece in person]
        result.append((_join(person_parts), _find_doubts(person_parts, parts)))
    return result


def _find_doubts(person_parts: list[Track], everyone: list[Track]) -> list[Doubt]:
    doubts = []
    for part in person_parts:
        doubts += [Doubt(time_s, "switch") for time_s in find_switches(part, everyone)]
    for earlier, later in pairwise(person_parts):
        absent_s = -earlier.overlap_s(later)
        if absent_s > _NOTED_ABSENCE_S:
            doubts.append(Doubt(float(later.times_s[0]), "rejoined"))
    return sorted(doubts, key=lambda doubt: doubt.time_s)


def _link(pieces: list[_Piece], longest_absence_s: float) -> list[list[_Piece]]:
    """Each piece goes to the absent person whom it fits, unless someone else on either side could be meant."""
    people: list[list[_Piece]] = []
    for index, piece in enumerate(pieces):
        lately_seen = [person for person in people if -person[-1].track.overlap_s(piece.track) < longest_absence_s]
        ranked = sorted(((_misfit(person, piece), person) for person in lately_seen), key=lambda pair: pair[0])
        if ranked and ranked[0][0] < 1:
            misfit, person = ranked[0]
            companions = [other for other in pieces[index + 1 :] if other.track.overlap_s(piece.track) >= 0]
            rival_misfits = [rival_misfit for rival_misfit, _ in ranked[1:]]
            rival_misfits += [_misfit(person, companion) for companion in companions]
            if min(rival_misfits, default=np.inf) > _MARGIN * max(misfit, _LEAST_MISFIT):
                person.append(piece)
                continue
        people.append([piece])
    return people


def _misfit(person: list[_Piece], piece: _Piece) -> float:
    """Under 1 if the piece can be this person again."""
    last = person[-1].track
    absent_s = piece.track.times_s[0] - last.times_s[-1]
    if absent_s <= -_LONGEST_RELAY_S or piece.track.times_s[-1] <= last.times_s[-1]:
        return np.inf
    on_course = is_continued(last, piece.track)
    if absent_s <= 0 and not on_course:
        return np.inf
    known = [earlier for earlier in person if earlier.has_colours][-_REMEMBERED_PIECES:]
    if not (known and piece.has_colours):
        return _MISFIT_WITHOUT_COLOURS if on_course else np.inf
    # Where one piece ends and the next starts, the light is most alike.
    pairs = [(earlier.colours, piece.colours) for earlier in known]
    pairs.append((known[-1].colours[-_END_SAMPLES:], piece.colours[:_END_SAMPLES]))
    differences = [difference(typical(before), typical(after), lenient=on_course) for before, after in pairs]
    return float(np.nan_to_num(differences, nan=np.inf).min()) / (_SAME_ON_COURSE if on_course else SAME_CLOTHES)


def _join(parts: list[Track]) -> Track:
    """Where two overlap, the later one counts."""
    ends = [np.searchsorted(earlier.times_s, later.times_s[0]) for earlier, later in pairwise(parts)]
    parts = [part.part(slice(end)) for part, end in zip(parts, [*ends, None], strict=True)]
    times_s = np.concatenate([part.times_s for part in parts])
    packed = np.concatenate([part.keypoints.packed() for part in parts])
    return Track(np.concatenate([part.boxes_px for part in parts]), Keypoints2D.unpacked(times_s, packed))

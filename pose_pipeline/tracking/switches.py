"""Finding where a track passes to another person.

Light changes a person's colours as much as other clothes do, so colour alone is no evidence. A switch also needs
someone to switch to, or a break in the body's place, size or motion.
"""

import numpy as np

from pose_pipeline.body.boxes import overlap, share_inside
from pose_pipeline.body.timeseries import runs, smooth
from pose_pipeline.skeleton import Array
from pose_pipeline.tracking.appearance import COLOURS, clear_change, difference, typical
from pose_pipeline.tracking.base import Track
from pose_pipeline.tracking.motion import has_jump

# All by judgement, with two checks in view: `validation.tracking` has switches that must be found, and
# `validation.one_walker` has changes of light that must not be taken for one.
SAME_CLOTHES, _OTHER_CLOTHES = 0.1, 0.18  # on the scale of `appearance.difference`
MIN_SAMPLES = 3  # for a typical colour
_COMPARED_S, _LEAST_COMPARED_S = 2.0, 1.0  # on either side of a change
# Someone who covers this share of a box, for less than this time, is passing by.
_HIDDEN_SHARE, _PASSING_S = 0.3, 1.0
_TOUCHING_OVERLAP = 0.15
# A track doubles another if this share of its box lies in the other's, for this share of their time together.
_SAME_BODY_SHARE, _DOUBLED_TIME_SHARE = 0.5, 0.7
_NEAR_S = 1.0  # between a meeting and the change that it explains
_LONGEST_STAY_S = 10.0  # on another person, after the meeting
_LEANING_SIGMA_SAMPLES = 1.0
# As many samples wholly in the other's colours: for a stay that passes back, and for one that lasts.
_LEAST_LEANING, _LEAST_LEANING_TO_THE_END = 2.0, 1.0


def clear_colours(track: Track, everyone: list[Track]) -> Array:
    """NaN while someone passes by. A longer overlap counts, since the track may have moved onto them."""
    hidden = np.zeros(len(track.times_s), bool)
    for other in _companions(track, everyone):
        hidden |= share_inside(track.boxes_px, other.boxes_at(track.times_s)) > _HIDDEN_SHARE
    for stretch in runs(hidden):
        hidden[stretch] = np.ptp(track.times_s[stretch]) < _PASSING_S
    return np.where(hidden[:, None], np.nan, _colours(track))


def find_switches(track: Track, everyone: list[Track]) -> list[float]:
    """The times at which the clothes change, and something else speaks for another person too."""
    colours = clear_colours(track, everyone)
    times_s = []
    for time_s in track.times_s[_changes(track.times_s, colours)]:
        around = abs(track.times_s - time_s) <= _NEAR_S
        before = typical(colours[around & (track.times_s < time_s)])
        after = typical(colours[around & (track.times_s >= time_s)])
        met = [other for other in _companions(track, everyone) if _touching(track, other)[around].any()]
        # Someone who is seen to wear something else is nobody to switch to.
        ruled_out = [difference(after, _worn_before(other, time_s)) > difference(after, before) for other in met]
        if not all(ruled_out) or has_jump(track, time_s):
            times_s.append(float(time_s))
    return times_s


def cut_at_meetings(track: Track, everyone: list[Track]) -> list[Track]:
    """A track that takes on the colours of someone whom it meets has passed to them."""
    cuts: set[int] = set()
    touching = [(other, _touching(track, other)) for other in _companions(track, everyone)]
    # Someone who was hidden comes out again under a new track, so a pass to them can follow any meeting.
    met_s = track.times_s[np.any([np.zeros(len(track.times_s)), *(touches for _, touches in touching)], axis=0)]
    for other, touches in touching:
        for meeting in runs(touches):
            cuts.update(_cuts_after(meeting, track, other, met_s))
    return _pieces(track, np.split(np.arange(len(track.times_s)), sorted(cuts)))


def _cuts_after(meeting: slice, track: Track, other: Track, met_s: Array) -> list[int]:
    """The samples at which the track takes on the other's colours, and at which it gives them up again."""
    start_s, end_s = track.times_s[meeting.start], track.times_s[meeting.stop - 1]
    ours, theirs = _worn_before(track, start_s), _worn_before(other, start_s)
    apart = difference(ours, theirs)
    if np.isnan(apart) or apart <= SAME_CLOTHES:
        return []
    # It can stay on them long after their own track has ended, and then pass back.
    colours = _colours(track)
    in_reach = (track.times_s >= start_s) & (track.times_s <= end_s + _LONGEST_STAY_S)
    samples = np.flatnonzero(in_reach & np.isfinite(colours[:, 0]))
    leaning = np.array([(difference(worn, ours) - difference(worn, theirs)) / apart for worn in colours[samples]])
    cuts = []
    for stay in runs(smooth(leaning, _LEANING_SIGMA_SAMPLES) > 0):
        at_the_meeting = abs(met_s - track.times_s[samples[stay.start]]).min() <= _NEAR_S
        to_the_end = stay.stop == len(samples)
        least_leaning = _LEAST_LEANING_TO_THE_END if to_the_end else _LEAST_LEANING
        if at_the_meeting and np.nansum(leaning[stay]) >= least_leaning:
            cuts.append(samples[stay.start])
            if not to_the_end:
                cuts.append(samples[stay.stop])
    return cuts


def without_doubles(tracks: list[Track]) -> list[Track]:
    """Where two tracks lie on one body for most of the shorter one's time, the longer one keeps it."""
    kept: list[Track] = []
    for track in sorted(tracks, key=lambda track: -np.ptp(track.times_s)):
        doubled = np.zeros(len(track.times_s), bool)
        for other in _companions(track, kept):
            shared = share_inside(track.boxes_px, other.boxes_at(track.times_s)) > _SAME_BODY_SHARE
            shared &= _touching(track, other)
            during = (other.times_s >= track.times_s[0]) & (other.times_s <= track.times_s[-1])
            unlike = difference(typical(_colours(track)[shared]), typical(_colours(other)[during])) > SAME_CLOTHES
            both_seen = track.seen & (track.times_s >= other.times_s[0]) & (track.times_s <= other.times_s[-1])
            if not unlike and shared.sum() > _DOUBLED_TIME_SHARE * both_seen.sum():
                doubled |= both_seen
        kept += _pieces(track, [np.arange(stretch.start, stretch.stop) for stretch in runs(~doubled)])
    return kept


def _colours(track: Track) -> Array:
    return np.full((len(track.times_s), COLOURS), np.nan) if track.colours is None else track.colours


def _companions(track: Track, everyone: list[Track]) -> list[Track]:
    """The other people who are there at the same time. A track that never shows a pose may be a coat stand."""
    others = [other for other in everyone if other is not track and other.overlap_s(track) >= 0]
    return [other for other in others if np.isfinite(_colours(other)).any(axis=1).sum() >= MIN_SAMPLES]


def _touching(track: Track, other: Track) -> Array:
    return overlap(track.boxes_at(track.times_s), other.boxes_at(track.times_s)) > _TOUCHING_OVERLAP


def _worn_before(track: Track, start_s: float) -> Array:
    """Its colours just before a meeting, or else at its start."""
    colours, times_s = _colours(track), track.times_s
    for first_s in (start_s - _COMPARED_S, times_s[0]):
        known = np.isfinite(colours).any(axis=1) & (times_s >= first_s) & (times_s < first_s + _COMPARED_S)
        if known.sum() >= MIN_SAMPLES:
            break
    return typical(colours[known])


def _pieces(track: Track, parts: list[Array]) -> list[Track]:
    seen = [samples[track.seen[samples]] for samples in parts]
    return [track.part(slice(samples[0], samples[-1] + 1)) for samples in seen if len(samples) > 1]


def _changes(times_s: Array, colours: Array) -> list[int]:
    """The samples from which the clothes are clearly others than before."""
    known = np.flatnonzero(np.isfinite(colours).any(axis=1))
    if len(known) < 2 * MIN_SAMPLES:
        return []
    step_s = float(np.median(np.diff(times_s[known])))
    span = max(round(_COMPARED_S / step_s), MIN_SAMPLES)
    least = max(round(_LEAST_COMPARED_S / step_s), MIN_SAMPLES)
    change = np.zeros(len(known))
    for at in range(least, len(known) - least):
        before, after = known[max(at - span, 0) : at], known[at : at + span]
        change[at] = clear_change(typical(colours[before]), typical(colours[after]))
    moments: list[int] = []
    for stretch in runs(change > _OTHER_CLOTHES):
        # Medians differ for as long as most of each side is one person, so the step itself is sought within.
        around = known[max(stretch.start - span // 2, 0) : stretch.stop + span // 2]
        before, after = typical(colours[around[:least]]), typical(colours[around[-least:]])
        leaning = np.nan_to_num([difference(worn, after) - difference(worn, before) for worn in colours[around]])
        last_as_before = int(np.argmax(np.cumsum(leaning)))
        moment = int(around[min(last_as_before + 1, len(around) - 1)])
        if not moments or times_s[moment] - times_s[moments[-1]] > _LEAST_COMPARED_S:
            moments.append(moment)
    return moments

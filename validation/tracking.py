"""Identity switches, coverage and covered faces, on rendered scenes and on six real people who come in turn."""

import tempfile
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from pose_pipeline.body.boxes import overlap, share_inside
from pose_pipeline.body.skeleton import Array
from pose_pipeline.body.timeseries import resample, runs
from pose_pipeline.privacy.blurring import find_covers
from pose_pipeline.privacy.covers import Covers
from pose_pipeline.tables import TrackingBboxMethodLookup
from pose_pipeline.tracking.base import Track
from pose_pipeline.tracking.identity import Doubt, with_identities
from pose_pipeline.tracking.selection import Suggestion, candidates_in, suggest
from pose_pipeline.tracking.subject import MAX_GAP_S
from pose_pipeline.video.writing import write_video
from validation.common import data_folder, print_table
from validation.held_out import held_out_synthesiser, shipped
from validation.scenes import KINDS, PICTURE_PX, RATE_HZ, Scene, scene_of

_SCENES_A_KIND = 6
# What counts, by judgement.
_SHORTEST_STAY_FRAMES = 5  # on another person, for a switch
_SAME_BOX_OVERLAP = 0.4  # two boxes that overlap more are on one person, or cannot be told apart
_MARKED_WITHIN_S = 1.5  # of a switch, for a doubt to mark it
_HIDDEN_SHARE = 0.9  # of a face, under one cover
# Model-labelled: moments at which the room is empty, between one person and the next.
EMPTY_ROOM_S = (21, 47, 72, 89, 122)


def people_in(track: Track, scene: Scene) -> Array:
    """For each frame, the person that the track is clearly on, or -1."""
    boxes = resample(track.times_s, track.boxes_px, np.arange(scene.in_view.shape[1]) / RATE_HZ, MAX_GAP_S)
    fits = np.nan_to_num(overlap(boxes, scene.boxes_px))
    return np.where(fits.max(axis=0) > _SAME_BOX_OVERLAP, fits.argmax(axis=0), -1)


def switch_times_s(owners: Array, scene: Scene) -> list[float]:
    """While two true boxes overlap heavily, neither can be told from the other."""
    apart = overlap(scene.boxes_px[0], scene.boxes_px[-1]) < _SAME_BOX_OVERLAP if len(scene.people) > 1 else True
    frames = np.flatnonzero((owners >= 0) & apart)
    stays = []  # the first frame, and the person
    for person in range(len(scene.people)):
        for run in runs(owners[frames] == person):
            if run.stop - run.start >= _SHORTEST_STAY_FRAMES:
                stays.append((frames[run.start], person))
    return [frame / RATE_HZ for (_, before), (frame, after) in pairwise(sorted(stays)) if before != after]


def tally(tracks: list[Track], scene: Scene) -> Counter[str]:
    subject_in_view = scene.in_view[0]
    counts = Counter(switches=0, covered=0, in_view=int(subject_in_view.sum()))
    for track in tracks:
        owners = people_in(track, scene)
        counts["switches"] += len(switch_times_s(owners, scene))
        counts["covered"] = max(counts["covered"], int(((owners == 0) & subject_in_view).sum()))
    return counts


def is_hidden(face_px: Array, covers: Covers) -> bool:
    """Whatever shows through counts against it, even where that is the shoulder of someone in front of the face."""
    left, top, right, bottom = face_px.round().astype(int)
    showing = covers.showing_through(PICTURE_PX[::-1])[top:bottom, left:right]
    hidden_shares = share_inside(face_px, np.reshape(covers.boxes, (-1, 4))) - showing.sum() / max(showing.size, 1)
    return bool((hidden_shares > _HIDDEN_SHARE).any())


def verdict_on(people: list[tuple[Track, list[Doubt]]], width_px: int, slow_motion: float = 1) -> Suggestion:
    """As SubjectSuggestion gives it. Tracks are numbered from 1."""
    tracks, switches = {}, []
    for number, (track, doubts) in enumerate(people, start=1):
        tracks[number] = track
        switches += [(number, doubt.time_s) for doubt in doubts if doubt.kind == "switch"]
    return suggest(candidates_in(tracks, width_px, slow_motion), switches)


def print_scenes(data: Path, kinds: Sequence[str], seed: int) -> None:
    synthesiser = held_out_synthesiser(data)
    tracker = shipped(TrackingBboxMethodLookup)
    rng = np.random.default_rng(seed)
    rows = []
    for kind in kinds:
        before, after = Counter[str](), Counter[str]()
        for _ in range(_SCENES_A_KIND):
            scene = scene_of(kind, synthesiser, rng)
            with tempfile.TemporaryDirectory() as folder:
                video = Path(folder) / "scene.mp4"
                write_video(video, scene.frames(rng))
                raw = tracker.track(video)
                people = with_identities(raw)
                tracks = [track for track, _ in people]
                covers = find_covers(video, np.arange(scene.in_view.shape[1]) / RATE_HZ, tracks)
            verdict = verdict_on(people, PICTURE_PX[0])
            after.update(asked=verdict.chosen_track_id is None)
            before.update(tally(raw, scene))
            after.update(tally(tracks, scene))
            for track, doubts in people:
                switches_s = switch_times_s(people_in(track, scene), scene)
                for switch_s in switches_s:
                    after["marked"] += any(abs(doubt.time_s - switch_s) < _MARKED_WITHIN_S for doubt in doubts)
                if not switches_s:
                    after["false"] += sum(doubt.kind == "switch" for doubt in doubts)
            for faces, of_frame in zip(scene.faces_px.swapaxes(0, 1), covers, strict=True):
                for face in faces[np.isfinite(faces[:, 0])]:
                    after.update(faces=1, hidden=int(is_hidden(face, of_frame)))
        cells = []
        for counts in (before, after):
            cells += [counts["switches"], f"{counts['covered'] / counts['in_view']:.0%}"]
        rows.append(
            [kind, *cells, after["marked"], after["false"], after["asked"], f"{after['hidden']} of {after['faces']}"]
        )
    header = ["Tracker alone: switches", "coverage", "With identities: switches", "coverage"]
    print_table(["Scene", *header, "Switches marked", "False warnings", "Asked", "Faces covered"], rows)


def print_six_people(data: Path) -> None:
    video = data / "check" / "video" / "six_people_in_turn.mp4"
    people = with_identities(shipped(TrackingBboxMethodLookup).track(video))
    sightings = np.zeros((len(people), len(EMPTY_ROOM_S) + 1), int)  # by track, and by whose turn it is
    switches = warnings = 0
    for index, (track, doubts) in enumerate(people):
        turns = np.searchsorted(EMPTY_ROOM_S, track.times_s[np.isfinite(track.boxes_px[:, 0])])
        sightings[index] = np.bincount(turns, minlength=sightings.shape[1])
        switches += len(set(turns)) - 1
        warnings += sum(doubt.kind == "switch" for doubt in doubts)
    coverage = sightings.max(axis=0).sum() / sightings.sum()
    row = [len(people), switches, f"{coverage:.0%}", warnings]
    print_table(["Tracks", "Switches", "Sightings in each person's longest track", "Switch warnings"], [row])


if __name__ == "__main__":
    folder = data_folder(__doc__)
    print_scenes(folder, KINDS, seed=0)
    print_scenes(folder, ("crossing", "therapist"), seed=1)  # the rules were mended on the scenes of seed 0
    print_six_people(folder)

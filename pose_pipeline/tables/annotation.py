"""Which of the people is the subject."""

import getpass
from collections.abc import Sequence
from dataclasses import asdict

import datajoint as dj
import numpy as np

from pose_pipeline.errors import GaitpipeError
from pose_pipeline.tables.recordings import VideoInfo
from pose_pipeline.tables.schema import PROVENANCE_COLUMNS, Key, provenance, schema
from pose_pipeline.tables.tracking import TrackingBbox, tracks_of
from pose_pipeline.tracking.selection import describe, suggest, walking_judge
from pose_pipeline.tracking.subject import subject_boxes


@schema
class PersonBboxValid(dj.Manual):
    definition = """
    # The annotation: the tracks that are the subject
    -> TrackingBbox
    ---
    keep_tracks                      : <blob>       # track_id of each
    automatic                        : bool
    annotated_by = null              : varchar(64)  # null when automatic
    annotated_at = CURRENT_TIMESTAMP : datetime
    """

    @classmethod
    def annotate(cls, key: Key, track_ids: Sequence[int], annotated_by: str | None = None) -> None:
        """Name the subject in the one TrackingBbox that `key` matches. A change deletes the results below."""
        key = (TrackingBbox & key).fetch1("KEY")
        known = (TrackingBbox.Track & key).to_arrays("track_id", order_by="track_id").tolist()
        if not track_ids or not set(track_ids) <= set(known):
            raise GaitpipeError(f"it has the tracks {known}, not {list(track_ids)}.")
        person = {"automatic": False, "annotated_by": annotated_by or getpass.getuser()}
        with cls.connection.transaction:
            if [list(tracks) for tracks in (cls & key).to_arrays("keep_tracks")] == [list(track_ids)]:
                cls.update1(key | person)
            else:
                (cls & key).delete(transaction=False, prompt=False)
                cls.insert1(key | person | {"keep_tracks": np.array(track_ids)})


@schema
class SubjectSuggestion(dj.Computed):
    definition = (
        """
    # Who walks. A clear choice is also entered in PersonBboxValid, unless a person was there first
    -> TrackingBbox
    ---
    verdict                : enum('chosen', 'needs_annotation', 'no_walking')
    chosen_track_id = null : int32
    reason = null          : varchar(1000)
    """
        + PROVENANCE_COLUMNS
    )

    class Candidate(dj.Part):
        definition = """
        -> master
        track_id      : int32
        ---
        first_s       : float64
        last_s        : float64
        box_height_px : float64
        start_x_share : float64  # 0 at the left of the picture, 1 at its right
        whole_s       : float64  # time with shoulders to ankles in view
        walking_s     : float64
        """

    def make(self, key: Key) -> None:
        judge, width_px = walking_judge(), (VideoInfo & key).fetch1("width_px")
        candidates = [
            describe(track_id, track, judge.walking_probability(track.keypoints), width_px)
            for track_id, track in tracks_of(key).items()
        ]
        suggestion = suggest(candidates)
        self.insert1(key | asdict(suggestion) | provenance(judge))
        self.Candidate.insert(key | asdict(candidate) for candidate in candidates)
        if suggestion.chosen_track_id is not None:
            annotation = {"keep_tracks": np.array([suggestion.chosen_track_id]), "automatic": True}
            PersonBboxValid.insert1(key | annotation, skip_duplicates=True)


@schema
class PersonBbox(dj.Computed):
    definition = """
    # The subject's box in every frame
    -> PersonBboxValid
    ---
    boxes_px : <blob>  # (frames, 4) left, top, right, bottom; NaN where absent
    """

    def make(self, key: Key) -> None:
        tracks = tracks_of(key)
        kept = [tracks[track_id] for track_id in (PersonBboxValid & key).fetch1("keep_tracks")]
        self.insert1(key | {"boxes_px": subject_boxes(kept, (VideoInfo & key).fetch1("times_s")).astype(np.float32)})


@schema
class DetectedFrames(dj.Computed):
    definition = """
    -> PersonBbox
    ---
    frames_detected : int32
    frames_missed   : int32
    """

    def make(self, key: Key) -> None:
        present = np.isfinite((PersonBbox & key).fetch1("boxes_px")[:, 0])
        self.insert1(key | {"frames_detected": int(present.sum()), "frames_missed": int((~present).sum())})


@schema
class BestDetectedFrames(dj.Computed):
    definition = """
    # Of a video's annotated trackings, the one that shows the subject in the most frames
    -> VideoInfo
    ---
    -> DetectedFrames
    """

    @property
    def key_source(self) -> dj.expression.QueryExpression:
        return VideoInfo.proj() & DetectedFrames.proj()

    def make(self, key: Key) -> None:
        self.insert1(self._best(key))

    @classmethod
    def forget_outdated(cls, video: Key) -> None:
        """Drop the choice if a better tracking has been annotated since it was made."""
        for row in (cls & video).to_dicts():
            if row != cls._best(video):
                (cls & row).delete_quick()

    @staticmethod
    def _best(video: Key) -> Key:
        best: Key = (DetectedFrames & video).to_dicts(order_by=["frames_detected DESC", "tracking_method"], limit=1)[0]
        return {name: best[name] for name in DetectedFrames.primary_key}

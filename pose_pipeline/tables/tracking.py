"""Everyone in a video."""

from pathlib import Path
from typing import ClassVar

import datajoint as dj
import numpy as np

from pose_pipeline.registry import Registry
from pose_pipeline.skeleton import Keypoints2D
from pose_pipeline.tables.recordings import Recording, VideoInfo
from pose_pipeline.tables.schema import METHOD_COLUMNS, PROVENANCE_COLUMNS, Key, MethodLookup, provenance, schema
from pose_pipeline.tracking.base import Track, Tracker

_CARRIED = {"pose": "blazepose-full", "min_score": 0.3, "detect_hz": 2, "pose_hz": 10}


@schema
class TrackingBboxMethodLookup(MethodLookup):
    definition = "tracking_method : varchar(48)" + METHOD_COLUMNS
    registry = Registry[Tracker]("tracking", {"pose-carried": "pose_pipeline.tracking.pose_carried:PoseCarriedTracker"})
    shipped: ClassVar = [
        ("ssd-mobilenet-v2", "pose-carried", _CARRIED | {"detector": "ssd-mobilenet-v2"}),
        ("ssdlite", "pose-carried", _CARRIED | {"detector": "ssdlite"}),
    ]


@schema
class TrackingBboxMethod(dj.Manual):
    definition = """
    -> VideoInfo
    -> TrackingBboxMethodLookup
    """


@schema
class TrackingBbox(dj.Computed):
    definition = (
        """
    # The people found in a video
    -> TrackingBboxMethod
    ---
    n_tracks : int32
    """
        + PROVENANCE_COLUMNS
    )

    class Track(dj.Part):
        definition = """
        -> master
        track_id  : int32   # from 1, in order of appearance
        ---
        times_s   : <blob>  # (samples,) the moments at which the tracker looked
        boxes_px  : <blob>  # (samples, 4) left, top, right, bottom; NaN while lost
        keypoints : <blob>  # (samples, 19, 3) x and y in pixels, and confidence
        """

    def make_fetch(self, key: Key) -> tuple[str]:
        return (str(Recording.path_of(key)),)

    def make_compute(self, key: Key, path: str) -> tuple[list[Key], Key]:
        tracker = TrackingBboxMethodLookup.load(key)
        rows = [
            {
                "track_id": track_id,
                "times_s": track.keypoints.times_s,
                "boxes_px": track.boxes_px.astype(np.float32),
                "keypoints": track.keypoints.packed(),
            }
            for track_id, track in enumerate(tracker.track(Path(path)), start=1)
        ]
        return rows, provenance(tracker)

    def make_insert(self, key: Key, tracks: list[Key], made_by: Key) -> None:
        self.insert1(key | made_by | {"n_tracks": len(tracks)})
        self.Track.insert(key | track for track in tracks)


def tracks_of(key: Key) -> dict[int, Track]:
    return {
        row["track_id"]: Track(row["boxes_px"], Keypoints2D.unpacked(row["times_s"], row["keypoints"]))
        for row in (TrackingBbox.Track & key).to_dicts(order_by="track_id")
    }

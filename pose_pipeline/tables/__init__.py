"""The tables from a recording to its 3D joints. Call `connect` before using them."""

from pose_pipeline.database.connection import POSE_SCHEMA, activate
from pose_pipeline.tables.annotation import (
    BestDetectedFrames,
    DetectedFrames,
    PersonBbox,
    PersonBboxValid,
    SubjectSuggestion,
)
from pose_pipeline.tables.joints import JointSequence, JointSource
from pose_pipeline.tables.keypoints import TopDownMethod, TopDownMethodLookup, TopDownPerson
from pose_pipeline.tables.lifting import LiftingMethod, LiftingMethodLookup, LiftingPerson
from pose_pipeline.tables.recordings import MotionFile, Recording, Subject, Video, VideoInfo, Visit
from pose_pipeline.tables.schema import schema
from pose_pipeline.tables.tracking import TrackingBbox, TrackingBboxMethod, TrackingBboxMethodLookup

__all__ = [
    "BestDetectedFrames",
    "DetectedFrames",
    "JointSequence",
    "JointSource",
    "LiftingMethod",
    "LiftingMethodLookup",
    "LiftingPerson",
    "MotionFile",
    "PersonBbox",
    "PersonBboxValid",
    "Recording",
    "Subject",
    "SubjectSuggestion",
    "TopDownMethod",
    "TopDownMethodLookup",
    "TopDownPerson",
    "TrackingBbox",
    "TrackingBboxMethod",
    "TrackingBboxMethodLookup",
    "Video",
    "VideoInfo",
    "Visit",
    "connect",
]


def connect() -> None:
    """Open these tables, starting the embedded server if no other is configured."""
    activate(schema, POSE_SCHEMA)
    for lookup in (TrackingBboxMethodLookup, TopDownMethodLookup, LiftingMethodLookup):
        lookup.add_shipped()

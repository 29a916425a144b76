"""The tables from 3D joints to gait. Call `connect` before using them."""

import pose_pipeline.tables
from gait_tables.tables.anomaly import AnomalyMethod, AnomalyMethodLookup, AnomalyScore, NormativeTwin
from gait_tables.tables.gait import GaitMethod, GaitMethodLookup, GaitPhase, GaitSummary, WalkingBout
from gait_tables.tables.schema import schema
from gait_tables.tables.training import ReferenceEvents, TrainedModel, TrainingMember, TrainingMethod, TrainingSet
from pose_pipeline.database.connection import activate

__all__ = [
    "AnomalyMethod",
    "AnomalyMethodLookup",
    "AnomalyScore",
    "GaitMethod",
    "GaitMethodLookup",
    "GaitPhase",
    "GaitSummary",
    "NormativeTwin",
    "ReferenceEvents",
    "TrainedModel",
    "TrainingMember",
    "TrainingMethod",
    "TrainingSet",
    "WalkingBout",
    "connect",
]


def connect() -> None:
    """Open these tables and those of `pose_pipeline`, starting the embedded server if no other is configured."""
    pose_pipeline.tables.connect()
    activate(schema, "gaitpipe_gait")
    for lookup in (GaitMethodLookup, AnomalyMethodLookup):
        lookup.add_shipped()

"""Taking one recording through every table."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Literal

from gait_tables import tables
from gait_tables.presets import PRESETS
from pose_pipeline import tables as pose
from pose_pipeline.database.connection import exclusively
from pose_pipeline.populating import (
    best_tracking,
    fill,
    populate_joints,
    populate_lifting,
    populate_tracking,
    select_and_fill,
)
from pose_pipeline.tables.keypoints import brought_method
from pose_pipeline.tables.schema import Key

_HOW_TO_CHOOSE = 'Choose the subject with "gaitpipe lab", or with --track NUMBER.'
_NO_STRIDES = "no walking was found: it takes a whole stride in a straight line, with both legs in view."
_IF_SLOW_MOTION = " If it is slow motion, give its factor with --slow-motion."


@dataclass(frozen=True)
class Methods:
    """The name of a lookup row for each stage. None is the default."""

    tracking: str | None = None
    top_down: str | None = None
    lifting: str | None = None
    gait: str | None = None
    anomaly: str | None = None
    curve: str | None = None  # this stage runs only when it is named

    @classmethod
    def chosen_in(cls, arguments: object) -> "Methods":
        """From the command line's --tracking-method and the like."""
        names = {field.name: getattr(arguments, f"{field.name}_method", None) for field in fields(cls)}
        for stage, name in PRESETS.get(getattr(arguments, "preset", None) or "", {}).items():
            names[stage] = names[stage] or name
        if getattr(arguments, "extras", None):
            names["curve"] = names["curve"] or tables.CurveMethodLookup.shipped[0][0]
        return cls(**names)

    def rows(self) -> dict[str, Key]:
        """Each stage's lookup key. An unknown name is an error that lists the known ones."""
        lookups = {
            "tracking": pose.TrackingBboxMethodLookup,
            "top_down": pose.TopDownMethodLookup,
            "lifting": pose.LiftingMethodLookup,
            "gait": tables.GaitMethodLookup,
            "anomaly": tables.AnomalyMethodLookup,
            "curve": tables.CurveMethodLookup,
        }
        return {stage: lookup.choose(getattr(self, stage)) for stage, lookup in lookups.items()}


@dataclass(frozen=True)
class Outcome:
    status: Literal["ok", "no_walking", "needs_annotation"]
    message: str | None = None
    key: Key | None = None  # of the AnomalyScore, and so of every gait table above it, when the status is "ok"


def populate_sequence(recording: Key, methods: Methods | None = None, track_ids: Sequence[int] = ()) -> Key | Outcome:
    """As far as the JointSequence, whose key it gives. For a video without a subject it says why instead."""
    source, methods = recording, methods or Methods()
    if pose.Video & recording:
        rows = methods.rows()
        tracking = populate_tracking(recording, rows["tracking"])
        if not (methods.tracking or track_ids):
            tracking = _past_invalid(recording, tracking)
        if track_ids:
            pose.PersonBboxValid.annotate(tracking, track_ids)
        person = best_tracking(recording)
        if methods.tracking or track_ids:
            person = tracking if pose.PersonBbox & tracking else None
        if person is None:
            return _without_subject(tracking)
        brought = not methods.top_down and brought_method(recording)
        source = populate_lifting(
            person, {"top_down_method": brought} if brought else rows["top_down"], rows["lifting"]
        )
    return populate_joints(source)


def populate_recording(recording: Key, methods: Methods | None = None, track_ids: Sequence[int] = ()) -> Outcome:
    """Compute what is missing for the one Recording that the key matches. `track_ids` names the subject of a video."""
    methods = methods or Methods()
    rows, recording = methods.rows(), pose.Recording.only(recording)
    with exclusively(recording["recording_id"]):
        if isinstance(sequence := populate_sequence(recording, methods, track_ids), Outcome):
            return sequence
        gait = select_and_fill(tables.GaitMethod, tables.GaitPhase, sequence | rows["gait"])
        fill(tables.WalkingBout, gait)
        fill(tables.GaitSummary, gait)
        if not tables.GaitSummary & gait:
            return Outcome("no_walking", _NO_STRIDES + (_IF_SLOW_MOTION if pose.Video & recording else ""))
        key = select_and_fill(tables.AnomalyMethod, tables.AnomalyScore, gait | rows["anomaly"])
        fill(tables.NormativeTwin, key)
        if methods.curve:
            fill(tables.AbnormalPhases, select_and_fill(tables.CurveMethod, tables.GaitCurves, gait | rows["curve"]))
        return Outcome("ok", key=key)


def _past_invalid(video: Key, tracking: Key) -> Key:
    """Once a tracking has been marked invalid, the one that was queued in its place."""
    invalid = (pose.PersonBboxValid & video & {"finding": "invalid"}).proj()
    if invalid & tracking:
        for other in ((pose.TrackingBboxMethod & video) - invalid).keys(order_by="KEY", limit=1):
            return populate_tracking(video, other)
    return tracking


def _without_subject(tracking: Key) -> Outcome:
    verdict, reason = (pose.SubjectSuggestion & tracking).fetch1("verdict", "reason")
    if annotation := pose.PersonBboxValid.read(tracking):
        what = "the subject as absent" if annotation.finding == "absent" else "its tracking as invalid"
        return Outcome("no_walking", f"{annotation.annotated_by} marked {what}.")
    if verdict == "no_walking":
        return Outcome("no_walking", reason)
    return Outcome("needs_annotation", f"{reason or 'its annotation was deleted.'} {_HOW_TO_CHOOSE}")

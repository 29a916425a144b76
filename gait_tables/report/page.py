"""Gathering a result from the tables, and writing its report and overlay."""

import hashlib
import re
from pathlib import Path

import jinja2
import numpy as np

from gait_tables import tables
from gait_tables.quality import warnings_of
from gait_tables.report.charts import cycle_chart, support_rows
from gait_tables.tables.gait import strides_of
from gait_tables.transformer.measurements import by_side
from pose_pipeline import tables as pose
from pose_pipeline.files import replacing
from pose_pipeline.geometry import hip_and_knee_flexion
from pose_pipeline.skeleton import SIDES
from pose_pipeline.tables.schema import Key
from pose_pipeline.timeseries import resample, within

OVERLAY_SUFFIX = ".overlay.mp4"

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("gait_tables.report", "."),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_BY_SIDE = ("stance_time_s", "swing_time_s", "single_support_s", "stride_time_s")


def write_report(key: Key, folder: Path) -> Path:
    """One self-contained page for the key of an AnomalyScore."""
    summary, strides, flagged = (
        (tables.GaitSummary & key).fetch1(),
        strides_of(key),
        tables.AnomalyScore.flagged_in(key),
    )
    signals, spans_s = tables.GaitPhase.signals_of(key), tables.WalkingBout.spans_of(key)
    twin_times_s, twin_m = (tables.NormativeTwin & key).fetch1("times_s", "positions_m")
    twin_hip, twin_knee = (resample(twin_times_s, np.degrees(a), signals.times_s) for a in hip_and_knee_flexion(twin_m))
    charts = {}
    if strides:
        for joint, angles, twin in (
            ("hip", signals.hip_flexion_deg, twin_hip),
            ("knee", signals.knee_flexion_deg, twin_knee),
        ):
            twin_sides = {side for side in SIDES if f"{side}_{joint}" in flagged}
            charts[joint] = cycle_chart(signals.times_s, angles, twin, twin_sides, strides)
        ankle = signals.ankle_dorsiflexion_deg
        if np.isfinite(ankle[within(signals.times_s, spans_s)]).mean() > 0.9:
            charts["ankle"] = cycle_chart(signals.times_s, ankle, ankle, set(), strides)
    page = _TEMPLATES.get_template("report.html").render(
        recording=(pose.Recording * pose.Visit & key).fetch1(),
        summary=summary,
        warnings=warnings_of(summary),
        by_side={name: by_side(strides, name) for name in _BY_SIDE}
        | {
            "step_length_m": [summary[f"{side}_step_length_m"] for side in SIDES],
            "n_strides": [sum(stride.side == side for stride in strides) for side in SIDES],
        },
        charts=charts,
        n_bouts=len(spans_s),
        support_rows=support_rows(tables.WalkingBout.events_of(key), spans_s),
        joints=(tables.AnomalyScore.Joint & key).to_dicts(order_by="joint"),
        flagged=flagged,
        methods=_methods(key),
    )
    path = folder / f"{_file_stem(key)}.html"
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8")
    return path


def write_overlay_of(key: Key, folder: Path) -> Path | None:
    """None for a motion file. An overlay that exists already is kept: its name depends on what it shows."""
    from pose_pipeline.video.overlay import write_overlay  # OpenCV is slow to import

    lifting = pose.JointSource.lifting_key(key)
    if lifting is None:
        return None
    keypoints = pose.TopDownPerson.keypoints_of(lifting)
    path = folder / (_file_stem(key, keypoints.points_px.tobytes()) + OVERLAY_SUFFIX)
    if not path.exists():
        write_overlay(pose.Recording.path_of(key), keypoints, path)
    return path


def _file_stem(key: Key, identity: bytes | None = None) -> str:
    """The recording's name, and a digest that keeps apart files of one name and results of one file."""
    name = re.sub(r"[^\w-]+", "_", Path((pose.Recording & key).fetch1("file_name")).stem)[:48]
    return f"{name}-{hashlib.sha256(identity or repr(sorted(key.items())).encode()).hexdigest()[:8]}"


def _methods(key: Key) -> list[Key]:
    stages = [("Gait", tables.GaitPhase, key), ("Joint scores", tables.AnomalyScore, key)]
    if lifting := pose.JointSource.lifting_key(key):
        video = [
            ("Tracking", pose.TrackingBbox),
            ("2D keypoints", pose.TopDownPerson),
            ("3D lifting", pose.LiftingPerson),
        ]
        stages = [(label, table, lifting) for label, table in video] + stages
    return [
        {"stage": label, "name": own[table.primary_key[-1]]}
        | (table.proj("weights_sha256", "package_version") & own).fetch1()
        for label, table, own in stages
    ]

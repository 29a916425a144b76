"""Stroke survivors' sagittal angles, turned into walks. They come without a trunk, events or a cadence."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from gait_tables.assessment.indices import shipped_basis
from gait_tables.assessment.judging import Verdict, judge
from gait_tables.kinematics.lab_angles import LAB_ANGLES
from gait_tables.measuring.catalogue import MeasuredWalk
from gait_tables.synthesis.open_data import read_rows
from pose_pipeline.body import segments
from pose_pipeline.body.timeseries import NETWORK_RATE_HZ, at_phase
from pose_pipeline.skeleton import NOMINAL_HEIGHT_M, Array, Joints3D
from validation.assessment.verdicts import measured, shipped_reference

_POINTS, _STRIDES, _FIRST_GUESS_S = 100, 4, 1.3
_KNOWN = ("knee_flexion", "ankle_dorsiflexion", "thigh_swing", "foot_pitch", "ankle_above", "ankle_ahead")


def stroke_verdicts(path: Path) -> dict[str, list[tuple[str, Verdict]]]:
    """By group, each trial's person and verdict. Leg A, which is taken to be paretic, is the left."""
    trials: dict[tuple[str, str, str], dict[tuple[str, str], Array]] = defaultdict(dict)
    for row in read_rows(path):
        curve = np.radians([float(row[f"p{point}"]) for point in range(_POINTS)])
        trials[row["group"], row["person"], row["speed_mps"]][row["leg"], row["angle"].partition("_")[0]] = curve
    verdicts = defaultdict(list)
    for (group, person, speed_mps), curves in trials.items():
        verdicts[group].append((person, _verdict(_motion_of(curves), float(speed_mps))))
    return verdicts


def _motion_of(curves: dict[tuple[str, str], Array]) -> Array:
    """The hip is from the pelvis, whose tilt is not given. It is set so that the thighs swing about the usual angle."""
    usual_rad = dict(zip(LAB_ANGLES, np.radians(shipped_basis().mean_deg.mean(axis=1)), strict=True))
    tilt_rad = np.mean([curves[leg, "hip"] for leg in "AB"]) - (usual_rad["hip_flexion"] - usual_rad["pelvic_tilt"])
    motion = np.zeros((_POINTS, segments.CHANNELS))
    for side, leg in enumerate("AB"):
        motion[:, segments.THIGH[side]] = thigh = curves[leg, "hip"] - tilt_rad
        motion[:, segments.SHANK[side]] = shank = thigh - curves[leg, "knee"]
        motion[:, segments.FOOT[side]] = shank + curves[leg, "ankle"]
    return motion


def _verdict(motion: Array, speed_mps: float) -> Verdict:
    """The stride takes as long as gives the treadmill's speed. Only angles are judged: the phase axis is not time."""
    body = segments.Body.random(np.random.default_rng(0), NOMINAL_HEIGHT_M)

    def looped(stride_s: float) -> MeasuredWalk:
        times_s = np.arange(0, _STRIDES * stride_s, 1 / NETWORK_RATE_HZ)
        positions_m = body.posed(at_phase(motion, times_s / stride_s)) * NOMINAL_HEIGHT_M
        walk = measured(Joints3D(times_s, positions_m), "markers")
        return MeasuredWalk.of(walk.walking, walk.summary)

    walk = looped(_FIRST_GUESS_S * looped(_FIRST_GUESS_S).pace.speed_mps / speed_mps)
    traces = {name: values if name in _KNOWN else values * np.nan for name, values in walk.traces.items()}
    known = replace(walk, traces=traces, summary={"speed_mps": speed_mps})
    return judge(shipped_reference(), known, "markers", np.full(2, np.nan))

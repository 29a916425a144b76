"""One result as files for OpenSim and Mokka."""

import logging
from pathlib import Path

import numpy as np

from gait_tables import tables
from gait_tables.export.sheets import write_csv
from gait_tables.kinematics.landmark_angles import follow_angles
from gait_tables.report.names import file_stem
from gait_tables.transformer.base import GaitSignals
from pose_pipeline import tables as pose
from pose_pipeline.body.geometry import measure_heading
from pose_pipeline.body.timeseries import NETWORK_RATE_HZ, resample, smooth
from pose_pipeline.files import create_file
from pose_pipeline.formats.c3d_file import LAST_COUNTABLE_FRAME
from pose_pipeline.formats.writing import MOST_C3D_EVENTS, write_c3d, write_mot, write_trc
from pose_pipeline.skeleton import ANKLES, HEELS, NOMINAL_HEIGHT_M, TOES, Array, Joints3D
from pose_pipeline.tables.schema import Key

log = logging.getLogger("gaitpipe")

_TOO_LONG_FOR_SOME = "%s holds all %s frames, but some programs read only the first %s of a C3D file. TRC has no limit."
# All by judgement.
_LEAST_ANKLE_SHARE = 0.9  # of the frames: with fewer, the ankle is left out in place of the frames that lack it
_FLOOR_SIGMA_FRAMES = 1.5  # smooths the pelvis's height where one foot takes over
_USUAL_STEP_TOLERANCE = 0.4  # tells a clock's jitter from a dropped frame, as a share of the median step
_LONGEST_GAP_FRAMES = 1.5  # so a dropped frame stays missing


def write_motion(key: Key, folder: Path, kind: str) -> list[Path]:
    """`kind` is "trc", "mot" or "c3d", for the key of a GaitSummary. Only C3D holds events, so the others get a CSV."""
    path = folder / f"{file_stem(key)}.{kind}"
    events_s = tables.WalkingBout.fetch_events(key)
    joints = pose.JointSequence.joints_of(key)
    written = [path]
    source_kind, to_scale, height_m = (pose.JointSequence & key).fetch1("source_kind", "to_scale", "stated_height_m")
    if kind == "mot":
        with pose.WrittenFile.writing(key, path) as draft:
            write_mot(draft, *_list_coordinates(joints))
    else:
        if not to_scale and height_m:
            log.warning("The length of the path in %s is a guess.", path.name)
        elif not to_scale:
            log.warning("%s has no height, so it shows a person of %.2f m.", path.name, NOMINAL_HEIGHT_M)
        if source_kind == "video" and not (pose.JointSource.fetch_fit(key) or {}).get("views"):
            joints = _add_path(joints, tables.GaitPhase.fetch_signals(key))
        rate_hz, positions_m = _evenly(joints)
        with pose.WrittenFile.writing(key, path) as draft:
            if kind == "trc":
                write_trc(draft, rate_hz, positions_m)
            else:
                write_c3d(draft, rate_hz, positions_m, events_s)
        if kind == "c3d" and len(positions_m) > LAST_COUNTABLE_FRAME:
            log.warning(_TOO_LONG_FOR_SOME, path.name, f"{len(positions_m):,}", f"{LAST_COUNTABLE_FRAME:,}")
    events = sorted((time_s, name) for name, times_s in events_s.items() for time_s in times_s)
    if kind != "c3d" or len(events) > MOST_C3D_EVENTS:
        written.append(path.with_suffix(".events.csv"))
        with pose.WrittenFile.writing(key, written[-1]) as draft, create_file(draft).open("w", newline="") as file:
            write_csv(file, ["time_s", "event"], events)
    return written


def _list_coordinates(joints: Joints3D) -> tuple[Array, dict[str, Array]]:
    """Under the names, and with the signs, of Rajagopal's model. Frames that lack an angle are left out."""
    times_s, angles_deg = follow_angles(joints)
    pairs = {"hip_flexion": angles_deg["hip_flexion"], "knee_angle": angles_deg["knee_flexion"]}
    seen = np.isfinite(angles_deg["knee_flexion"]).all(axis=1)
    if np.isfinite(angles_deg["ankle_dorsiflexion"][seen]).mean() > _LEAST_ANKLE_SHARE:
        pairs["ankle_angle"] = angles_deg["ankle_dorsiflexion"]
        seen &= np.isfinite(angles_deg["ankle_dorsiflexion"]).all(axis=1)
    columns = {}
    for side, letter in ((1, "r"), (0, "l")):
        for name, pair in pairs.items():
            columns[f"{name}_{letter}"] = pair[seen, side]
    return times_s[seen], columns


def _add_path(joints: Joints3D, signals: GaitSignals) -> Joints3D:
    """Joints without a fitted path, moved at the measured speed with the feet on the floor."""
    positions = resample(joints.times_s, joints.positions_m, signals.times_s)
    velocity = np.nan_to_num(signals.pelvis_velocity_mps * np.exp(1j * measure_heading(positions)))
    path_m = np.cumsum(velocity) / NETWORK_RATE_HZ
    lowest_m = smooth(np.fmin.reduce(positions[:, ANKLES + HEELS + TOES, 2], axis=1), _FLOOR_SIGMA_FRAMES)
    return Joints3D(signals.times_s, positions + np.column_stack([path_m.real, path_m.imag, -lowest_m])[:, None])


def _evenly(joints: Joints3D) -> tuple[float, Array]:
    """At the source's usual rate, from time 0."""
    steps_s = np.diff(joints.times_s)
    usual = abs(steps_s / np.median(steps_s) - 1) < _USUAL_STEP_TOLERANCE
    rate_hz = round(float(1 / steps_s[usual].mean()), 2)
    times_s = np.arange(int(joints.times_s[-1] * rate_hz + 0.01) + 1) / rate_hz
    return rate_hz, resample(joints.times_s, joints.positions_m, times_s, max_gap_s=_LONGEST_GAP_FRAMES / rate_hz)

"""Gait events for recorded walks: from force plates, or from a rule calibrated against them."""

from pathlib import Path

import ezc3d
import numpy as np
from scipy.signal import find_peaks

from gait_tables.events import EVENTS, Events
from pose_pipeline.geometry import in_body_frame
from pose_pipeline.skeleton import ANKLES, SIDES, TOES, Array, Joints3D
from pose_pipeline.timeseries import network_times, resample, runs

_CONTACT_N = 20.0


def force_plate_events(path: Path, joints: Joints3D) -> Events:
    """Contacts of one foot with one plate, for an overground C3D trial. Edges outside the trial are left out."""
    file = ezc3d.c3d(str(path), extract_forceplat_data=True)
    rate_hz = file["header"]["analogs"]["frame_rate"]
    events: dict[str, list[float]] = {name: [] for name in EVENTS}
    for plate in file["data"]["platform"]:
        force_n = np.linalg.norm(plate["force"], axis=0)
        for contact in runs(force_n > _CONTACT_N):
            down_s, up_s = contact.start / rate_hz, contact.stop / rate_hz
            middle_s = np.linspace(down_s, up_s, 7)[[1, 4]]
            travel_m = np.linalg.norm(
                np.diff(resample(joints.times_s, joints.positions_m[:, ANKLES], middle_s), axis=0)[0], axis=1
            )
            # With two feet on the plate, or half of one, neither foot rests for the whole contact.
            if up_s - down_s < 0.35 or force_n[contact].max() < 150 or not travel_m.min() < 0.05:
                continue
            side = SIDES[int(np.argmin(travel_m))]
            if contact.start > 0:
                events[f"{side}_down"].append(down_s)
            if contact.stop < len(force_n):
                events[f"{side}_up"].append(up_s)
    return {name: np.sort(times) for name, times in events.items()}


def extreme_times(times_s: Array, ankles_x_m: Array, toes_x_m: Array) -> Events:
    """When each ankle is furthest ahead of the pelvis, and each toe furthest behind (Zeni et al. 2008)."""
    events = {}
    for index, side in enumerate(SIDES):
        for kind, signal in (("down", ankles_x_m[:, index]), ("up", -toes_x_m[:, index])):
            peaks, _ = find_peaks(signal, prominence=0.03, distance=max(1, 0.5 / (times_s[1] - times_s[0])))
            before, at, after = signal[peaks - 1], signal[peaks], signal[peaks + 1]
            vertex = peaks + 0.5 * (before - after) / np.minimum(before - 2 * at + after, -1e-9)
            events[f"{side}_{kind}"] = np.interp(vertex[np.isfinite(vertex)], np.arange(len(times_s)), times_s)
    return events


def extremes_of(joints: Joints3D) -> Events:
    times_s = network_times(joints.times_s)
    body = in_body_frame(resample(joints.times_s, joints.positions_m, times_s))
    return extreme_times(times_s, body[:, ANKLES, 0], body[:, TOES, 0])


def lags_s(found: Events, truth: Events, kind: str) -> Array:
    """For each true event of a kind ("down" or "up"), how much later the nearest found one is. NaN if none is near."""
    lags = []
    for side in SIDES:
        for true_s in truth[f"{side}_{kind}"]:
            near = [lag for lag in found[f"{side}_{kind}"] - true_s if abs(lag) < 0.25]
            lags.append(min(near, key=abs, default=np.nan))
    return np.array(lags)


def median_lags_s(pairs: list[tuple[Events, Events]]) -> dict[str, float]:
    """How late a way of labelling runs, from (its events, the force plates' events) of many walks."""
    return {
        kind: float(np.nanmedian(np.concatenate([lags_s(found, truth, kind) for found, truth in pairs])))
        for kind in ("down", "up")
    }


def corrected(events: Events, lags: dict[str, float]) -> Events:
    return {name: times - lags[name.partition("_")[2]] for name, times in events.items()}

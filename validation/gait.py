"""The lifter and the gait transformer on held-out people, against force plates and markers."""

from collections import defaultdict
from itertools import cycle, islice

import numpy as np

from gait_tables.events import EVENTS
from gait_tables.synthesis.labels import lags_s
from gait_tables.synthesis.open_data import RecordedWalk
from gait_tables.tables import GaitMethodLookup
from gait_tables.transformer.base import GaitEstimator
from gait_tables.transformer.bouts import find_bouts
from gait_tables.transformer.measurements import measure
from pose_pipeline.geometry import hip_and_knee_flexion, in_body_frame
from pose_pipeline.skeleton import HEELS, LEGS, PELVIS, SIDES, Joints3D
from pose_pipeline.timeseries import resample
from validation.common import data_folder, print_table
from validation.held_out import CAMERAS_A_VIEW, VIEWS_DEG, as_walk, filmed_and_lifted, held_out_walks

Errors = dict[str, list[float]]


def add_errors(errors: Errors, estimator: GaitEstimator, joints: Joints3D, truth: RecordedWalk) -> None:
    def true_at(*times_s: float) -> np.typing.NDArray[np.float64]:
        return resample(truth.joints.times_s, truth.joints.positions_m, np.array(times_s))

    signals = estimator.estimate(joints, truth.height_m)
    bouts = find_bouts(signals)
    found = {name: np.concatenate([[], *(bout.events_s[name] for bout in bouts)]) for name in EVENTS}
    assert truth.plate_events is not None
    for kind in ("down", "up"):
        errors[kind] += list(1000 * abs(lags_s(found, truth.plate_events, kind)))
    positions = true_at(*signals.times_s)
    body, own_body = (
        in_body_frame(positions),
        in_body_frame(resample(joints.times_s, joints.positions_m, signals.times_s)),
    )
    hip, knee = np.degrees(hip_and_knee_flexion(body))
    errors["hip"] += list((signals.hip_flexion_deg - hip).ravel())
    errors["knee"] += list((signals.knee_flexion_deg - knee).ravel())
    errors["joints"] += list(1000 * np.linalg.norm(own_body - body, axis=-1)[:, LEGS].ravel())
    for bout in bouts:
        strides, steps = measure(signals, bout, to_scale=True)
        for stride in strides:
            start, end = true_at(stride.down_s, stride.down_s + stride.stride_time_s)[:, PELVIS, :2]
            errors["true speed"].append(float(np.linalg.norm(end - start)) / stride.stride_time_s)
            errors["speed"].append(stride.speed_mps or np.nan)
        for step in steps:
            before, after = true_at(step.down_s - step.step_time_s, step.down_s)
            side, travel = SIDES.index(step.side), np.nansum(np.diff(positions[:, PELVIS, :2], axis=0), axis=0)
            length_m = (after[HEELS[side]] - before[HEELS[1 - side]])[:2] @ travel / np.linalg.norm(travel)
            errors["step"].append((step.step_length_m or np.nan) - length_m)


def row_of(name: str, errors: Errors) -> list[str]:
    events = np.array(errors["down"] + errors["up"])
    speeds = np.array([errors["true speed"], errors["speed"]])
    true_speed, speed = speeds[:, np.isfinite(speeds).all(axis=0)]
    return [
        name,
        f"{np.isfinite(events).mean():.0%} of {len(events)}",
        *("{:.0f} / {:.0f}".format(*np.nanpercentile(errors[kind], [50, 90])) for kind in ("down", "up")),
        *(f"{np.sqrt(np.nanmean(np.square(errors[joint]))):.1f}" for joint in ("hip", "knee")),
        f"{abs(speed - true_speed).mean():.3f}",
        f"{np.polyfit(true_speed, speed, 1)[0]:.2f}",
        f"{np.nanmean(np.abs(errors['step'])):.3f}",
        f"{np.nanmean(errors['joints']):.0f}",
    ]


def main() -> None:
    walks = held_out_walks(data_folder(__doc__))
    estimator = GaitMethodLookup.registry.load(*GaitMethodLookup.shipped[0][1:])
    rng = np.random.default_rng(0)
    errors: dict[str, Errors] = defaultdict(lambda: defaultdict(list))
    for recorded in walks:
        add_errors(errors["Markers"], estimator, recorded.joints, recorded)
        start_s, walk = as_walk(recorded)
        for view, azimuths in VIEWS_DEG.items():
            for azimuth_deg in islice(cycle(azimuths), CAMERAS_A_VIEW):
                add_errors(
                    errors[f"Simulated video, {view}"],
                    estimator,
                    filmed_and_lifted(walk, rng, azimuth_deg, start_s),
                    recorded,
                )
    print(f"{len(walks)} walks of {len({walk.person for walk in walks})} people\n")
    header = [
        "Source",
        "Events found",
        "Foot down, ms",
        "Foot up, ms",
        "Hip RMSE",
        "Knee RMSE",
        "Speed MAE, m/s",
        "Speed slope",
    ]
    print_table([*header, "Step MAE, m", "Leg joints, mm"], [row_of(name, own) for name, own in errors.items()])


if __name__ == "__main__":
    main()

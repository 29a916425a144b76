"""Real marker walks of the people that no model has seen, as markers and as simulated video."""

from pathlib import Path

import numpy as np

from gait_tables.synthesis.filming import film
from gait_tables.synthesis.open_data import RecordedWalk, recorded_walks, role_of
from gait_tables.synthesis.walks import Walk
from pose_pipeline.geometry import heading_of, in_body_frame
from pose_pipeline.keypoints.swaps import repair_swaps
from pose_pipeline.lifting.base import SHIPPED_WEIGHTS
from pose_pipeline.lifting.temporal import TemporalLifter
from pose_pipeline.skeleton import LEGS, NOMINAL_HEIGHT_M, PELVIS, Joints3D, Keypoints2D, all_seen
from pose_pipeline.timeseries import network_times, resample, runs

VIEWS_DEG = {"frontal": (0, 180), "oblique": (45, 135, 225, 315), "side": (90, 270)}
CAMERAS_A_VIEW = 8

_LIFTER = TemporalLifter(SHIPPED_WEIGHTS)


def held_out_walks(data: Path) -> list[RecordedWalk]:
    return [
        walk
        for walk in recorded_walks(data / "open")
        if role_of(walk.person) == "test" and "Turn" not in walk.path.parts
    ]


def as_walk(recorded: RecordedWalk) -> tuple[float, Walk]:
    """The longest stretch without gaps in the legs, and the time at which it starts."""
    times_s = network_times(recorded.joints.times_s)
    positions = resample(recorded.joints.times_s, recorded.joints.positions_m, times_s)
    seen = max(runs(all_seen(positions[:, LEGS])), key=lambda run: run.stop - run.start)
    positions, unknown = positions[seen], np.full(seen.stop - seen.start, np.nan)
    assert recorded.height_m is not None
    heading = np.unwrap(heading_of(positions))
    walk = Walk(recorded.height_m, in_body_frame(positions), heading, positions[:, PELVIS], unknown, unknown, unknown)
    return float(times_s[seen.start]), walk


def filmed_and_lifted(walk: Walk, rng: np.random.Generator, azimuth_deg: float | None, start_s: float = 0) -> Joints3D:
    points, _ = film(walk, rng, None if azimuth_deg is None else np.radians(azimuth_deg))
    keypoints = Keypoints2D(start_s + np.arange(len(points)) / 30, points, np.isfinite(points[..., 0]).astype(float))
    joints = _LIFTER.lift(repair_swaps(keypoints)[0])
    return Joints3D(joints.times_s, joints.positions_m * walk.height_m / NOMINAL_HEIGHT_M)

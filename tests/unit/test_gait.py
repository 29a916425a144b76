from dataclasses import asdict, replace

import numpy as np
import pytest

from gait_tables.events import EVENTS
from gait_tables.synthesis.noise import ramp
from gait_tables.tables import GaitMethodLookup
from gait_tables.transformer.base import GaitSignals
from gait_tables.transformer.bouts import find_bouts
from gait_tables.transformer.measurements import measure, summarise
from pose_pipeline.skeleton import ELBOWS, HEELS, NECK, NOSE, SHOULDERS, TOES, WRISTS, Joints3D
from tests import made


def exact_signals(seconds):
    """Strides of 1.2 s at 1 m/s. The left foot lands 0.3 m ahead of the pelvis and the right 0.2 m."""
    times_s = np.arange(round(30 * seconds)) / 30
    phase = 2 * np.pi * (times_s[:, None] - [0.11, 0.25, 0.71, 0.87]) / 1.2
    ones, zeros = np.ones(len(times_s)), np.zeros((len(times_s), 2))
    feet = np.column_stack([0.3 * ones, 0.2 * ones])
    return GaitSignals(times_s, np.angle(np.exp(1j * phase)), ones, zeros, zeros, feet, zeros, ones, 0 * ones)


def test_measurements_follow_their_definitions():
    signals = exact_signals(4)
    (bout,) = find_bouts(signals)
    strides, steps = measure(signals, bout, to_scale=True)
    assert bout.events_s["left_down"] == pytest.approx([0.11, 1.31, 2.51, 3.71])
    assert asdict(strides[0]) == pytest.approx(
        {
            "side": "left",
            "down_s": 0.11,
            "stride_time_s": 1.2,
            "cadence_spm": 100,
            "stance_time_s": 0.76,
            "swing_time_s": 0.44,
            "single_support_s": 0.46,
            "double_support_s": 0.30,
            "speed_mps": 1,
            "step_length_m": 0.7,
        }
    )
    summary = summarise(strides, steps)
    assert (summary["n_strides"], summary["right_step_length_m"], summary["step_length_m"]) == pytest.approx(
        (5, 0.5, 0.6)
    )


def test_without_scale_only_the_timing_is_given():
    signals = exact_signals(4)
    summary = summarise(*measure(signals, find_bouts(signals)[0], to_scale=False))
    assert (summary["speed_mps"], summary["step_length_m"]) == (None, None)
    assert summary["cadence_spm"] == pytest.approx(100)


def test_a_trial_shorter_than_a_stride_keeps_its_events():
    signals = exact_signals(1)
    (bout,) = find_bouts(signals)
    summary = summarise(*measure(signals, bout, to_scale=True))
    assert [len(bout.events_s[name]) for name in EVENTS] == [1, 1, 1, 1]
    assert (summary["n_strides"], summary["cadence_spm"], summary["speed_mps"]) == (0, None, None)


def test_a_moment_of_stepping_or_marking_time_is_no_walk():
    signals = exact_signals(5)
    assert find_bouts(replace(signals, walking=(signals.times_s < 1).astype(float))) == []
    assert find_bouts(replace(signals, pelvis_velocity_mps=0 * signals.times_s)) == []


@pytest.fixture(params=GaitMethodLookup.shipped, ids=lambda row: row[0])
def estimator(request):
    return GaitMethodLookup.registry.load(*request.param[1:])


@pytest.mark.parametrize("absent", [[], HEELS + TOES, [NOSE, NECK, *SHOULDERS, *ELBOWS, *WRISTS]])
def test_events_and_speed_of_a_known_walk(estimator, absent):
    walk = made.walk(6)
    joints = made.joints_of(walk)
    joints.positions_m[:, absent] = np.nan
    signals = estimator.estimate(joints, walk.height_m)
    (bout,) = find_bouts(signals)
    for name, true_s in made.events_of(walk).items():
        inner_s = true_s[(true_s > 0.1) & (true_s < 5.8)]
        assert abs(inner_s[:, None] - bout.events_s[name]).min(axis=1).max() < 0.04
    summary = summarise(*measure(signals, bout, to_scale=True))
    assert summary["cadence_spm"] == pytest.approx(120 / made.STRIDE_S, rel=0.01)
    assert summary["speed_mps"] == pytest.approx(walk.speed_mps.mean(), rel=0.06)


def test_a_turn_is_left_out(estimator):
    walk = made.walk(10, turned_rad=np.pi * ramp((np.arange(300) - 125) / 50))
    first, second = find_bouts(estimator.estimate(made.joints_of(walk), None))
    assert 3 < first.end_s < 4.4
    assert 5.6 < second.start_s < 7


def test_no_strides_are_invented(estimator):
    standing, walking = made.joints_of(made.walk(4, walking=0.0)), made.joints_of(made.walk(4))
    unseen = Joints3D(walking.times_s, walking.positions_m * np.nan)
    for joints in (standing, unseen, Joints3D(walking.times_s[:1], walking.positions_m[:1])):
        assert find_bouts(estimator.estimate(joints, None)) == []

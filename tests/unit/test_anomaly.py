import numpy as np
import pytest
import torch

from gait_tables.anomaly.chain import JOINTS, angles_of, reposed
from gait_tables.anomaly.network import MaskedAutoencoder, features_of
from gait_tables.anomaly.two_pass import badness
from gait_tables.tables import AnomalyMethodLookup
from pose_pipeline.geometry import hip_and_knee_flexion
from pose_pipeline.skeleton import KNEES, NECK, NOSE, SHOULDERS
from tests import made

WHOLE = np.array([[0.0, 4.0]])
KNEE = JOINTS.index("left_knee")


@pytest.fixture(params=AnomalyMethodLookup.shipped, ids=lambda row: row[0])
def scorer(request):
    return AnomalyMethodLookup.registry.load(*request.param[1:])


def test_the_chain_reaches_the_angles_that_it_is_given():
    body = made.walk(2).body_m
    angles = angles_of(body)
    assert reposed(body, angles) == pytest.approx(body, abs=1e-9)
    angles[:, KNEE, 0] -= 1.0
    moved = reposed(body, angles)
    assert angles_of(moved) == pytest.approx(angles, abs=1e-6)
    assert moved[:, KNEES] == pytest.approx(body[:, KNEES])


def test_badness_follows_the_papers_equations():
    baseline, tile = np.zeros((2, 1, len(JOINTS), 3))
    tile[0, KNEE, 0] = np.radians(70)
    expected = (1 - np.cos(np.radians(70))) / 2 * (0.5 + 0.5 * 0.9 * 70 / 140)
    assert badness(baseline, tile, "left_knee") == pytest.approx([expected])


def test_a_hidden_joint_cannot_leak_into_the_output():
    torch.manual_seed(0)
    network = MaskedAutoencoder(16, 1, 1, 2, 16, 0.0).eval()
    angles = np.random.default_rng(0).normal(0, 0.3, (1, 7, len(JOINTS), 3))
    changed, hidden = angles.copy(), torch.zeros(1, 7, len(JOINTS), dtype=torch.bool)
    changed[0, 2:4, KNEE] += 0.5
    hidden[0, 2:4, KNEE] = True

    def output(values, mask):
        return network(torch.from_numpy(features_of(values)), mask)

    assert torch.equal(output(angles, hidden), output(changed, hidden))
    assert not torch.equal(output(angles, hidden & False), output(changed, hidden & False))


@pytest.mark.parametrize(
    ("deviation", "joint"),
    [("stiff_knee", "left_knee"), ("circumduction", "left_hip"), ("trunk_lean", "pelvis"), ("trunk_flexion", "pelvis")],
)
def test_a_deviation_flags_its_joint_and_a_normal_walk_none(scorer, deviation, joint):
    def flagged(walk):
        return [score.joint for score in scorer.score(made.joints_of(walk), WHOLE, "markers") if score.flagged]

    assert flagged(made.walk(4)) == []
    assert joint in flagged(made.walk(4, deviation=deviation))
    assert len(flagged(made.walk(4, deviation=deviation))) <= 2


def test_the_twin_bends_a_stiff_knee_toward_normal(scorer):
    normal, stiff = made.walk(4), made.walk(4, deviation="stiff_knee")
    twin = scorer.twin(made.joints_of(stiff), WHOLE, ["left_knee"]).positions_m
    normal_knee, stiff_knee, twin_knee = (
        hip_and_knee_flexion(b)[1][6:, 0] for b in (normal.body_m, stiff.body_m, twin)
    )
    assert abs(twin_knee - normal_knee).max() < 0.6 * abs(stiff_knee - normal_knee).max()


def test_an_unseen_joint_is_not_assessed(scorer):
    joints = made.joints_of(made.walk(4))
    joints.positions_m[:, [NOSE, NECK, *SHOULDERS]] = np.nan
    assert [score.joint for score in scorer.score(joints, WHOLE, "markers") if score.score is None] == [
        "neck",
        "pelvis",
    ]
    assert np.array_equal(scorer.twin(joints, WHOLE, []).valid[6:], joints.valid[6:])

from dataclasses import replace

import numpy as np
import pytest
from pose_pipeline.formats.labels import plain_label, usual_spelling

from pose_pipeline.body.skeleton import KNEES
from pose_pipeline.formats.motion import to_joints
from tests import made


@pytest.mark.parametrize(
    ("label", "meaning"),
    [
        ("L_LAT_KNEE", "lkneelat"),
        ("R.Knee.Lat", "rkneelat"),
        ("LLEPI", "lkneelat"),
        ("LMEK", "lkneemed"),
        ("Knee medial right", "rkneemed"),
        ("lateral_malleolus_L", "lanklelat"),
        ("R_5TH_MET", "rmet5"),
        ("L.Great.Tro", "lgtroch"),
        ("Pat:R.Acromium", "rshoulder"),
        ("V.Sacral", "sacrum"),
        ("VSAC", "sacrum"),
        ("LKneeAngles", None),
        ("LLAT", None),
        ("", None),
    ],
)
def test_a_label_is_read_in_any_order_and_spelling(label, meaning):
    assert usual_spelling(plain_label(label)) == meaning


def test_words_in_any_order_with_any_punctuation_mean_the_same():
    rng = np.random.default_rng(0)
    for _ in range(100):
        words = [rng.choice(["R", "right"]), rng.choice(["Ankle", "MAL", "malleolus"]), rng.choice(["med", "Inner"])]
        label = rng.choice(["", " ", "_", "."]).join(rng.permutation(words))
        assert usual_spelling(plain_label(label)) == "ranklemed", label


def test_a_knee_stays_in_place_while_its_inner_marker_is_hidden():
    walk = made.walk(3)
    markers = made.with_skin_markers(walk)
    positions_m = markers.positions_m.copy()
    positions_m[:25, markers.labels.index("L_MED_KNEE")] = np.nan
    whole, hidden = (to_joints(replace(markers, positions_m=given)) for given in (markers.positions_m, positions_m))
    assert hidden.positions_m[:, KNEES] == pytest.approx(whole.positions_m[:, KNEES], abs=0.005)

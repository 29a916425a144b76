"""A fault of the recording, from the file to the report, the JSON and the views."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from gait_tables import tables
from pose_pipeline import tables as pose
from pose_pipeline.skeleton import ANKLES, HEELS, KNEES, TOES, Joints3D
from tests import made
from validation.screening import damaged, video_faults
from validation.screening.results import unscreened

LEFT_LEG = [pair[0] for pair in (KNEES, ANKLES, HEELS, TOES)]


def analyse(gaitpipe, path, *options):
    (result,) = gaitpipe("analyze", path, *options, "--json").json
    return result


def with_a_held_leg(path, walk, frames):
    positions_m = walk.world_m.copy()
    positions_m[frames, LEFT_LEG] = positions_m[frames.start, LEFT_LEG]
    return made.write_trc(path, Joints3D(made.joints_of(walk).times_s, positions_m))


def list_findings(result):
    return {(finding["name"], finding["side"]) for finding in result["assessment"]["findings"]}


def test_a_held_leg_splits_the_walk_and_is_told_of_everywhere(gaitpipe, tmp_path):
    walk = made.walk(8)
    clean = analyse(gaitpipe, made.write_trc(tmp_path / "clean.trc", made.joints_of(walk)))
    held = analyse(gaitpipe, with_a_held_leg(tmp_path / "held.trc", walk, slice(110, 122)), "--subject", "H")
    assert (clean["faults"], clean["summary"]["n_breaks"]) == ([], 0)
    assert (held["summary"]["n_bouts"], held["summary"]["n_breaks"]) == (2, 1)
    for name in ("speed_mps", "cadence_spm", "double_support_s"):
        assert held["summary"][name] == pytest.approx(clean["summary"][name], rel=0.03)
    assert (held["assessment"]["atypical"], list_findings(held), held["anomaly"]["flagged"]) == (False, set(), [])
    sentence = "Left out for a fault of the recording: 3.7 to 4.0 s, where Lknee, Lankle, Lheel and Ltoe stood frozen."
    assert sentence in held["warnings"]
    assert all(sentence in Path(held[report]).read_text() for report in ("report", "visit_report"))
    (row,) = gaitpipe("sql", "SELECT * FROM recording_faults WHERE subject_id = 'H'", "--json").json
    assert [(row["cause"], row["action"])] == [(fault["cause"], fault["action"]) for fault in held["faults"]]
    assert (row["start_s"], row["end_s"]) == pytest.approx((3.7, 4.03), abs=0.02)


def test_a_stiff_knee_is_still_found_beside_a_fault(gaitpipe, tmp_path):
    walk = made.walk(8, deviation="stiff_knee")
    assert ("stiff_knee", "left") in list_findings(
        analyse(gaitpipe, with_a_held_leg(tmp_path / "a.trc", walk, slice(110, 122)))
    )


def test_what_a_fault_leaves_of_a_short_trial_is_measured_and_not_called_typical(gaitpipe, tmp_path):
    walk = made.walk(2.4)
    result = analyse(gaitpipe, with_a_held_leg(tmp_path / "a.trc", walk, slice(32, 42)))
    true_mps = np.linalg.norm(walk.pelvis_m[-1] - walk.pelvis_m[0]) / made.joints_of(walk).times_s[-1]
    assert result["summary"]["speed_mps"] == pytest.approx(true_mps, rel=0.05)
    assert (result["assessment"]["atypical"], result["anomaly"]["flagged"]) == (None, [])
    assert "fault of the recording" in result["assessment"]["reason"]


def test_where_a_fault_leaves_no_walk_the_message_and_the_status_name_it(gaitpipe, tmp_path):
    result = analyse(gaitpipe, with_a_held_leg(tmp_path / "a.trc", made.walk(1.3), slice(8, 32)), "--subject", "H")
    assert result["status"] == "no_walking"
    assert "stood frozen" in result["message"]
    assert "stood frozen" in gaitpipe("status").out


def test_recomputing_screens_what_an_earlier_release_did_not(gaitpipe, tmp_path):
    with unscreened():
        before = analyse(gaitpipe, with_a_held_leg(tmp_path / "a.trc", made.walk(4), slice(50, 62)), "--subject", "H")
    (bouts,) = (tables.WalkingBout & {"subject_id": "H"}).keys()
    tables.WalkingBout.update1(bouts | {"package_version": "0.2.0"})
    assert before["faults"] == []
    tables.GaitMethod.insert1(bouts | {"gait_method": "geometry"})
    tables.NormMethod.insert1({"norm_name": "with-a-fault", "start_from": "cycle-2"})
    tables.NormControl.insert1(control := bouts | {"norm_name": "with-a-fault"})
    assert gaitpipe("db", "recompute", "--no-backup").code == 0
    assert tables.NormControl.keys() == [control]
    assert set(tables.GaitSummary.to_arrays("gait_method")) == {bouts["gait_method"], "geometry"}
    tables.NormMethod.delete(prompt=False)
    (row,) = gaitpipe("sql", "SELECT n_breaks, outdated FROM gait_summary WHERE subject_id = 'H'", "--json").json
    assert row == {"n_breaks": 1, "outdated": 0}
    assert "stood frozen" in Path(before["report"]).read_text()


def test_keypoints_of_an_unknown_shape_give_times_and_no_lengths(gaitpipe, tmp_path):
    seen, _ = made.seen_by_a_phone(made.walk(6), 90)
    path = made.write_deeplabcut(tmp_path / "a.csv", replace(seen, points_px=seen.points_px * [0.6, 1]))
    result = analyse(gaitpipe, path, "--fps", 30, "--frame-size", "{}x{}".format(*seen.picture_px), "--height", 1.7)
    assert (result["summary"]["speed_mps"], result["summary"]["step_length_m"]) == (None, None)
    assert result["summary"]["cadence_spm"] == pytest.approx(120 / made.STRIDE_S, rel=0.1)
    assert any("speed and lengths, since the picture" in warning for warning in result["warnings"])
    assert not any("height" in warning for warning in result["warnings"])


def test_a_skirt_takes_the_knees_angles_and_a_covered_head_leaves_the_speed(gaitpipe, tmp_path, walker_alone):
    times_s = np.arange(len(walker_alone)) / 15
    path = made.write_video(tmp_path / "plain.mp4", walker_alone, times_s)
    plain = analyse(gaitpipe, path, "--subject", "A", "--height", 1.65)
    clip = video_faults.Clip(path, pose.TopDownPerson.keypoints_of({"subject_id": "A"}), (0, 4))
    results = {}
    for name, seed in (("skirt", video_faults.draw_a_skirt), ("head", video_faults.cover_the_head)):
        images = [image for _, image in seed(clip, np.random.default_rng(1))]
        video = made.write_video(tmp_path / f"{name}.mp4", images, times_s)
        results[name] = analyse(gaitpipe, video, "--subject", name, "--height", 1.65, "--overlay")
        for measure in ("cadence_spm", "speed_mps"):
            assert results[name]["summary"][measure] == pytest.approx(plain["summary"][measure], rel=0.06)
    assert plain["faults"] == []
    assert [fault["cause"] for fault in results["skirt"]["faults"]] == ["hidden_knees"]
    assert [results["skirt"]["anomaly"]["scores"][joint] for joint in ("left_knee", "right_hip")] == [None, None]
    assert not any("knee" in measure["name"] for measure in results["skirt"]["assessment"]["measures"])
    knees = (tables.GaitCycles.Curve & {"subject_id": "skirt"} & {"trace": "knee_flexion"}).to_arrays("mean")
    assert np.isnan(np.stack(knees)).all()


@pytest.mark.parametrize(
    "name", [name for name in damaged.ROWS if name.endswith(".trc") or "aspect" in name] + ["head_covered.mp4"]
)
def test_a_damaged_file_gives_its_right_result(gaitpipe, shared_data, name):
    row = damaged.ROWS[name]
    result = analyse(gaitpipe, shared_data / "check" / "damaged" / name, *row.options)
    assert row.is_right(result)
    assert row.has_the_values(result)

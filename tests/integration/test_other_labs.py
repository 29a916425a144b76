"""Other labs' marker files through the command line."""

import re
from dataclasses import replace
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest

from gait_tables import tables
from gait_tables.report.charts import COLOURS
from pose_pipeline import tables as pose
from pose_pipeline.formats import motion
from pose_pipeline.screening import motion as screening
from pose_pipeline.skeleton import HEELS
from tests import made, made_markers
from tests.made_markers import CLUSTERS, FEET, JOINTS, PELVIS, lab, marked, plate_under

WALK = made.walk(4)


def test_a_static_trial_in_the_folder_serves_its_walk_and_stays_with_it(gaitpipe, tmp_path):
    whole = marked(WALK, PELVIS | JOINTS | CLUSTERS | FEET)
    standing = replace(whole, times_s=whole.times_s[:1], positions_m=whole.positions_m[:1])
    static = made_markers.write_c3d(tmp_path / "static.c3d", standing)
    walk = made_markers.write_nexus(tmp_path / "walk.csv", marked(WALK, PELVIS | CLUSTERS | FEET))
    (without,) = gaitpipe("analyze", walk, "--json").json
    assert "--static" in without["warnings"][0]
    (result,) = gaitpipe("analyze", tmp_path, "--static", static, "--json").json
    assert result["landmarks"]["left_knee"] == {
        "markers": ["Pat:LKNE", "Pat:LKNM"],
        "method": "placed by the static trial",
    }
    assert "Pat:LKNE, Pat:LKNM: placed by the static trial" in Path(result["report"]).read_text()
    (tmp_path / "sheet.txt").write_text("file,subject,static trial\nwalk.csv,P1,static.c3d\n")
    assert gaitpipe("import", "--sheet", tmp_path / "sheet.txt").code == 0
    assert (pose.StaticTrial & {"subject_id": "P1"}).fetch1("static_file_name") == "static.c3d"
    assert "Pat:RKNE + Pat:RKNM (placed by the static trial)" in gaitpipe("analyze", walk).out
    assert "cannot read the static trial" in gaitpipe("analyze", walk, "--static", tmp_path / "none.c3d").err


def test_a_draft_is_written_once_and_an_edited_one_is_kept(gaitpipe, tmp_path):
    markers = marked(WALK, PELVIS | FEET | lab("outer knee=Genou <b>{S}, outer ankle={S}ANK"))
    path = made_markers.write_trc(tmp_path / "walk.trc", markers)

    def draft():
        (result,) = gaitpipe("analyze", path, "--out", tmp_path / "out", "--json").json
        return Path(re.search(r"to edit is in (.+)\.$", result["message"])[1])

    first = draft()
    assert draft() == first
    first.write_text(f"# checked\n{first.read_text()}")
    assert draft() != first
    (result,) = gaitpipe("analyze", path, "--marker-map", first, "--json").json
    assert "Genou &lt;b&gt;L: moved inward" in Path(result["report"]).read_text()


def test_plates_and_the_labs_events_stand_beside_ours(gaitpipe, tmp_path):
    plate, (down_s, up_s) = plate_under(WALK, "left")
    events = {"EVENT": {"LABELS": ["LHS"], "TIMES": [[0, down_s + 0.01]]}}
    markers = marked(WALK, PELVIS | JOINTS | FEET)
    path = made_markers.write_c3d(tmp_path / "a.c3d", markers, plates=[plate], groups=events)
    (result,) = gaitpipe("analyze", path, "--json").json
    found = [(event["origin"], event["event_name"]) for event in result["lab"]["events"]]
    assert found == [("plate", "left_down"), ("plate", "left_up"), ("lab", "left_down")]
    assert [event["time_s"] for event in result["lab"]["events"]] == pytest.approx(
        [down_s, up_s, down_s + 0.01], abs=0.005
    )
    assert result["lab"]["events"][0]["found_s"] in result["events"]["left_down"]
    assert tables.LabMeasurement.Contact.fetch1("peak_vertical_n") == pytest.approx(700, abs=2)
    charts = re.findall(r'aria-label="\w+ force \(N\)">(.*?)</svg>', Path(result["report"]).read_text(), re.DOTALL)
    assert [chart.count(f'color="{COLOURS["left"]}"') for chart in charts] == [1, 1, 1]


def test_a_file_in_a_folder_is_recognised_and_read_once_and_warns_once(gaitpipe, tmp_path, monkeypatch):
    made_markers.write_nexus(tmp_path / "walk.csv", marked(made.walk(4, seed=5), PELVIS | CLUSTERS | FEET))
    modules = {"read_start": motion, "read_nexus": motion, "to_joints": screening}
    steps = {name: Mock(wraps=getattr(module, name)) for name, module in modules.items()}
    for name, step in steps.items():
        monkeypatch.setattr(modules[name], name, step)
    (result,) = gaitpipe("analyze", tmp_path, "--subject", "P1", "--height", WALK.height_m, "--json").json
    assert {name: step.call_count for name, step in steps.items()} == dict.fromkeys(steps, 1)
    assert sum("--static" in warning for warning in result["warnings"]) == 1


def test_steps_run_from_heel_to_heel(gaitpipe, tmp_path):
    joints = made.joints_of(WALK)
    positions_m = joints.positions_m.copy()
    way = np.diff(WALK.pelvis_m[[0, -1]], axis=0)[0] * [1, 1, 0]
    positions_m[:, HEELS[0]] -= 0.02 * way / np.linalg.norm(way)  # as with a longer shoe
    even, uneven = (
        made.write_trc(tmp_path / name, given)
        for name, given in (("a.trc", joints), ("b.trc", replace(joints, positions_m=positions_m)))
    )
    before, after = (result["summary"] for result in gaitpipe("analyze", even, uneven, "--json").json)
    changes_m = [
        after[name] - before[name] for name in ("left_step_length_m", "right_step_length_m", "stride_length_m")
    ]
    assert changes_m == pytest.approx([-0.02, 0.02, 0], abs=0.004)


def test_a_flat_file_has_no_width_and_is_not_pooled_with_one_that_has(gaitpipe, tmp_path):
    ahead_m = np.linalg.norm(WALK.pelvis_m[:, :2] - WALK.pelvis_m[0, :2], axis=1)[:, None] + WALK.body_m[..., 0]
    joints = made.joints_of(WALK)
    flat_m = np.stack([ahead_m, 0 * ahead_m, WALK.world_m[..., 2]], axis=-1)
    paths = [
        made.write_trc(tmp_path / "a.trc", joints),
        made.write_trc(tmp_path / "b.trc", replace(joints, positions_m=flat_m)),
    ]
    whole, flat = gaitpipe("analyze", *paths, "--subject", "P1", "--date", "2025-01-31", "--json").json
    assert flat["summary"]["speed_mps"] == pytest.approx(whole["summary"]["speed_mps"], rel=0.01)
    assert (flat["summary"]["step_width_m"], flat["quality"]["camera_view"]) == (None, "sagittal")
    assert "step_width_m" in flat["not_shown"]
    assert all(words in Path(flat["visit_report"]).read_text() for words in ("video from the side", "estimated joints"))


def test_the_public_cases_get_their_right_results(gaitpipe, shared_data):
    """Cadence and speed, as index.csv has them. None where it says only that the file is to be read."""
    right = {
        "bts_elite.c3d": (107, 0.88),
        "flat.trc": (118, 1.15),
        "fixed_depth.trc": (118, 1.15),
        "untrimmed.c3d": (121, 1.60),
        "suffix_rig.bvh": (111, 1.26),
        "rounded_times.trc": (118, 1.15),
        "smpl_names.trc": (118, 1.15),
        "helen_hayes.trc": (126, None),  # its right speed has the start and the stop averaged in
    }
    read = ["clusters_of_three.trc", "stale_frame_count.trc", "spaces_in_header.trc", "trimmed.trc"]
    read += ["epicondyle_labels.trc", "big_endian.c3d", "theia_segments.c3d", "nexus.csv"]
    paths = [shared_data / "check" / "other_labs" / name for name in [*right, *read]]
    results = {Path(result["file"]).name: result for result in gaitpipe("analyze", *paths, "--json").json}
    assert {name: result["status"] for name, result in results.items() if result["status"] != "ok"} == {
        "nexus.csv": "no_walking"
    }
    for name, (cadence_spm, speed_mps) in right.items():
        summary = results[name]["summary"]
        assert summary["cadence_spm"] == pytest.approx(cadence_spm, rel=0.03), name
        assert speed_mps is None or summary["speed_mps"] == pytest.approx(speed_mps, rel=0.03), name
    assert [results[name]["summary"]["step_width_m"] for name in ("flat.trc", "fixed_depth.trc")] == [None, None]
    smpl = results["smpl_names.trc"]
    assert smpl["summary"]["step_width_m"] == pytest.approx(0.12, abs=0.01)
    knee_deg = (tables.GaitPhase & pose.Recording.only({"file_name": "smpl_names.trc"})).fetch1("knee_flexion_deg")[
        :, 1
    ]
    assert [knee_deg.min(), knee_deg.max()] == pytest.approx([-1, 56], abs=1)
    assert "it holds 73" in results["stale_frame_count.trc"]["warnings"][0]
    # That lab marked its own events on its plates.
    marked_s, plates_s = (
        [event["time_s"] for event in results["big_endian.c3d"]["lab"]["events"] if event["origin"] == origin]
        for origin in ("lab", "plate")
    )
    assert marked_s == pytest.approx([plates_s[0], *plates_s[2:]], abs=0.015)

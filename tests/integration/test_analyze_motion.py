"""The command line and the tables, on motion files, which are quick."""

import re
import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest

from gait_tables import tables
from pose_pipeline import tables as pose
from pose_pipeline.folders import store_folder
from tests import made


@pytest.fixture
def trc(tmp_path):
    return made.write_trc(tmp_path / "walk.trc", made.joints_of(made.walk()))


def row_counts():
    counts = {}
    for module in (pose, tables):
        counts |= {name: len(getattr(module, name)()) for name in module.__all__ if name[0].isupper()}
    return counts


def test_importing_the_packages_starts_and_loads_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("GAITPIPE_HOME", str(tmp_path / "home"))
    code = "import sys, pose_pipeline.tables; assert 'gait_tables' not in sys.modules; import gait_tables.tables; "
    code += "assert not {'torch', 'openvino'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
    assert not (tmp_path / "home").exists()


def test_the_json_of_a_walk(gaitpipe, trc, tmp_path):
    run = gaitpipe("analyze", trc, "--subject", "P1", "--out", tmp_path / "out", "--json")
    (result,) = run.json
    assert (run.code, result["file"], result["status"], result["message"], result["warnings"]) == (
        0,
        str(trc),
        "ok",
        None,
        [],
    )
    assert Path(result["report"]).parent == tmp_path / "out"
    expected = {"cadence_spm": 120 / 1.1, "stride_time_s": 1.1, "stance_time_s": 0.62 * 1.1}
    expected |= {"speed_mps": made.walk().speed_mps.mean(), "step_length_m": made.walk().speed_mps.mean() * 0.55}
    assert {name: result["summary"][name] for name in expected} == pytest.approx(expected, rel=0.06)
    assert result["summary"]["double_support_s"] == pytest.approx(0.24 * 1.1, abs=0.05)
    assert result["summary"]["n_strides"] == len(tables.WalkingBout.Stride & {"subject_id": "P1"})
    assert set(result["events"]) == {"left_down", "left_up", "right_down", "right_up"}
    assert list(result["anomaly"]["scores"]) == ["neck", "pelvis", "left_hip", "right_hip", "left_knee", "right_knee"]
    assert len((tables.GaitPhase & {"subject_id": "P1"}).fetch1("weights_sha256")) == 64


def test_analysing_again_computes_nothing(gaitpipe, trc, monkeypatch):
    first, counts = gaitpipe("analyze", trc, "--json"), row_counts()
    monkeypatch.setattr(tables.GaitPhase, "make", None)
    renamed = trc.rename(trc.with_name("renamed.trc"))
    second = gaitpipe("analyze", renamed, "--json")
    assert second.json[0] == first.json[0] | {"file": str(renamed)}
    assert second.err.splitlines() == [str(renamed)]
    assert row_counts() == counts


def test_each_bad_file_gets_one_line_and_no_rows_and_the_rest_finish(gaitpipe, trc, tmp_path):
    whole = made.write_video(tmp_path / "whole.mp4", made.static_noise(), movflags="faststart").read_bytes()
    contents = {
        "empty.mp4": b"",
        "text.mp4": b"hello\n" * 99,
        "cut.mp4": whole[: len(whole) // 2],
        "text.c3d": b"hi" * 999,
    }
    for name, content in contents.items():
        (tmp_path / name).write_bytes(content)
    bad = [tmp_path / name for name in ("missing.mp4", *contents)]
    counts, stored = row_counts(), set(store_folder().rglob("*"))
    run = gaitpipe("analyze", *bad, "--subject", "P1")
    assert (run.code, run.out, row_counts(), set(store_folder().rglob("*"))) == (1, "", counts, stored)
    causes = ("no such file", "is empty", "not a video", "cut off", "not a C3D")
    for path, cause, line in zip(bad, causes, run.err.splitlines(), strict=True):
        assert line.startswith(f"{path}: ")
        assert cause in line
    run = gaitpipe("analyze", bad[0], trc, bad[1], "--json")
    assert (run.code, [result["status"] for result in run.json]) == (1, ["error", "ok", "error"])


def test_a_failing_stage_leaves_no_part_rows_shows_in_status_and_is_retried(gaitpipe, trc, monkeypatch):
    def fail(*arguments):
        raise RuntimeError("out of luck")

    with monkeypatch.context() as patch:
        patch.setattr("gait_tables.tables.walking_bouts.measure_bouts", fail)
        assert gaitpipe("analyze", trc, "--subject", "P1").code == 1
    assert not tables.WalkingBout & {"subject_id": "P1"}
    (failure,) = gaitpipe("status", "--json").json["failures"]
    assert (failure["stage"], failure["file"], failure["message"]) == (
        "WalkingBout",
        "walk.trc",
        "RuntimeError: out of luck",
    )
    assert gaitpipe("analyze", trc).code == 0
    assert gaitpipe("status", "--json").json["failures"] == []


def test_standing_is_no_walking(gaitpipe, tmp_path):
    run = gaitpipe("analyze", made.write_c3d(tmp_path / "still.c3d", made.joints_of(made.walk(walking=0.0))), "--json")
    assert (run.code, run.json[0]["status"], run.json[0]["summary"]) == (0, "no_walking", None)


def test_a_trial_under_a_stride_gets_events_scores_and_a_report(gaitpipe, tmp_path):
    (result,) = gaitpipe("analyze", made.write_c3d(tmp_path / "short.c3d", made.joints_of(made.walk(1))), "--json").json
    assert (result["status"], result["summary"]["cadence_spm"]) == ("ok", None)
    assert sum(map(len, result["events"].values())) >= 3
    assert result["anomaly"]["scores"]["left_knee"] > 0
    assert "no whole stride" in Path(result["report"]).read_text()


def test_a_sheet_fills_subjects_and_visits(gaitpipe, trc, tmp_path):
    made.write_c3d(tmp_path / "other.c3d", made.joints_of(made.walk(seed=2)))
    (tmp_path / "sheet.csv").write_text(
        "file,subject,height,date\nwalk.trc,007,172,2025-01-31\nother.c3d,007,,2025-01-31\n"
    )
    assert gaitpipe("import", "--sheet", tmp_path / "sheet.csv").code == 0
    assert (pose.Visit & {"subject_id": "007"}).fetch1("visit_date", "height_m") == (date(2025, 1, 31), 1.72)
    assert gaitpipe("status", "--json").json["not_started"] == 2
    assert [result["subject"] for result in gaitpipe("analyze", tmp_path, "--json").json] == ["007", "007"]


def test_ids_that_the_database_would_confuse_are_refused(gaitpipe, trc):
    gaitpipe("import", trc, "--subject", "ab")
    assert "cannot tell the subject 'AB' from 'ab'" in gaitpipe("import", trc, "--subject", "AB").err


def test_users_text_stays_text(gaitpipe, trc):
    subject = "<script>alert(1)</script>'; \"%s\\ 步"
    renamed = trc.rename(trc.with_name("<img src=x>&'.trc"))
    (result,) = gaitpipe("analyze", renamed, "--subject", subject, "--json").json
    page = Path(result["report"]).read_text(encoding="utf-8")
    assert subject in pose.Subject.to_arrays("subject_id")
    assert "&lt;script&gt;" in page
    assert not re.search(r"<script>alert|<img|<link|https?:", page)
    assert "not a medical device" in page


def test_deleting_a_subject_reaches_every_table(gaitpipe, trc):
    counts = row_counts()
    gaitpipe("analyze", trc, "--subject", "P1")
    assert row_counts()["NormativeTwin"] == counts["NormativeTwin"] + 1
    (pose.Subject & {"subject_id": "P1"}).delete(prompt=False)
    assert row_counts() == counts


def test_plain_populate_fills_the_tables(gaitpipe, trc):
    gaitpipe("import", trc, "--subject", "P1")
    source = pose.JointSource.select((pose.MotionFile & {"subject_id": "P1"}).fetch1("KEY"))
    pose.JointSequence.populate(source)
    tables.GaitMethod.insert1(source | {"gait_method": "transformer-1"})
    for table in (tables.GaitPhase, tables.WalkingBout, tables.GaitSummary):
        table.populate(source)
    assert (tables.GaitSummary & source).fetch1("cadence_spm") == pytest.approx(120 / made.STRIDE_S, rel=0.01)


def test_two_commands_on_one_file_both_succeed(database, spawn, trc):
    processes = [spawn("analyze", trc, "--subject", "P1", "--json") for _ in range(2)]
    first, second = (process.communicate() for process in processes)
    assert [process.returncode for process in processes] == [0, 0]
    assert first[0] == second[0]
    assert (first[1] + second[1]).count("GaitPhase") == 1

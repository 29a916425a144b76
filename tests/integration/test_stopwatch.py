"""A walk whose scale is a guess, and the measured course that gives it one."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from gait_tables import tables
from gait_tables.synthesis.following import carry_phone
from pose_pipeline import tables as pose
from pose_pipeline.fitting.whole_walk import WholeWalk
from tests import made, made_markers

WALK = made.uneven_walk(6)
SPEED_MPS = float(WALK.speed_mps.mean())
FILMED = ("--fps", 30, "--frame-size", "1280x720", "--subject", "P", "--json")
HEIGHT = ("--height", f"{WALK.height_m:.3f}")
KEY = {"subject_id": "P"}


def write_followed(path, walk=WALK):
    """Keypoints alone, from a phone that goes before the walker."""
    keypoints = made.seen_by_a_phone(walk, 0)[0]
    cameras = carry_phone(walk, np.random.default_rng(0), walk.heading_rad[0], 0)
    cameras = [replace(camera, focal_px=0.7 * camera.focal_px, picture_px=(1280, 720)) for camera in cameras]
    points_px = np.array([camera.project(at)[0] for camera, at in zip(cameras, walk.world_m, strict=True)])
    return made.write_deeplabcut(path, replace(keypoints, points_px=points_px + keypoints.points_px % 1))


@pytest.fixture
def followed(tmp_path):
    return write_followed(tmp_path / "followed.csv")


def test_without_a_scale_only_timing_is_given_until_the_course_is(gaitpipe, followed):
    (guessed,) = gaitpipe("analyze", followed, *FILMED, *HEIGHT).json
    summary, cadence_spm = guessed["summary"], 120 * 30 * np.diff(WALK.phases[:, 0]).mean()
    assert summary["cadence_spm"] == pytest.approx(cadence_spm, rel=0.02)
    assert [summary[name] for name in ("speed_mps", "step_length_m", "step_length_asymmetry_pct")] == [None] * 3
    assert guessed["quality"]["no_scale"] and not guessed["quality"]["no_height"]
    assert [guessed["assessment"][name] for name in ("atypical", "findings")] == [None, []]
    assert any("--distance and --time" in warning for warning in guessed["warnings"])

    (timed,) = gaitpipe("analyze", followed, *FILMED, "--distance", "10 m", "--time", "8,0").json
    assert (timed["summary"]["speed_mps"], timed["stopwatch"]["speed_mps"]) == (1.25, 1.25)
    assert timed["summary"]["step_length_m"] == pytest.approx(1.25 * 60 / cadence_spm, rel=0.03)
    assert np.ptp(timed["intervals"]["speed_mps"]) < 0.2 and timed["assessment"]["atypical"] is not None
    assert not any("Left out" in warning or "guess" in warning for warning in timed["warnings"])
    assert "1.25 m/s, for 10 m in 8.0 s" in Path(timed["report"]).read_text()
    assert gaitpipe("sql", "SELECT ROUND(speed_mps, 2) AS v FROM visit_summary", "--json").json == [{"v": 1.25}]

    (again,) = gaitpipe("analyze", followed, *FILMED, "--time", "none").json
    assert (again["summary"]["speed_mps"], again["stopwatch"]) == (None, None)


def test_recomputing_takes_back_the_speed_that_an_earlier_release_guessed(gaitpipe, followed, monkeypatch):
    fit = WholeWalk.fit
    with monkeypatch.context() as earlier:
        earlier.setattr(WholeWalk, "fit", lambda *arguments: replace(fit(*arguments), has_scale=True))
        assert gaitpipe("analyze", followed, *FILMED, *HEIGHT).json[0]["summary"]["speed_mps"] > 0
    tables.WalkingBout.update1((tables.WalkingBout & KEY).fetch1("KEY") | {"package_version": "0.2.0"})
    assert gaitpipe("db", "recompute", "--no-backup").code == 0
    assert (tables.GaitSummary & KEY).fetch1("speed_mps") is None


def test_a_limp_in_time_is_still_found_without_a_scale(gaitpipe, tmp_path):
    limping = made.walk(8, deviation="limp")
    (result,) = gaitpipe("analyze", write_followed(tmp_path / "a.csv", limping), *FILMED, *HEIGHT).json
    judged = {measure["name"] for measure in result["assessment"]["measures"]}
    assert judged == {"step_time_asymmetry_pct", "stance_time_asymmetry_pct", "stride_time_cv_pct"}
    assert result["assessment"]["findings"] and result["anomaly"]["flagged"] == []


def test_marks_that_are_set_afterwards_reach_the_results_and_the_report(gaitpipe, followed):
    (before,) = gaitpipe("analyze", followed, *FILMED, *HEIGHT).json
    pose.TimedWalk.enter(KEY, [(1, 5, 4 * SPEED_MPS)])
    assert gaitpipe("worker", "--once").code == 0
    assert (tables.GaitSummary & KEY).fetch1("speed_mps") == pytest.approx(SPEED_MPS, rel=0.03)
    assert (tables.TimedWalkSpeed & KEY).fetch1("video_speed_mps") is None
    (report,) = [
        Path(path) for path in (pose.WrittenFile & KEY).to_arrays("path") if path.endswith(Path(before["report"]).name)
    ]
    assert "The stopwatch gives" in report.read_text()
    assert gaitpipe("worker", "--once", "--json").json["done"] == {}

    (shorter,) = gaitpipe("analyze", followed, *FILMED, "--distance", f"{3 * SPEED_MPS:.3f}").json
    assert shorter["summary"]["speed_mps"] == pytest.approx(0.75 * SPEED_MPS, rel=0.03)
    pose.TimedWalk.enter(KEY, [])
    assert gaitpipe("analyze", followed, *FILMED).json[0]["summary"]["speed_mps"] is None


def test_a_course_needs_no_height_but_is_then_not_held_against_the_norm(gaitpipe, followed):
    (result,) = gaitpipe("analyze", followed, *FILMED, "--distance", 6, "--time", 10).json
    assert (result["summary"]["speed_mps"], result["summary"]["step_width_m"]) == (0.6, None)
    assert "slow" not in [finding["name"] for finding in result["assessment"]["findings"]]


def test_a_course_that_cannot_be_this_walks_is_not_used(gaitpipe, followed):
    (result,) = gaitpipe("analyze", followed, *FILMED, *HEIGHT, "--distance", 33, "--time", 5).json
    assert result["summary"]["speed_mps"] is None and "Check both numbers" in " ".join(result["warnings"])


def test_markers_keep_their_own_speed(gaitpipe, tmp_path):
    trc = made.write_trc(tmp_path / "a.trc", made.joints_of(WALK))
    markers = made_markers.write_nexus(tmp_path / "a.csv", made.with_skin_markers(WALK))
    for path, speed_mps in ((trc, 1.0), (markers, SPEED_MPS)):
        (result,) = gaitpipe("analyze", path, *HEIGHT, "--distance", 10, "--time", 10, "--json").json
        assert (result["summary"]["speed_mps"], result["stopwatch"]["speed_mps"]) == (
            pytest.approx(speed_mps, rel=0.02),
            1,
        )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--time", 8), "no distance"),
        (("--distance", 100, "--time", 1), "nobody walks"),
        (("--distance", "ten"), "must be a number"),
    ],
)
def test_a_wrong_course_imports_nothing(gaitpipe, followed, options, words):
    result = gaitpipe("import", followed, *FILMED, *options)
    assert result.code and words in result.err and not pose.Recording & KEY


def test_a_sheet_gives_each_walk_its_course_and_a_time_of_day_is_no_course(gaitpipe, tmp_path):
    for name, seconds in (("a", 3), ("b", 4)):
        made.write_trc(tmp_path / f"{name}.trc", made.joints_of(made.walk(seconds)))
    assert "one walk" in gaitpipe("import", tmp_path, "--distance", 10, "--time", 8).err
    (sheet := tmp_path / "sheet.csv").write_text("file,subject,Time\na.trc,P,10:30\n")
    assert gaitpipe("import", "--sheet", sheet).code == 0
    sheet.write_text('file;subject;Distance (ft);Time (s)\na.trc;P;20;"5,5"\nb.trc;P;10 m;9\n')
    assert gaitpipe("import", "--sheet", sheet).code == 0
    courses = (pose.Recording & KEY).to_arrays("course_distance_m", "course_time_s", order_by="file_name")
    assert np.transpose(courses).tolist() == [[6.096, 5.5], [10, 9]]

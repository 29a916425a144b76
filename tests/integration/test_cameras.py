"""Saved cameras, two phones and intervals, from the command line to the views."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from gait_tables.measuring.intervals import WITH_AN_INTERVAL
from gait_tables.sql.views import INTERVAL_MEASURES
from pose_pipeline import tables as pose
from pose_pipeline.formats.motion import read_markers, to_joints
from pose_pipeline.skeleton import PELVIS
from tests import made

WALK = made.uneven_walk(4)
SPEED_MPS = float(WALK.speed_mps.mean())
DESCRIBED = ("--fps", 30, "--frame-size", "1280x720", "--height", f"{WALK.height_m:.3f}", "--json")


@pytest.fixture(autouse=True)
def no_cameras_left(database):
    yield
    pose.Camera.delete(prompt=False)


@pytest.fixture
def film(tmp_path):
    """Writes a walk's keypoints, and gives their file and the true field of view."""

    def write(name, azimuth_deg, walk=WALK, **options):
        keypoints, camera = made.seen_by_a_phone(walk, azimuth_deg, **options)
        return made.write_deeplabcut(tmp_path / name, keypoints), made.to_fov_deg(camera)

    return write


def rows(gaitpipe, query):
    return gaitpipe("sql", query, "--json").json


def test_a_camera_saved_from_one_walk_gives_the_speed_of_another(gaitpipe, film, tmp_path):
    name = "ward's <b>phone"
    first, fov_deg = film("first.csv", 0, seed=4)
    saved = gaitpipe("camera", "add", name, "--from", first, "--speed", SPEED_MPS, *DESCRIBED).json
    assert saved["fov_deg"] == pytest.approx(fov_deg, abs=3)
    assert "is taken" in gaitpipe("camera", "add", name, "--fov", 60).err

    other = made.walk(4, seed=2, deviation="shuffle")
    second, same_fov_deg = film("second.csv", 0, other, seed=4)
    assert same_fov_deg == fov_deg
    (unknown,) = gaitpipe("analyze", second, "--subject", "P", *DESCRIBED, "--height", other.height_m).json
    assert any("--camera" in warning for warning in unknown["warnings"])
    (tmp_path / "sheet.csv").write_text(f"file,subject,Camera\nsecond.csv,P,{name}\n")
    (known,) = gaitpipe("analyze", "--sheet", tmp_path / "sheet.csv", "--json").json
    assert known["summary"]["speed_mps"] == pytest.approx(other.speed_mps.mean(), rel=0.07)
    assert np.ptp(known["intervals"]["speed_mps"]) < np.ptp(unknown["intervals"]["speed_mps"]) / 2
    assert rows(gaitpipe, "SELECT camera_name, lens_source FROM cameras WHERE subject_id = 'P'") == [
        {"camera_name": name, "lens_source": "camera"}
    ]
    assert [(camera["name"], camera["videos"]) for camera in gaitpipe("camera", "list", "--json").json] == [(name, 2)]
    assert "another shape" in gaitpipe("analyze", second, "--frame-size", "1280x960").err


def test_a_walked_distance_serves_too(gaitpipe, film):
    file, fov_deg = film("walk.csv", 180)
    distance_m = np.linalg.norm((WALK.pelvis_m[-1] - WALK.pelvis_m[0])[:2])
    saved = gaitpipe("camera", "add", "rear", "--from", file, "--distance", distance_m, *DESCRIBED).json
    assert saved["fov_deg"] == pytest.approx(fov_deg, abs=4)


def test_a_mirrored_video_gives_the_same_camera(gaitpipe, tmp_path):
    keypoints = made.seen_by_a_phone(WALK, 20)[0]
    plain = made.write_deeplabcut(tmp_path / "plain.csv", keypoints)
    selfie = made.write_deeplabcut(tmp_path / "selfie.csv", keypoints.flipped().with_sides_exchanged())
    expected = gaitpipe("camera", "add", "plain", "--from", plain, "--speed", SPEED_MPS, *DESCRIBED).json
    saved = gaitpipe("camera", "add", "selfie", "--from", selfie, "--mirrored", "--speed", SPEED_MPS, *DESCRIBED).json
    assert saved["fov_deg"] == pytest.approx(expected["fov_deg"], abs=0.05)


def test_what_cannot_give_a_camera_says_why_and_saves_none(gaitpipe, film, tmp_path):
    front, side = film("front.csv", 0)[0], film("side.csv", 90)[0]
    for arguments, cause in (
        (("--from", front, "--speed", 1.2, *DESCRIBED[:4]), "--height"),
        (("--from", side, "--speed", 1.2, *DESCRIBED), "across the picture"),
        (("--from", front, "--speed", 12, *DESCRIBED), "no lens gives"),
        (("--speed", 1.2), "--from FILE"),
        (("--fov", 400), "from 5 to 150"),
    ):
        result = gaitpipe("camera", "add", "phone", *arguments)
        assert result.code == 1 and cause in result.err
    assert gaitpipe("camera", "list", "--json").json == []
    assert "there is no camera" in gaitpipe("analyze", front, "--camera", "phone").err
    (tmp_path / "sheet.csv").write_text("file,subject,camera\nfront.csv,P,the old phone\n")
    (imported,) = gaitpipe("import", "--sheet", tmp_path / "sheet.csv", *DESCRIBED).json
    assert imported["status"] == "ok" and "not a saved one" in imported["warnings"][0]


def test_a_stated_view_replaces_the_fit_and_the_export_carries_its_path(gaitpipe, film, tmp_path):
    file, fov_deg = film("walk.csv", 0)
    (too_wide,) = gaitpipe("analyze", file, "--subject", "P", "--fov", fov_deg + 10, *DESCRIBED).json
    (result,) = gaitpipe("analyze", file, "--fov", f"{fov_deg:.1f}°", "--json").json
    assert too_wide["summary"]["speed_mps"] < 0.92 * SPEED_MPS
    assert result["summary"]["speed_mps"] == pytest.approx(SPEED_MPS, rel=0.05)
    assert [view["lens_source"] for view in result["fit"]["views"]] == ["fov"]
    trc = gaitpipe("export", "--format", "trc", "--subject", "P", "--out", tmp_path, "--json").json["files"][0]
    exported_m = to_joints(read_markers(Path(trc))).positions_m[:, PELVIS]
    assert exported_m == pytest.approx(
        pose.JointSequence.joints_of({"subject_id": "P"}).positions_m[:, PELVIS], abs=0.01
    )
    assert np.linalg.norm(exported_m[-1] - exported_m[0]) == pytest.approx(4 * SPEED_MPS, rel=0.06)


def test_a_videos_own_focal_length_is_used_unless_one_is_stated(gaitpipe, tmp_path):
    tag = {"com.apple.quicktime.camera.focal_length.35mm_equivalent": "27"}
    video = made.write_video(tmp_path / "a.mov", made.static_noise(9), metadata=tag, movflags="use_metadata_tags")
    gaitpipe("import", video, "--subject", "P")
    key = pose.Recording.only({"subject_id": "P"})
    assert (pose.VideoLens.fetch_lens(key).source, pose.VideoLens.fetch_lens(key).focal_length) == ("metadata", 0.75)
    gaitpipe("import", video, "--fov", 90)
    assert pose.VideoLens.fetch_lens(key).focal_length == pytest.approx(0.5)


def test_intervals_are_in_the_json_the_view_and_the_report_and_the_side_shows_no_width(gaitpipe, film):
    (result,) = gaitpipe("analyze", film("side.csv", 90)[0], "--subject", "P", *DESCRIBED).json
    (row,) = rows(gaitpipe, "SELECT * FROM gait_summary WHERE subject_id = 'P'")
    assert set(result["intervals"]) == set(WITH_AN_INTERVAL) == set(INTERVAL_MEASURES)
    for name, (low, high) in result["intervals"].items():
        assert low < result["summary"][name] < high
        assert [row[f"{name}_low"], row[f"{name}_high"]] == pytest.approx([low, high], abs=1e-4)
    low, high = result["intervals"]["speed_mps"]
    assert low < SPEED_MPS < high < 1.25 * low
    page = Path(result["report"]).read_text(encoding="utf-8")
    assert f"{row['speed_mps_low']:.2f} to {row['speed_mps_high']:.2f}" in page
    assert result["summary"]["step_width_m"] is None and "trunk_lean" in result["not_shown"]
    assert result["not_shown"]["step_width_m"] in page


def test_a_fit_that_cannot_hold_says_so(gaitpipe, film):
    hills_m = 0.35 * np.sin(np.arange(len(WALK.pelvis_m)) / 12)[:, None] * [0, 0, 1]
    hilly = replace(WALK, pelvis_m=WALK.pelvis_m + hills_m)
    (result,) = gaitpipe("analyze", film("hills.csv", 90, hilly)[0], *DESCRIBED).json
    assert result["status"] == "ok" and result["intervals"]["speed_mps"]
    assert result["fit"]["fallback_reason"] in " ".join(result["warnings"])


def test_feet_that_slide_through_the_picture_show_a_camera_that_moves_against_the_walk(gaitpipe, film):
    sliding = replace(WALK, pelvis_m=WALK.pelvis_m * [2.2, 2.2, 1])
    (result,) = gaitpipe("analyze", film("slide.csv", 90, sliding)[0], *DESCRIBED).json
    assert (result["fit"]["camera_moved"], result["fit"]["path_source"]) == (True, "legs")
    assert result["summary"]["speed_mps"] == pytest.approx(SPEED_MPS, rel=0.1)


def test_two_phones_count_as_one_recording_until_they_are_separated(gaitpipe, film):
    files = film("front.csv", 0)[0], film("aside.csv", 60, seed=3, from_frame=13)[0]

    def counts():
        views = ("recordings", "gait_summary", "anomaly_summary", "cameras")
        return [len(rows(gaitpipe, f"SELECT * FROM {view} WHERE subject_id = 'P'")) for view in views]

    gaitpipe("analyze", *files, "--subject", "P", *DESCRIBED)
    assert counts() == [2, 2, 2, 2]
    first, second = gaitpipe("analyze", *files, "--same-walk", "--json").json
    assert first["summary"] == second["summary"] and first["report"] == second["report"]
    assert first["summary"]["speed_mps"] == pytest.approx(SPEED_MPS, rel=0.05)
    offsets = {view["file_name"]: view["time_offset_s"] for view in first["fit"]["views"]}
    assert offsets == {"front.csv": 0, "aside.csv": pytest.approx(-13 / 30, abs=0.015)}
    assert counts() == [1, 1, 1, 2]

    # New keypoints for the second phone outdate the first one's fit.
    (pose.TopDownPerson & pose.Recording.only({"file_name": "aside.csv"})).delete(prompt=False)
    assert "LiftingPerson" in gaitpipe("analyze", files[0]).err
    gaitpipe("analyze", *files, "--no-same-walk")
    assert counts() == [2, 2, 2, 2]


def test_a_worker_fits_the_videos_that_a_sheet_joins(gaitpipe, film, tmp_path):
    film("front.csv", 0), film("aside.csv", 60, seed=3)
    (tmp_path / "sheet.csv").write_text("file,subject,same walk\nfront.csv,P,1\naside.csv,P,1\n")
    gaitpipe("import", "--sheet", tmp_path / "sheet.csv", "--project", "two", *DESCRIBED)
    assert gaitpipe("worker", "--once", "--project", "two", "--stages", "tracking,top_down,lifting").code == 0
    assert len(pose.LiftingPerson & {"subject_id": "P"}) == 1
    assert len(pose.LiftingPerson.View & {"subject_id": "P"}) == 2
    (moved,) = gaitpipe("import", tmp_path / "aside.csv", "--height", 1.2, "--json").json
    assert "no longer counts as one walk" in moved["warnings"][0]
    assert len(pose.LiftingPerson & {"subject_id": "P"}) == 0


def test_videos_of_different_walks_are_refused_and_stay_usable(gaitpipe, film):
    files = film("one.csv", 0)[0], film("other.csv", 60, made.walk(4, deviation="step_to"))[0]
    gaitpipe("import", files[0], *DESCRIBED)  # its height then serves the other too
    refused = gaitpipe("analyze", *files, "--same-walk", *DESCRIBED[:4], "--json")
    assert refused.code == 1
    assert all("one.csv and other.csv do not show the same walk" in result["message"] for result in refused.json)
    assert [result["status"] for result in gaitpipe("analyze", *files, "--json").json] == ["ok", "ok"]
    assert "several videos" in gaitpipe("analyze", files[0], "--same-walk").err

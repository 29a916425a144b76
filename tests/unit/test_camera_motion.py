"""The camera's motion from the background, and the fit that rests on it, in drawn corridors with true keypoints."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gait_tables.clinic.calibrating import calibrated_lens, measure_reach
from gait_tables.measuring.activities import other_activities
from gait_tables.synthesis.corridor import Corridor
from gait_tables.synthesis.figure import Camera
from gait_tables.synthesis.following import Followed, carry_phone, make_therapist, walk_at
from gait_tables.synthesis.noise import drifting
from gait_tables.synthesis.walks import Synthesiser
from pose_pipeline.body.boxes import box_around
from pose_pipeline.cameras.background import measure_camera_motion
from pose_pipeline.cameras.lens import USUAL_PHONE, Lens
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.fitting.result import STAYS_PUT, Footage
from pose_pipeline.keypoints.neighbours import find_clear_span
from pose_pipeline.skeleton import LEGS, NOMINAL_HEIGHT_M, Keypoints2D
from pose_pipeline.tables import LiftingMethodLookup, TopDownMethodLookup
from pose_pipeline.video.writing import write_video
from tests import made
from validation.common import at_30_hz
from validation.held_out import shipped

FRAMES = 90
PEOPLE = Synthesiser([made.textbook_stride()])
WALK = walk_at(PEOPLE, np.random.default_rng(0), 1.0, FRAMES)
FACING_Y = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])


def make_corridor(width_m=2.6, walls=1, floor=1, shine=0):
    return Corridor(np.random.default_rng(1), width_m, walls, floor, shine)


def stand_at_the_side(turns_deg, zooms=1.0):
    """`turns_deg` are about the picture's right, down and forward."""
    axes = FACING_Y @ Rotation.from_rotvec(turns_deg, degrees=True).as_matrix()
    zooms = np.broadcast_to(zooms, FRAMES)
    return [Camera(np.array([0, -3.5, 1.1]), *frame, (640, 360)) for frame in zip(axes, 400 * zooms, strict=True)]


def film(folder, scene, retouch=lambda image: image):
    """The video, the walker's keypoints, and everyone's boxes."""
    write_video(video := folder / "walk.mp4", at_30_hz(map(retouch, scene.render(np.random.default_rng(2)))))
    times_s, size_px = np.arange(FRAMES) / 30, scene.cameras[0].picture_px
    poses_px = [
        np.array([camera.project(at)[0] for camera, at in zip(scene.cameras, walk.world_m, strict=True)])
        for walk in (scene.walk, *scene.others)
    ]
    people = [(times_s, np.array(list(map(box_around, of_one))) / np.tile(size_px, 2)) for of_one in poses_px]
    return video, Keypoints2D(times_s, poses_px[0], np.full((FRAMES, 19), 0.9), picture_px=size_px), people


def fit_walk(folder, scene, known=False):
    video, keypoints, people = film(folder, scene)
    lens = Lens.from_fov(made.to_fov_deg(scene.cameras[0])) if known else USUAL_PHONE
    motion = measure_camera_motion(video, keypoints, lens, people)
    return motion, shipped(LiftingMethodLookup).fit([Footage(keypoints, lens, motion=motion)])


def compare_way(found_m, true_m):
    ways_m = [np.linalg.norm(path_m[-5, :2] - path_m[5, :2]) for path_m in (found_m, true_m)]
    return ways_m[0] * WALK.height_m / NOMINAL_HEIGHT_M / ways_m[1]


def test_a_tripod_stands_still_whoever_passes_unmasked(tmp_path):
    scene = Followed(WALK, make_corridor(8), stand_at_the_side(np.zeros((FRAMES, 3))))
    video, keypoints, _ = film(tmp_path, scene)
    motion = measure_camera_motion(video, keypoints, USUAL_PHONE, [])
    assert not motion.steps.any() and not motion.has_moved and motion.lens == USUAL_PHONE


def test_a_pan_is_measured_and_shows_the_lens(tmp_path):
    turns_deg = np.linspace(-20, 20, FRAMES)[:, None] * [0, 1, 0]
    motion, fit = fit_walk(tmp_path, Followed(WALK, make_corridor(8), stand_at_the_side(turns_deg)))
    assert (motion.lens.source, motion.lens.focal_length) == ("background", pytest.approx(400 / 640, rel=0.06))
    assert motion.describe()["turn_deg"][-1] == pytest.approx([-40, 0, 0], abs=2.5)
    assert (fit.camera_moved, fit.path_source) == (True, "picture")
    assert compare_way(fit.pelvis_m, WALK.pelvis_m) == pytest.approx(1, abs=0.04)


def test_shaking_and_zooming_change_no_length(tmp_path):
    cameras = stand_at_the_side(drifting(np.random.default_rng(3), (FRAMES, 3), 3), np.linspace(0.8, 1.1, FRAMES))
    motion, fit = fit_walk(tmp_path, Followed(WALK, make_corridor(8), cameras))
    assert motion.zoom == pytest.approx(1.1 / 0.8, rel=0.02)
    assert (fit.camera_moved, fit.path_source) == (True, "picture")
    assert compare_way(fit.pelvis_m, WALK.pelvis_m) == pytest.approx(1, abs=0.04)


def test_a_camera_is_saved_from_a_shaking_hand_and_not_from_a_zoom(tmp_path):
    def calibrate(turns_deg, zooms):
        axes = np.array([[0, 0, -1], [1, 0, 0], [0, -1, 0]]) @ Rotation.from_rotvec(turns_deg, degrees=True).as_matrix()
        place_m = np.array([WALK.pelvis_m[-1, 0] + 3, 0.3, 1.1])
        cameras = [Camera(place_m, *frame, (640, 360)) for frame in zip(axes, 400 * zooms, strict=True)]
        video, keypoints, people = film(tmp_path, Followed(WALK, make_corridor(), cameras))
        footage = Footage(keypoints, USUAL_PHONE, motion=measure_camera_motion(video, keypoints, USUAL_PHONE, people))
        way_m = np.ptp(WALK.pelvis_m[:, 0])
        return calibrated_lens(shipped(LiftingMethodLookup), footage, WALK.height_m, measure_reach, way_m)

    shaken = calibrate(drifting(np.random.default_rng(3), (FRAMES, 3), 3), np.ones(FRAMES))
    assert shaken.focal_length == pytest.approx(400 / 640, rel=0.08)
    with pytest.raises(GaitpipeError, match="zooms"):
        calibrate(np.zeros((FRAMES, 3)), np.linspace(1.3, 1, FRAMES))


@pytest.mark.parametrize(("azimuth_deg", "width_m", "shine"), [(0, 2.6, 0.25), (180, 2.6, 0), (90, 8, 0)])
def test_the_floor_gives_the_way_of_a_camera_that_goes_along(tmp_path, azimuth_deg, width_m, shine):
    cameras = carry_phone(WALK, np.random.default_rng(4), np.radians(azimuth_deg), 0.6)
    motion, fit = fit_walk(tmp_path, Followed(WALK, make_corridor(width_m, shine=shine), cameras), known=True)
    assert motion.is_carried and (fit.path_source, fit.has_scale) == ("floor", True)
    assert compare_way(fit.pelvis_m, WALK.pelvis_m) == pytest.approx(1, abs=0.08)
    assert compare_way(fit.camera_m, np.array([camera.position_m for camera in cameras])) == pytest.approx(1, abs=0.08)


def test_someone_who_stands_and_sways_with_the_phone_is_not_taken_to_walk_along(tmp_path):
    first = carry_phone(WALK, np.random.default_rng(4), 0, 0.3)[-1]
    sways_m = 0.04 * np.sin(2 * np.pi * np.arange(FRAMES) / 45)[:, None] * [0, 1, 0]
    cameras = [replace(first, position_m=first.position_m + sway_m) for sway_m in sways_m]
    motion, fit = fit_walk(tmp_path, Followed(WALK, make_corridor(floor=0), cameras), known=True)
    assert not motion.is_carried and fit.path_source == "picture"
    assert compare_way(fit.pelvis_m, WALK.pelvis_m) == pytest.approx(1, abs=0.06)


def test_steps_that_go_nowhere_are_no_walk_unless_they_are_long_enough_for_a_treadmill(tmp_path):
    reasons = []
    for speed_mps in (0.08, 1.0):
        walk = walk_at(PEOPLE, np.random.default_rng(0), speed_mps, FRAMES)
        walk = replace(walk, pelvis_m=walk.pelvis_m * [0, 1, 1])
        cameras = carry_phone(walk, np.random.default_rng(4), 0, 0)[:1] * FRAMES
        reasons.append(fit_walk(tmp_path, Followed(walk, make_corridor(), cameras))[1].fallback_reason)
    assert reasons == [STAYS_PUT, None]


def test_door_frames_show_the_lens_of_a_camera_that_looks_down(tmp_path):
    down = Rotation.from_rotvec([-10, 0, 0], degrees=True).as_matrix()
    cameras = [replace(one, axes=one.axes @ down) for one in carry_phone(WALK, np.random.default_rng(4), np.pi, 0.1)]
    video, keypoints, people = film(tmp_path, Followed(WALK, make_corridor(), cameras))
    true = cameras[0].focal_px / 960
    found = measure_camera_motion(video, keypoints, replace(USUAL_PHONE, focal_length=1.4 * true), people).lens
    assert (found.source, found.focal_length) == ("background", pytest.approx(true, rel=0.12))


@pytest.mark.parametrize("walls", [0, 1])
def test_over_a_plain_floor_the_scale_stays_a_guess(tmp_path, walls):
    cameras = carry_phone(WALK, np.random.default_rng(4), 0, 0.3)
    fit = fit_walk(tmp_path, Followed(WALK, make_corridor(walls=walls, floor=0), cameras), known=True)[1]
    assert (fit.camera_moved, fit.has_scale) == (True, False)


@pytest.mark.parametrize("azimuth_deg", [0, 180])
@pytest.mark.parametrize("backward", [False, True])
def test_backward_walking_is_named_from_the_front_and_from_behind(azimuth_deg, backward):
    keypoints = made.seen_by_a_phone(made.walk(4), azimuth_deg)[0]
    keypoints = replace(keypoints, points_px=keypoints.points_px[:: -1 if backward else 1])
    fit = shipped(LiftingMethodLookup).fit([Footage(keypoints, USUAL_PHONE)])
    found = other_activities(fit.over_the_floor(), keypoints, vars(fit))
    assert [stretch.activity for stretch in found] == ["backward"] * backward


def test_a_mirrored_slow_motion_clip_gives_the_true_turn(tmp_path):
    turns_deg = np.linspace(-10, 10, FRAMES)[:, None] * [0, 1, 0]
    scene = Followed(WALK, make_corridor(8), stand_at_the_side(turns_deg))
    video, keypoints, people = film(tmp_path, scene, lambda image: cv2.flip(image, 1))
    people = [(times_s, boxes[:, [2, 1, 0, 3]] * [-1, 1, -1, 1] + [1, 0, 1, 0]) for times_s, boxes in people]
    keypoints, lens = replace(keypoints, times_s=keypoints.times_s / 2), Lens(400 / 640, 0.03, "fov")
    described = measure_camera_motion(video, keypoints, lens, people, slow_motion=2, mirrored=True).describe()
    assert (described["sampled_s"][-1], described["turn_deg"][-1, 0]) == pytest.approx((1.48, -20), rel=0.05)


def test_a_blank_picture_tells_nothing(tmp_path):
    scene = Followed(WALK, make_corridor(8), stand_at_the_side(np.zeros((FRAMES, 3))))
    video, keypoints, people = film(tmp_path, scene, lambda image: np.full_like(image, 200))
    assert measure_camera_motion(video, keypoints, USUAL_PHONE, people) is None


def test_a_therapist_who_holds_the_patient_is_hidden_from_the_pose_model(tmp_path):
    therapist = make_therapist(PEOPLE, np.random.default_rng(5), WALK, holds=True)
    cameras = carry_phone(WALK, np.random.default_rng(4), np.pi, 0.1)
    video, keypoints, people = film(tmp_path, Followed(WALK, make_corridor(), cameras, [therapist]))
    theirs_px = np.array([camera.project(at)[0] for camera, at in zip(cameras, therapist.world_m, strict=True)])
    spans_px = find_clear_span(keypoints.points_px, theirs_px[None])

    def lies_within(points_px):
        return (points_px[:, LEGS, 0] > spans_px[:, :1]) & (points_px[:, LEGS, 0] < spans_px[:, 1:])

    assert lies_within(keypoints.points_px).all() and not lies_within(theirs_px).any()
    boxes_px = people[0][1] * np.tile(keypoints.picture_px, 2)
    assert lies_within(shipped(TopDownMethodLookup).estimate_among_others(video, boxes_px, spans_px).points_px).all()


def test_nobody_is_hidden_beside_a_walker_who_is_seen_from_the_side():
    poses_px = made.seen_by_a_phone(WALK, 90)[0].points_px
    assert np.isinf(find_clear_span(poses_px, (poses_px + np.array([120, 0]))[None])).all()

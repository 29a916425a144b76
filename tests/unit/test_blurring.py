from types import SimpleNamespace

import numpy as np
import pytest

from pose_pipeline.body.skeleton import HIPS, NECK, NOSE, PELVIS, SHOULDERS, Keypoints2D
from pose_pipeline.privacy import blurring
from pose_pipeline.tracking.base import Track
from pose_pipeline.video.reading import read_frames
from tests import made

TIMES_S = np.arange(45) / 30
NOTHING = np.empty((0, 4))


def finding(faces, people):
    of_faces = SimpleNamespace(detect=lambda image: np.array(faces, float), weights_sha256="")
    of_people = SimpleNamespace(
        detect=lambda images: [np.array(people, float) for _ in images], batch_size=1, weights_sha256=""
    )
    return of_faces, of_people


def blurred(tmp_path, monkeypatch, tracks=(), faces=NOTHING, people=NOTHING):
    """The detail left in each frame of a chequered video, with detectors that find what they are told to."""
    monkeypatch.setattr(blurring, "_detectors", lambda: finding(faces, people))
    squares = np.indices((60, 80)).sum(axis=0) % 2 * 255
    chequered = np.kron(squares, np.ones((4, 4)))[..., None].repeat(3, axis=2).astype("u1")
    video = made.write_video(tmp_path / "in.mp4", [chequered] * len(TIMES_S))
    blurring.blur_video(video, TIMES_S, list(tracks), tmp_path / "out.mp4")
    frames = np.array([frame.rgb()[..., 0] for frame in read_frames(tmp_path / "out.mp4")])
    return lambda left, top, right, bottom: frames[:, top:bottom, left:right].std(axis=(1, 2))


def test_a_track_without_a_face_or_a_pose_is_covered_also_before_it_starts(tmp_path, monkeypatch):
    unseen = Keypoints2D(np.array([0.5, 1.0]), np.full((2, 19, 2), np.nan), np.zeros((2, 19)))
    detail = blurred(tmp_path, monkeypatch, [Track(np.tile([100.0, 40, 160, 220], (2, 1)), unseen)])
    assert detail(105, 40, 155, 80).max() < 15
    assert detail(105, 120, 155, 220).min() > 100


@pytest.mark.parametrize("found", [{"faces": [[210, 50, 240, 80]]}, {"people": [[200, 45, 250, 200]]}])
def test_a_bystander_whom_no_track_follows_is_covered(tmp_path, monkeypatch, found):
    detail = blurred(tmp_path, monkeypatch, **found)
    assert detail(210, 50, 240, 80).max() < 15
    assert detail(0, 0, 150, 240).min() > 100


def facing_the_camera():
    """The nose is at (130, 50), the shoulders at a height of 75, and the hips at 155."""
    points = np.full((19, 2), np.nan)
    points[[NOSE, NECK, PELVIS]] = [[130, 50], [130, 75], [130, 155]]
    points[SHOULDERS + HIPS] = [[155, 75], [105, 75], [145, 155], [115, 155]]
    keypoints = Keypoints2D(TIMES_S, np.tile(points, (len(TIMES_S), 1, 1)), np.ones((len(TIMES_S), 19)))
    return Track(np.tile([80.0, 30, 180, 240], (len(TIMES_S), 1)), keypoints)


def test_the_shoulders_are_free_and_the_chin_and_a_shorter_companion_are_not(tmp_path, monkeypatch):
    detail = blurred(tmp_path, monkeypatch, [facing_the_camera()], [[117, 37, 143, 63]], [[70, 30, 200, 320]])
    assert min(detail(100, 70, 112, 82).min(), detail(148, 70, 160, 82).min()) > 100
    assert max(detail(117, 37, 143, 64).max(), detail(172, 66, 196, 84).max()) < 15


def test_a_face_before_someones_chest_stays_covered(tmp_path, monkeypatch):
    detail = blurred(tmp_path, monkeypatch, [facing_the_camera()], faces=[[120, 100, 140, 120]])
    assert detail(120, 100, 140, 120).max() < 15

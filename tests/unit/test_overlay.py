"""The contact marks and the traces of an overlay."""

from dataclasses import replace

import numpy as np
import pytest

from pose_pipeline.body.skeleton import ANKLES
from pose_pipeline.video.overlay import write_overlay
from pose_pipeline.video.reading import read_frames
from pose_pipeline.video.traces import SIDE_COLOURS, Traces
from tests import made


@pytest.mark.parametrize("size_px", [(1280, 720), (720, 1280)])
def test_a_foot_is_filled_while_it_is_down_and_the_traces_hide_nothing(tmp_path, size_px):
    width, height = size_px
    keypoints = made.seen_from_the_side(made.walk(0.2))
    points_px = np.full_like(keypoints.points_px, np.nan)
    points_px[:, ANKLES] = [[300, 600], [500, 600]]
    video = made.write_video(tmp_path / "in.mp4", [np.zeros((height, width, 3), np.uint8)] * 6)
    contacts = np.array([[1, 0]] * 2 + [[0, 1]] * 2 + [[np.nan] * 2] * 2)
    times_s = np.linspace(-2, 2, 120)
    traces = Traces(
        times_s, {"Knee": np.column_stack([np.sin(times_s), np.cos(times_s)]), "Unseen": np.full((120, 1), np.nan)}
    )
    write_overlay(video, replace(keypoints, points_px=points_px), size_px, tmp_path / "out.mp4", contacts, traces)
    frames = np.array([frame.rgb() for frame in read_frames(tmp_path / "out.mp4")]).astype(int)
    assert ((frames[:, 600, [300, 500], 1] > 150) == (contacts == 1)).all()
    panel = frames[0, height:] if width > height else frames[0, :, width:]
    for colour in SIDE_COLOURS.values():
        assert (abs(panel - colour).max(axis=-1) < 70).sum() > 50

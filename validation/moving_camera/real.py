"""Real clips and keypoints from cameras that stood still, as they are and made to move."""

import tempfile
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from gait_tables.synthesis.open_data import read_rows
from pose_pipeline import tables as pose
from pose_pipeline.body.landmark_names import named_keypoints
from pose_pipeline.body.timeseries import smooth
from pose_pipeline.cameras.background import measure_camera_motion
from pose_pipeline.cameras.lens import USUAL_PHONE, to_fov_deg
from pose_pipeline.fitting.result import Footage
from pose_pipeline.formats.keypoints.files import read_keypoint_file
from pose_pipeline.keypoints.swaps import repair_swaps
from pose_pipeline.skeleton import PELVIS
from pose_pipeline.tables.tracking import fetch_tracks
from pose_pipeline.tracking.base import list_boxes
from pose_pipeline.video.reading import read_frames
from pose_pipeline.video.writing import fitted, write_video
from validation.common import at_30_hz, publish_table
from validation.held_out import shipped
from validation.moving_camera.crops import MOVES, crop
from validation.screening.results import Result, analyse

_HEIGHT_M = 1.7
_CROPPED = {
    "side": ("video/side_there_and_back", "video/acted_magnetic", "one_walker/acted_limp", "one_walker/angle_090"),
    "front": ("one_walker/frontal_slow", "one_walker/frontal_short"),
}
_MOVED = ("video/rear_follow_portrait.mp4", "damaged/zoom.mp4", "damaged/followed_from_the_front.mp4")
_END_ON = ("one_walker/frontal_slow.mp4", "one_walker/frontal_short.mp4", "video/white_cane_frontal.mp4")
_UNFITTED = ("six_people", "treadmill", "two_people", "wrong_frame", "dark_")  # they show no walk that can be measured
_FOLLOWED_SHARES = (0.3, 1.0)


def publish_clips(data: Path) -> None:
    check, told = data / "check", defaultdict[str, list[bool]](list)
    errors, blamed = defaultdict[tuple[str, str], list[float]](list), defaultdict[tuple[str, str], int](int)
    costs = defaultdict[str, list[float]](list)
    stills = {}
    for path in sorted(
        [
            *check.glob("one_walker/*.*v*"),
            *check.glob("one_walker/*.mp4"),
            *check.glob("video/*.mp4"),
            *check.glob("video/*.mov"),
        ]
    ):
        if path.suffix != ".csv" and not path.name.startswith(_UNFITTED) and f"video/{path.name}" not in _MOVED:
            stills[path] = analyse(path, height_m=_HEIGHT_M)
            kind = "Held in the hand, and meant to be still" if path.name.startswith("crossing") else "A still camera"
            _note(told[kind], stills[path], False, path.name)
    for name in _MOVED:
        result = analyse(check / name, choose_track=lambda _: 1, height_m=_HEIGHT_M)
        _note(told["A camera that follows or zooms"], result, True, name)
    for view, names in _CROPPED.items():
        for path in (check / f"{name}.mp4" for name in names):
            still = stills[path]
            costs["Still"].append(_measure_cost(still))
            stated = analyse(path, height_m=_HEIGHT_M, fov_deg=to_fov_deg(USUAL_PHONE.focal_length))
            for move in MOVES:
                frames, share = crop(
                    path, pose.TopDownPerson.keypoints_of(still.key or {}), move, np.random.default_rng(1)
                )
                with tempfile.TemporaryDirectory() as folder:
                    write_video(cropped := Path(folder) / "cropped.mp4", frames)
                    pairs = {view: (still, analyse(cropped, height_m=_HEIGHT_M))}
                    if view == "front":
                        fov_deg = to_fov_deg(USUAL_PHONE.focal_length / share)
                        pairs["front, lens stated"] = stated, analyse(cropped, height_m=_HEIGHT_M, fov_deg=fov_deg)
                _note(told["Cropped"], pairs[view][1], True, f"{path.name}, {move}")
                costs["Moving"].append(_measure_cost(pairs[view][1]))
                for label, (before, after) in pairs.items():
                    speeds_mps = np.array([one.summary.get("speed_mps") for one in (before, after)], float)
                    errors[label, move].append(100 * abs(speeds_mps[1] / speeds_mps[0] - 1))
                    blamed[label, move] += bool(after.findings - before.findings or after.flags - before.flags)
                    print(path.name, move, label, speeds_mps, after.findings - before.findings, after.faults)
    rows = [
        [
            *case,
            f"{np.isfinite(off).sum()} of {len(off)}",
            f"{np.nanmean(off):.1f}",
            f"{np.nanmax(off):.1f}",
            blamed[case],
        ]
        for case, off in sorted(errors.items(), key=lambda item: item[0][0] != "side")
    ]
    header = ["From the", "Crop", "With a speed", "Speed off, mean, %", "Worst, %", "A new finding or flag"]
    publish_table("Cropped clips", header, rows)
    told["All"] = [right for of_a_kind in told.values() for right in of_a_kind]
    rows = [[kind, f"{sum(rights)} of {len(rights)}"] for kind, rights in told.items()]
    publish_table("Moving or still", ["", "Told rightly"], rows)
    rows = [[kind, f"{np.median(shares):.2f}", f"{max(shares):.2f}"] for kind, shares in costs.items()]
    publish_table("Cost", ["Camera", "Share of the video's length, median", "Largest"], rows)


def _note(told: list[bool], result: Result, has_moved: bool, name: str) -> None:
    """Only of a clip that was measured."""
    if result.key:
        told.append(result.fetch_fit()["camera_moved"] == has_moved)
        if not told[-1]:
            print(f"{name}: told wrongly, with the path from the {result.fetch_fit()['path_source']}")


def _measure_cost(result: Result) -> float:
    """Processor time on one core, with the decoding."""
    key = pose.JointSource.lifting_key(result.key or {}) or {}
    keypoints = pose.TopDownPerson.keypoints_of(key)
    people = list_boxes(fetch_tracks(key).values(), (pose.VideoInfo & key).fetch1("width_px", "height_px"))
    video, n_threads = pose.Recording.path_of(key), cv2.getNumThreads()
    cv2.setNumThreads(1)
    started = time.thread_time()
    measure_camera_motion(video, keypoints, USUAL_PHONE, people)
    cv2.setNumThreads(n_threads)
    return float((time.thread_time() - started) / keypoints.times_s[-1])


def publish_backward(data: Path) -> None:
    rows = []
    for path in (data / "check" / name for name in _END_ON):
        with tempfile.TemporaryDirectory() as folder:
            images = [fitted(frame.rgb()) for frame in read_frames(path)]
            write_video(reversed_path := Path(folder) / "reversed.mp4", at_30_hz(reversed(images)))
            results = [analyse(video, height_m=_HEIGHT_M) for video in (path, reversed_path)]
        rows.append([f"`{path.name}`", *("backward" if "backward" in one.left_out else "forward" for one in results)])
    publish_table("Backward, from the front", ["Clip", "As filmed", "Played in reverse"], rows)


def publish_keypoints(data: Path) -> None:
    """Each walk as it is, and shifted as by a camera that follows a share of the walker's way."""
    fitter, told = shipped(pose.LiftingMethodLookup), defaultdict[tuple[str, float], list[bool | None]](list)
    for folder, picture_px in (("patients_on_video", (1920, 1080)), ("keypoints_side_front", (2704, 1520))):
        for row in read_rows(data / "check" / folder / "index.csv"):
            found = read_keypoint_file(data / "check" / folder / row["file"]).on_common_scale()
            times_s = np.arange(len(found.people)) / float(row["fps"])
            keypoints = repair_swaps(named_keypoints(times_s, found.people[:, 0], found.names))[0]
            way_px = smooth(keypoints.points_px[:, PELVIS, 0], float(row["fps"]) / 3) - picture_px[0] / 2
            kind = (
                f"Healthy, from the {row['view']}"
                if "view" in row
                else "Healthy"
                if "_NM_" in row["file"]
                else "Patients"
            )
            for share in (0, *(_FOLLOWED_SHARES if kind == "Patients" else ())):
                points_px = keypoints.points_px - share * way_px[:, None, None] * [1, 0]
                fit = fitter.fit([Footage(replace(keypoints, points_px=points_px, picture_px=picture_px), USUAL_PHONE)])
                told[kind, share].append(fit.camera_moved)
    rows = [
        [kind, f"{share:.0%}", len(moved), *map(moved.count, (False, True, None))]
        for (kind, share), moved in told.items()
    ]
    publish_table("Keypoints alone", ["Walks", "Way followed", "Number", "Still", "Moving", "No fit"], rows)

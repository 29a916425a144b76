"""Real healthy walks, each with one fault at a time, against the same walk undamaged."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from gait_tables.synthesis.open_data import assign_role, read_rows
from pose_pipeline.body.landmark_names import named_keypoints
from pose_pipeline.formats.keypoints.files import read_keypoint_file
from pose_pipeline.formats.motion import read_markers
from pose_pipeline.skeleton import Joints3D, Keypoints2D
from pose_pipeline.tables import TopDownPerson
from pose_pipeline.video.writing import fitted, write_video
from tests import made
from validation.common import publish_table
from validation.real.clips import ANGLES, DEMO, path_of
from validation.screening import point_faults
from validation.screening.point_faults import Points, Seed
from validation.screening.results import Result, analyse
from validation.screening.video_faults import OF_VIDEOS, Clip, read_video

_OFF_SHARE = 0.05
_HEIGHT: dict[str, Any] = {"height_m": 1.7}
_VIDEOS = (
    *(DEMO, *ANGLES, "video/side_there_and_back.mp4", "video_vs_markers/walk.mp4"),
    *("one_walker/frontal_slow.mp4", "video/white_cane_frontal.mp4", "video/two_views_cam0.mov"),
)


@dataclass(frozen=True)
class Case:
    source: str
    fault: str
    name: str
    clean: Result
    damaged: Result

    @property
    def is_blamed(self) -> bool:
        return bool(self.damaged.findings - self.clean.findings or self.damaged.flags - self.clean.flags)

    @property
    def is_off(self) -> bool:
        pairs = ((self.damaged.summary.get(name), self.clean.summary[name]) for name in ("speed_mps", "cadence_spm"))
        return any(found and true and abs(found / true - 1) > _OFF_SHARE for found, true in pairs)


Write = Callable[[Path, Points], tuple[Path, dict[str, Any]]]  # the file in that folder, and its options


def _write_trc(folder: Path, points: Points) -> tuple[Path, dict[str, Any]]:
    return made.write_trc(folder / "walk.trc", Joints3D(points.times_s, points.positions), names=points.labels), {}


def _write_kinect(folder: Path, points: Points) -> tuple[Path, dict[str, Any]]:
    rows = np.nan_to_num(points.positions).reshape(len(points.times_s), -1)
    np.savetxt(folder / "walk.csv", np.column_stack([points.times_s, rows]), "%.6f", ",")
    return folder / "walk.csv", {}


def _write_keypoints(folder: Path, points: Points) -> tuple[Path, dict[str, Any]]:
    path = made.write_deeplabcut(folder / "keypoints.csv", Keypoints2D.unpacked(points.times_s, points.positions))
    return path, _HEIGHT | {"fps": round(1 / points.times_s[1], 3), "frame_size": points.picture_px}


def _seed_points(source: str, name: str, points: Points, seeds: dict[str, Seed], write: Write) -> Iterator[Case]:
    rng = np.random.default_rng(list(name.encode()))
    with tempfile.TemporaryDirectory() as folder:

        def analyse_written(points: Points) -> Result:
            path, options = write(Path(folder), points)
            return analyse(path, **options)

        if (clean := analyse_written(points)).key:
            for fault, seed in seeds.items():
                if damaged := seed(replace(points, walking_s=clean.fetch_walking_s()), rng):
                    yield Case(source, fault, name, clean, analyse_written(damaged))


def seed_motion_files(data: Path) -> Iterator[Case]:
    check, schreiber = data / "check", data / "open" / "schreiber2019"
    held_out = [row for row in read_rows(schreiber / "index.csv") if assign_role(row["subject"]) == "test"]
    markers = [schreiber / row["file"] for row in held_out if row["static"] == "False"]
    markers += [*sorted(check.glob("patients/S0*.trc"))[::2], *sorted(check.glob("lab_kinetics/*.c3d"))]
    joints = [*sorted(check.glob("video_vs_wearable/Val_*.trc"))[::2], check / "tool_outputs" / "opencap" / "walk.trc"]
    for source, paths, seeds, write in (
        ("Markers", markers, point_faults.OF_MARKERS, _write_trc),
        ("Estimated joints", joints, point_faults.OF_JOINTS, _write_trc),
        ("Kinect", sorted(check.glob("kinect_v2/*_normal[12]/*.csv")), point_faults.OF_DEPTH, _write_kinect),
    ):
        for path in paths:
            read = read_markers(path)
            yield from _seed_points(source, path.name, Points(read.times_s, read.labels, read.seen_m), seeds, write)


def seed_keypoints(data: Path) -> Iterator[Case]:
    for folder, picture_px in (("keypoints_side_front", (2704, 1520)), ("patients_on_video", (1920, 1080))):
        for row in read_rows(data / "check" / folder / "index.csv"):
            if row["file"].endswith(("_1.csv", "_NM_01.csv")):
                found = read_keypoint_file(data / "check" / folder / row["file"]).on_common_scale()
                times_s = np.arange(len(found.people)) / float(row["fps"])
                packed = named_keypoints(times_s, found.people[:, 0], found.names).packed()
                points = Points(times_s, made.labels(), packed, picture_px)
                source = f"Keypoints from the {row.get('view', 'side')}"
                yield from _seed_points(source, row["file"], points, point_faults.OF_KEYPOINTS, _write_keypoints)


def seed_videos(data: Path) -> Iterator[Case]:
    """The undamaged video is encoded anew too, since that alone changes the results a little."""
    for name in _VIDEOS:
        rng = np.random.default_rng(list(name.encode()))
        with tempfile.TemporaryDirectory() as folder:
            clean_path, path = Path(folder) / "clean.mp4", Path(folder) / "damaged.mp4"
            write_video(clean_path, ((time_s, fitted(image)) for time_s, image in read_video(path_of(data, name))))
            if (clean := analyse(clean_path, **_HEIGHT)).key:
                clip = Clip(clean_path, TopDownPerson.keypoints_of(clean.key), clean.fetch_walking_s())
                source = "Video from the " + ("front" if clean.summary["camera_view"] == "frontal" else "side")
                for fault, seed in OF_VIDEOS.items():
                    write_video(path, seed(clip, rng))
                    yield Case(source, fault, name, clean, analyse(path, **_HEIGHT))


def publish(cases: Sequence[Case]) -> None:
    def count(label: str, some: Sequence[Case]) -> list[object]:
        hits = [
            [case.is_blamed for case in some],
            [case.is_off for case in some],
            [case.damaged.key is not None for case in some],
            [case.damaged.is_judged for case in some if case.clean.is_judged],
        ]
        return [label, len(some), *(f"{100 * np.mean(hit):.1f}" if hit else "" for hit in hits)]

    header = ["Cases", "New finding or flag, %", "Speed or cadence off by over 5%, %", "Measured, %", "Still judged, %"]
    for title, column in (("Seeded faults, by source", "source"), ("Seeded faults, by kind", "fault")):
        groups = dict.fromkeys(getattr(case, column) for case in cases)
        rows = [count(group, [case for case in cases if getattr(case, column) == group]) for group in groups]
        publish_table(title, ["", *header], rows + [count("All", cases)] * (column == "source"))

"""Real patients and acted gaits, with screening and without."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gait_tables.synthesis.open_data import read_rows
from validation.common import publish_table
from validation.screening.results import analyse, unscreened

_EVERY_NTH_KINECT_WALK = 3


def _list_walks(check: Path) -> Iterator[tuple[str, Path, dict[str, Any]]]:
    for row in read_rows(check / "patients" / "index.csv"):
        if row["condition"] != "able-bodied":
            yield "Patients' markers", check / "patients" / row["file"], {}
    yield "A made freeze, with markers", check / "damaged" / "halt_6s.trc", {}
    acted = [path for path in sorted(check.glob("kinect_v2/*/*.csv")) if "normal" not in path.name]
    for path in acted[::_EVERY_NTH_KINECT_WALK]:
        yield "Acted gaits on a Kinect", path, {}
    for row in read_rows(check / "patients_on_video" / "index.csv"):
        if "_NM_" not in row["file"]:
            options = {"height_m": 1.62, "fps": row["fps"], "frame_size": row["frame size"]}
            yield "Patients' keypoints", check / "patients_on_video" / row["file"], options
    for path in sorted(check.glob("*/acted_*.mp4")):
        yield "Acted gaits on video", path, {"height_m": 1.7}


def publish(check: Path) -> None:
    counts: dict[str, list[int]] = {}
    for source, path, options in _list_walks(check):
        without = screened = analyse(path, **options)
        if screened.faults:
            with unscreened():
                without = analyse(path, **options)
        lost = without.findings - screened.findings
        removed = max(without.n_steps - screened.n_steps, 0)
        if lost or removed:
            print(f"{path.name}: {removed} steps removed; findings lost: {sorted(lost, key=str)}")
        for name in (source, "All"):
            added = 1, without.n_steps, removed, len(without.findings), len(lost)
            counts[name] = [sum(pair) for pair in zip(counts.pop(name, [0] * len(added)), added, strict=True)]
    rows = [[name, *row[:3], f"{100 * row[2] / row[1]:.2f}", *row[3:]] for name, row in counts.items()]
    publish_table("Undamaged walks", ["", "Walks", "Steps", "Removed", "%", "Findings", "Lost"], rows)

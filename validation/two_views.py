"""One real walk from two phones: do the views agree with each other, and with OpenCap's two-camera result?"""

from itertools import combinations
from pathlib import Path

import numpy as np

from gait_tables import tables
from gait_tables.pipeline import populate_recording
from pose_pipeline.importing import import_recording
from pose_pipeline.skeleton import Array
from pose_pipeline.timeseries import resample
from validation.common import data_folder, fresh_gaitpipe, print_table

_COLUMNS = ("hip_flexion_l", "hip_flexion_r", "knee_angle_l", "knee_angle_r")

Angles = tuple[Array, Array]  # times, and (frames, 4) degrees


def read_mot(path: Path) -> Angles:
    names, *rows = (line.split() for line in path.read_text().partition("endheader")[2].strip().splitlines())
    table = np.array(rows, float)
    return table[:, 0], table[:, [names.index(name) for name in _COLUMNS]]


def rmse_deg(first: Angles, span_s: Array, second: Angles) -> Array:
    """Of hip and knee while the first walks, at the shift in time that fits best."""
    times_s = np.arange(span_s[0], span_s[1], 1 / 60)
    shifts_s = np.arange(-0.5, 0.5, 0.005)
    squares = [
        np.nanmean((resample(*first, times_s) - resample(*second, times_s + shift)) ** 2, axis=0) for shift in shifts_s
    ]
    return np.sqrt(min(squares, key=np.sum).reshape(2, 2).mean(axis=1))


def main() -> None:
    folder = data_folder(__doc__) / "check" / "video"
    angles, spans_s = {}, {}
    with fresh_gaitpipe():
        tables.connect()
        for name in ("two_views_cam0.mov", "two_views_cam1.mov"):
            recording = import_recording(folder / name).key
            populate_recording(recording)
            signals, spans_s[name] = tables.GaitPhase.signals_of(recording), tables.WalkingBout.spans_of(recording)[0]
            angles[name] = (signals.times_s, np.hstack([signals.hip_flexion_deg, signals.knee_flexion_deg]))
    angles["two_views.mot"] = read_mot(folder / "two_views.mot")
    rows = [
        [first, second, *(f"{value:.1f}" for value in rmse_deg(angles[first], spans_s[first], angles[second]))]
        for first, second in combinations(angles, 2)
    ]
    print_table(["One", "Other", "Hip, °", "Knee, °"], rows)


if __name__ == "__main__":
    main()

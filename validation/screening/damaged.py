"""The damaged files of check/damaged, each against the right result that its index gives."""

from collections.abc import Callable
from pathlib import Path

from validation.common import publish_table
from validation.real.figure import Gaitpipe, Result, value_of

_TOLERANCE = 0.05
_OF_A_VIDEO = ("--height", 1.7)
_OF_KEYPOINTS = ("--height", 1.75, "--frame-size")
_CLEAN_VIDEO, _CLEAN_JOINTS = {"cadence_spm": 113, "speed_mps": 1.46}, {"cadence_spm": 110, "speed_mps": 1.40}

Check = Callable[[Result], bool]


def _measures(**expected: float) -> Check:
    return lambda result: all(abs(value_of(result, name) / value - 1) <= _TOLERANCE for name, value in expected.items())


def _is_healthy(**expected: float) -> Check:
    return lambda result: (
        _measures(**expected)(result) and not result["assessment"]["findings"] and not result["anomaly"]["flagged"]
    )


def _says(words: str) -> Check:
    return lambda result: words in " ".join([result["message"] or "", *result["warnings"]])


# By file: its options, and what must hold.
ROWS: dict[str, tuple[tuple[object, ...], list[Check]]] = {
    "skirt.mp4": (_OF_A_VIDEO, [_is_healthy(**_CLEAN_VIDEO), _says("knees are hidden")]),
    "head_covered.mp4": (_OF_A_VIDEO, [_is_healthy(**_CLEAN_VIDEO)]),
    "partly_slowed.mp4": (_OF_A_VIDEO, [_is_healthy(**_CLEAN_VIDEO), _says("slow motion")]),
    "jump_cut.mp4": (_OF_A_VIDEO, [_is_healthy(**_CLEAN_VIDEO), _says("frames are missing")]),
    "wrong_aspect.csv": (("--fps", 60, *_OF_KEYPOINTS, "2028x1520"), [_measures(speed_mps=1.72), _says("squeezed")]),
    "slowed_8_times.csv": (("--fps", 30, "--slow-motion", 4, *_OF_KEYPOINTS, "2704x1520"), [_says("slow motion")]),
    "heel_toe_swapped.trc": ((), [_measures(left_step_length_m=0.69, right_step_length_m=0.58), _says("LHEE")]),
    "asis_swapped.trc": ((), [_measures(step_width_m=0.12), _says("LASI and RASI")]),
    "legs_swapped_briefly.trc": ((), [_is_healthy(**_CLEAN_JOINTS), _says("each other's labels")]),
    "gap_held_leg.trc": ((), [_is_healthy(**_CLEAN_JOINTS), _says("frozen")]),
    "gap_held_body.trc": ((), [_is_healthy(**_CLEAN_JOINTS), _says("frozen")]),
    "hidden_as_nines.c3d": ((), [_is_healthy()]),
    "motive.csv": ((), [_measures(cadence_spm=103, speed_mps=1.08)]),
    "xsens_mvn_positions.csv": (("--fps", 100), [_measures(cadence_spm=122, speed_mps=1.38)]),
    "freemocap_body_3d_xyz.csv": (("--fps", 60), [_measures(**_CLEAN_JOINTS)]),
    "numbered_labels.tsv": ((), [_measures(cadence_spm=114.7, speed_mps=1.24)]),
    "two_people.c3d": (("--marker-prefix", "Patient"), [_measures(cadence_spm=104, speed_mps=1.10)]),
    "opensim.mot": ((), [_says("TRC")]),
    "android_slow_motion.mp4": ((), [_says("8 times slower")]),
}


def is_right(name: str, result: Result) -> bool:
    return all(check(result) for check in ROWS[name][1])


def publish(gaitpipe: Gaitpipe, folder: Path) -> None:
    rows = []
    for name, (options, _) in ROWS.items():
        (result,) = gaitpipe("analyze", folder / name, *options)
        summary = result["summary"] or {}
        cells = [
            f"{summary[of]:.{digits}f}" if summary.get(of) else ""
            for of, digits in (("cadence_spm", 0), ("speed_mps", 2))
        ]
        done = dict.fromkeys(f"{fault['cause']}: {fault['action']}" for fault in result["faults"] or [])
        rows.append([name, *cells, "; ".join(done).replace("_", " "), "yes" if is_right(name, result) else "**no**"])
    publish_table("Damaged files", ["File", "Steps/min", "m/s", "Screening", "Right"], rows)

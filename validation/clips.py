"""The whole chain on real clips, against what each is known to show."""

import sys
from collections.abc import Callable
from typing import Any

from pose_pipeline.models.downloads import fetch
from validation.common import data_folder, fresh_gaitpipe, print_table

Result = dict[str, Any]

# Model-labelled from the spacing of the ankles over time, and good to about 4%.
CADENCES_SPM = {
    "demo-clip.mp4": 97,
    "acted_dragging.mp4": 97,
    "acted_scissor.mp4": 97,
    "acted_magnetic.mp4": 87,
    "side_there_and_back.mp4": 112,
    "white_cane_frontal.mp4": 98,
}
OTHER_EXPECTATIONS: dict[str, tuple[str, Callable[[Result], bool]]] = {
    "acted_dragging.mp4": (
        "unequal steps",
        lambda r: abs(r["summary"]["left_step_length_m"] - r["summary"]["right_step_length_m"]) > 0.1,
    ),
    "acted_staggering.mp4": ("flagged as irregular", lambda r: r["quality"]["irregular_strides"]),
    "side_there_and_back.mp4": ("two bouts", lambda r: r["summary"]["n_bouts"] == 2),
    "two_views_cam0.mov": ("a result", lambda r: r["status"] == "ok"),
    "two_views_cam1.mov": ("a result", lambda r: r["status"] == "ok"),
    "two_views.trc": ("a result", lambda r: r["status"] == "ok"),
    "rear_follow_portrait.mp4": (
        "flags or a reason",
        lambda r: r["status"] != "error" and bool(r["warnings"] or r["message"]),
    ),
    "wrong_frame_count.mp4": ("no error", lambda r: r["status"] != "error"),
    "treadmill_legs_only.mp4": ("names the cause", lambda r: "part of the body" in r["message"]),
    "six_people_in_turn.mp4": ("nobody is chosen", lambda r: r["status"] == "needs_annotation"),
    "two_people_balancing.mp4": ("no walking", lambda r: r["status"] == "no_walking"),
}


def judge(name: str, result: Result) -> tuple[str, bool]:
    """What is expected of a clip, and whether the result meets it."""
    checks = [OTHER_EXPECTATIONS[name]] if name in OTHER_EXPECTATIONS else []
    if name in CADENCES_SPM:
        tolerance = 0.04 if name == "demo-clip.mp4" else 0.05
        expected = f"{CADENCES_SPM[name]} steps/min within {tolerance:.0%}"
        checks.insert(0, (expected, lambda r: abs(r["summary"]["cadence_spm"] / CADENCES_SPM[name] - 1) <= tolerance))
    try:
        met = all(check(result) for _, check in checks)
    except TypeError:  # a null where a value was expected
        met = False
    return "; ".join(text for text, _ in checks), met


def main() -> int:
    folder, rows = data_folder(__doc__) / "check" / "video", []
    with fresh_gaitpipe() as gaitpipe:
        for name in CADENCES_SPM | OTHER_EXPECTATIONS:
            path = fetch("demo-clip") if name == "demo-clip.mp4" else folder / name
            (result,) = gaitpipe("analyze", path, "--height", 1.65 if name == "demo-clip.mp4" else 1.7)
            expected, met = judge(name, result)
            summary = result["summary"] or {}
            numbers = (("cadence_spm", 1), ("speed_mps", 2), ("left_step_length_m", 2), ("right_step_length_m", 2))
            figures = ["" if summary.get(key) is None else f"{summary[key]:.{digits}f}" for key, digits in numbers]
            flagged = ", ".join(result["anomaly"]["flagged"]) if result["anomaly"] else ""
            rows.append([name, expected, "yes" if met else "NO", result["status"], *figures, flagged])
    print_table(
        ["Clip", "Expected", "Met", "Status", "Steps/min", "m/s", "Left step, m", "Right step, m", "Flagged"], rows
    )
    return int(any(row[2] == "NO" for row in rows))


if __name__ == "__main__":
    sys.exit(main())

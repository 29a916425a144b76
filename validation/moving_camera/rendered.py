"""Rendered corridors, through the whole chain. Where several people walk, the patient's track is named."""

import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from gait_tables import tables
from gait_tables.kinematics.landmark_angles import compute_angles
from gait_tables.synthesis.following import Followed
from pose_pipeline import tables as pose
from pose_pipeline.body.boxes import box_around, overlap
from pose_pipeline.body.geometry import in_body_frame
from pose_pipeline.body.timeseries import NETWORK_RATE_HZ, runs
from pose_pipeline.cameras.lens import to_fov_deg
from pose_pipeline.skeleton import ANKLES, PELVIS, Array
from pose_pipeline.tables.schema import Key
from pose_pipeline.tables.tracking import fetch_tracks
from pose_pipeline.video.writing import write_video
from validation.common import at_30_hz, publish_table
from validation.held_out import held_out_synthesiser
from validation.moving_camera.corridors import TRAPS, make_scene
from validation.screening.results import Result, analyse

_SCENES, _SCENES_A_TRAP = 32, 6
# By judgement.
_ASTRAY_HEIGHTS = 0.08  # an ankle this far off is on something else
_SHORTEST_STAY_FRAMES = 10  # on another person, for a switch


@contextmanager
def _filming(scene: Followed, seed: int) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        write_video(path := Path(folder) / "corridor.mp4", at_30_hz(scene.render(np.random.default_rng(seed))))
        yield path


def _project(scene: Followed) -> Array:
    """(people, frames, 19, 2), with the patient first."""
    walks = (scene.walk, *scene.others)
    return np.array(
        [[camera.project(at)[0] for camera, at in zip(scene.cameras, walk.world_m, strict=True)] for walk in walks]
    )


def _analyse(path: Path, scene: Followed, subject_id: str, **options: float) -> Result:
    boxes_px = np.array(list(map(box_around, _project(scene)[0])))

    def choose_track(recording: Key) -> int:
        tracks, times_s = fetch_tracks(recording), np.arange(len(boxes_px)) / NETWORK_RATE_HZ
        return max(tracks, key=lambda number: np.nansum(overlap(tracks[number].boxes_at(times_s), boxes_px)))

    return analyse(path, subject_id, choose_track, height_m=scene.walk.height_m, **options)


def publish_following(data: Path) -> None:
    synthesiser = held_out_synthesiser(data)
    errors, legs = defaultdict[tuple[str, str], list[list[float]]](list), defaultdict[str, Counter[str]](Counter)
    for seed in range(_SCENES):
        scene = make_scene(synthesiser, seed)
        camera = scene.cameras[0]
        with _filming(scene, seed) as path:
            for lens, options in (
                ("unknown", {}),
                ("known", {"fov_deg": to_fov_deg(camera.focal_px / max(camera.picture_px))}),
            ):
                row = _compare(_analyse(path, scene, f"C{seed}", **options), scene)
                print(seed, lens, np.round(row, 2))
                for view in ("before" if seed % 2 else "behind", "both"):
                    errors[lens, view].append(row)
        for company in ("Therapist" if scene.has_a_therapist else None, scene.aid and scene.aid.capitalize(), "All"):
            if company:
                legs[company].update(_count_legs({"subject_id": f"C{seed}"}, scene))
    header = [
        "Lens",
        "From",
        "With a speed",
        "Speed, m/s",
        "Slope",
        "Interval holds",
        "Hip, °",
        "Knee, °",
        "Called unusual",
    ]
    publish_table(
        "Followed in a corridor",
        header,
        [[*case, *_summarise(np.array(rows))] for case, rows in sorted(errors.items())],
    )
    rows = [
        [
            company,
            counts["scenes"],
            counts["switches"],
            *(f"{counts[name] / counts['frames']:.0%}" for name in ("found", "right")),
        ]
        for company, counts in sorted(legs.items(), key=lambda item: (item[0] == "All", item[0]))
    ]
    publish_table(
        "Helpers and aids", ["", "Scenes", "Switches", "Frames with the patient", "With both ankles right"], rows
    )


def _compare(result: Result, scene: Followed) -> list[float]:
    """The true speed and the found one, whether its interval holds, the hip's and knee's RMSE, and the verdict."""
    true_mps = scene.walk.speed_mps.mean()
    if result.key is None:
        return [true_mps, *[np.nan] * 5]
    low, high = tables.GaitInterval.by_measure(result.key)["speed_mps"] or (np.nan, np.nan)
    found = compute_angles(in_body_frame(pose.JointSequence.joints_of(result.key, with_guesses=True).positions_m))
    true = compute_angles(scene.walk.body_m)
    rmse_deg = [np.sqrt(np.nanmean((found[name] - true[name]) ** 2)) for name in ("hip_flexion", "knee_flexion")]
    atypical = (tables.GaitAssessment & result.key).fetch1("atypical")
    return np.array(
        [true_mps, result.summary["speed_mps"], low <= true_mps <= high, *rmse_deg, atypical], float
    ).tolist()


def _summarise(rows: Array) -> list[str]:
    true_mps, found_mps, holds = rows[np.isfinite(rows[:, 1]), :3].T
    return [
        f"{len(true_mps)} of {len(rows)}",
        f"{abs(found_mps - true_mps).mean():.3f}",
        f"{np.polyfit(true_mps, found_mps, 1)[0]:.2f}",
        f"{holds.sum():.0f} of {len(holds)}",
        *(f"{rmse:.1f}" for rmse in np.sqrt(np.nanmean(rows[:, 3:5] ** 2, axis=0))),
        f"{np.nansum(rows[:, 5]):.0f} of {np.isfinite(rows[:, 5]).sum()}",
    ]


def _count_legs(subject: Key, scene: Followed) -> Counter[str]:
    true_px = _project(scene)
    counts = Counter(scenes=1, frames=true_px.shape[1])
    if not (key := pose.TopDownPerson.fetch_preferred(subject)):
        return counts
    found_px = pose.TopDownPerson.keypoints_of(key).points_px
    found = np.isfinite(found_px[:, PELVIS, 0])
    off_px = np.linalg.norm(found_px[:, ANKLES, None] - true_px[0][:, None, ANKLES], axis=-1).min(axis=-1).max(axis=1)
    nearest = np.linalg.norm(true_px[:, found, PELVIS] - found_px[found, PELVIS], axis=-1).argmin(axis=0)
    counts["switches"] = sum(stay.stop - stay.start >= _SHORTEST_STAY_FRAMES for stay in runs(nearest != 0))
    counts.update(
        found=int(found.sum()), right=int((off_px < _ASTRAY_HEIGHTS * np.ptp(true_px[0, ..., 1], axis=1)).sum())
    )
    return counts


def publish_traps(data: Path) -> None:
    synthesiser, rows = held_out_synthesiser(data), []
    for trap, make in TRAPS.items():
        counts = Counter[str]()
        for seed in range(100, 100 + _SCENES_A_TRAP):
            scene = make(synthesiser, seed)
            with _filming(scene, seed) as path:
                result = _analyse(path, scene, f"{trap} {seed}")
            speed_mps = result.summary.get("speed_mps")
            print(
                trap,
                seed,
                scene.walk.speed_mps.mean(),
                speed_mps,
                result.left_out,
                result.findings,
                result.key and result.fetch_fit()["path_source"],
            )
            counts.update(
                strides=result.key is not None, speed=speed_mps is not None, backward="backward" in result.left_out
            )
            counts.update(findings=bool(result.findings or result.flags))
        rows.append([trap, _SCENES_A_TRAP, *(counts[name] for name in ("strides", "speed", "backward", "findings"))])
    publish_table("Traps", ["", "Scenes", "Measured", "With a speed", "Named as backward", "A finding or flag"], rows)

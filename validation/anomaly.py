"""The autoencoder on held-out people: false alarms, simulated deviations, and real trunk sway."""

from pathlib import Path

import numpy as np

from gait_tables.anomaly.base import AnomalyScorer, JointScore
from gait_tables.synthesis.deviations import DEVIATIONS
from gait_tables.synthesis.walks import perform
from gait_tables.tables import AnomalyMethodLookup
from gait_tables.training.sources import through_markers
from pose_pipeline.formats.motion import read_markers, to_joints
from pose_pipeline.skeleton import Joints3D
from validation.common import data_folder, print_table
from validation.held_out import as_walk, filmed_and_lifted, held_out_synthesiser, held_out_walks, shipped

# The joints that count as the right answer for a deviation of the left side.
AFFECTED = {
    "circumduction": ["left_hip"],
    "hip_hike": ["pelvis", "left_hip"],
    "high_steppage": ["left_hip", "left_knee"],
    "stiff_knee": ["left_knee"],
    "geriatric": ["pelvis"],
    "trunk_extension": ["pelvis"],
    "trunk_flexion": ["pelvis"],
    "trunk_lean": ["pelvis"],
}
_WALKS_A_DEVIATION = 20
_FRAMES = 120


def scores_of(scorer: AnomalyScorer, joints: Joints3D, kind: str) -> list[JointScore]:
    return scorer.score(joints, joints.times_s[None, [0, -1]], kind)


def print_false_alarms(scorer: AnomalyScorer, data: Path, rng: np.random.Generator) -> None:
    walks = held_out_walks(data)
    filmed = [filmed_and_lifted(as_walk(walk)[1], rng, None) for walk in walks for _ in range(6)]
    rows = []
    for name, kind, sequences in (
        ("Markers", "markers", [w.joints for w in walks]),
        ("Simulated video", "video", filmed),
    ):
        flagged = sum(any(score.flagged for score in scores_of(scorer, joints, kind)) for joints in sequences)
        rows.append([name, f"{flagged} of {len(sequences)}"])
    print_table(["Real normal walks", "With a flagged joint"], rows)


def print_deviations(scorer: AnomalyScorer, data: Path, rng: np.random.Generator) -> None:
    synthesiser, rows = held_out_synthesiser(data), []
    for name, affected in AFFECTED.items():
        hits = np.zeros((2, 2))
        for index in range(_WALKS_A_DEVIATION):
            stride = DEVIATIONS[name](synthesiser.real_stride(rng), 1.0)
            walk = perform(stride.mirrored() if index % 2 else stride, rng, _FRAMES)
            right = {joint.replace("left", "right") if index % 2 else joint for joint in affected}
            markers = Joints3D(np.arange(_FRAMES) / 30, through_markers(walk, rng, dropouts=False))
            for row, (kind, joints) in enumerate((("markers", markers), ("video", filmed_and_lifted(walk, rng, None)))):
                ranked = sorted(
                    scores_of(scorer, joints, kind), key=lambda score: -(score.score or 0) / score.noise_floor
                )
                hits[row] += [
                    any(s.joint in right for s in ranked[:2]),
                    any(s.flagged for s in ranked if s.joint in right),
                ]
        rows.append([name.replace("_", " "), *(f"{share:.0%}" for share in hits.ravel() / _WALKS_A_DEVIATION)])
    print_table(
        ["Simulated deviation", "Markers: in top two", "Markers: flagged", "Video: in top two", "Video: flagged"], rows
    )


def print_trunk_sway(scorer: AnomalyScorer, data: Path) -> None:
    rows = []
    for person in sorted(folder for folder in (data / "check" / "trunk_sway").iterdir() if folder.is_dir()):
        for sway in (False, True):
            files = [path for path in sorted(person.glob("*.trc")) if ("TS" in path.stem) == sway]
            scores = [scores_of(scorer, to_joints(read_markers(path)), "markers") for path in files]
            pelvis = [score.score or 0 for own in scores for score in own if score.joint == "pelvis"]
            flagged = f"{sum(any(score.flagged for score in own) for own in scores)} of {len(files)}"
            rows.append([person.name, "sway" if sway else "other", f"{min(pelvis):.4f} to {max(pelvis):.4f}", flagged])
    print_table(["Person", "Walks", "Pelvis score", "With a flagged joint"], rows)


def main() -> None:
    data, rng = data_folder(__doc__), np.random.default_rng(0)
    scorer = shipped(AnomalyMethodLookup)
    print_false_alarms(scorer, data, rng)
    print_deviations(scorer, data, rng)
    print_trunk_sway(scorer, data)


if __name__ == "__main__":
    main()

"""Joints estimated from video by another model, against a wearable and beside the original Gait Transformer."""

import tempfile

import numpy as np

from gait_tables import tables
from gait_tables.report.agreement import agreement_table
from gait_tables.synthesis.open_data import read_rows
from pose_pipeline.tables import Recording, RecordingLabel
from validation.common import data_folder, fresh_gaitpipe, print_table

MEASURES = ("cadence_spm", "speed_mps", "step_length_m", "stance_time_s", "double_support_s")


def main() -> None:
    sheet = data_folder(__doc__) / "check" / "video_vs_wearable" / "reference.csv"
    with fresh_gaitpipe() as gaitpipe:
        results = gaitpipe("analyze", "--sheet", sheet, "--reference", "wearable")
        tables.connect()
        for recording in Recording.keys():
            RecordingLabel.enter(recording, labelled_view="frontal")  # as the study describes them
        figures = agreement_table().query("group == 'All'").set_index("measure")
        (report,) = gaitpipe("export", "--format", "agreement", "--out", tempfile.mkdtemp())["files"]
    pairs = [
        (result["summary"], row) for result, row in zip(results, read_rows(sheet), strict=True) if result["summary"]
    ]
    rows = []
    for name in MEASURES:
        ours = np.array([summary[name] - float(row[f"wearable_{name}"]) for summary, row in pairs])
        published = np.array([float(row[f"published_{name}"]) - float(row[f"wearable_{name}"]) for _, row in pairs])
        rows.append(
            [
                f"`{name}`",
                f"{abs(ours).mean():.4f}",
                f"{ours.mean():+.4f}",
                *(f"{figures.loc[name, own]:.2f}" for own in ("r", "icc")),
                f"{abs(published).mean():.4f}",
                f"{published.mean():+.4f}",
            ]
        )
    print(f"{len(pairs)} of {len(results)} walks gave a result. The agreement report is {report}\n")
    print_table(["Measure", "MAE", "Bias", "r", "ICC", "MAE of the original", "Its bias"], rows)
    speed, step, cadence = np.array(
        [[float(row[f"wearable_{name}"]) for _, row in pairs] for name in ("speed_mps", "step_length_m", "cadence_spm")]
    )
    print(f"Its speed less its own step length times cadence: {np.mean(speed - step * cadence / 60):+.3f} m/s")


if __name__ == "__main__":
    main()

"""The command `export`."""

from argparse import Namespace
from pathlib import Path

import pandas as pd

from gait_tables import tables
from gait_tables.cli.output import Output, one_line
from gait_tables.cohort.frames import read_view
from gait_tables.export.anonymous import anonymous
from gait_tables.export.motion import write_motion
from gait_tables.export.sheets import write_csv_files, write_xlsx
from gait_tables.report.agreement import write_agreement
from gait_tables.report.progress import write_progress
from gait_tables.report.recording import write_report
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.tables.schema import Key

_TIDY = (
    "gait_summary",
    "strides",
    "steps",
    "anomaly_summary",
    "joint_anomalies",
    "assessments",
    "findings",
    "kinematics",
)


def export(arguments: Namespace) -> Output:
    given = {"subject_id": arguments.subject, "subject_group": arguments.group, "project": arguments.project}
    cohort = {column: values for column, values in given.items() if values}
    kinds = list(dict.fromkeys(arguments.format or ["csv"]))
    folder = arguments.out.absolute()
    if arguments.anonymous and not set(kinds) <= {"csv", "xlsx", "agreement"}:
        raise GaitpipeError("--anonymous goes with csv and xlsx. The other formats name their recording.")
    recordings = read_view("recordings", **cohort)
    asked_for = {subject.lower() for subject in arguments.subject or []}
    if unknown := asked_for - {subject.lower() for subject in recordings["subject_id"]}:
        raise GaitpipeError(f"the subject {unknown.pop()!r} has no recording in this cohort.")
    if recordings.empty:
        raise GaitpipeError('no recording matches. "gaitpipe status" says what there is.')
    ending = "_all_methods" if arguments.all_methods else ""
    written = []
    if {"csv", "xlsx"} & set(kinds):
        frames = {"recordings": recordings} | {name: read_view(name + ending, **cohort) for name in _TIDY}
        written += _write_sheets(anonymous(frames) if arguments.anonymous else frames, kinds, folder)
    for kind in (kind for kind in kinds if kind in ("trc", "mot", "c3d")):
        for key in _keys(read_view("gait_summary" + ending, **cohort), tables.GaitSummary):
            written += write_motion(key, folder, kind)
    if "report" in kinds:
        keys = _keys(read_view("anomaly_summary" + ending, **cohort), tables.AnomalyScore)
        written += [write_report(key, folder) for key in keys if tables.NormativeTwin & key]
    if "progress" in kinds:
        subjects = read_view("gait_summary", **cohort)["subject_id"].unique()
        written += [write_progress(subject, folder) for subject in subjects]
    if "agreement" in kinds:
        written.append(write_agreement(folder, **cohort))
    if not written:
        raise GaitpipeError('none of these recordings has a result yet. Run "gaitpipe worker --once" first.')
    return Output({"files": list(map(str, written))}, "\n".join(map(one_line, written)))


def _write_sheets(frames: dict[str, pd.DataFrame], kinds: list[str], folder: Path) -> list[Path]:
    written = write_csv_files(folder, frames) if "csv" in kinds else []
    if "xlsx" in kinds:
        written.append(folder / "gaitpipe.xlsx")
        write_xlsx(written[-1], frames)
    return written


def _keys(results: pd.DataFrame, table: type) -> list[Key]:
    return [
        {str(name): value for name, value in row.items()} for row in results[table().primary_key].to_dict("records")
    ]

"""The command `status`."""

from argparse import Namespace

from gait_tables import tables
from gait_tables.cli.output import Output, aligned, one_line
from pose_pipeline import tables as pose

_STAGES = (
    pose.VideoInfo,
    pose.TrackingBbox,
    pose.SubjectSuggestion,
    pose.PersonBbox,
    pose.DetectedFrames,
    pose.BestDetectedFrames,
    pose.TopDownPerson,
    pose.LiftingPerson,
    pose.JointSequence,
    tables.GaitPhase,
    tables.WalkingBout,
    tables.GaitSummary,
    tables.AnomalyScore,
    tables.NormativeTwin,
)


def status(arguments: Namespace) -> Output:
    tables.connect()
    stages, failures = [], []
    for table in _STAGES:
        to_do = table().key_source.proj() - table.proj()
        failed = table.jobs.errors.restrict(to_do, semantic_check=False).to_dicts() if to_do else []
        stages.append(
            {"stage": table.__name__, "done": len(table()), "waiting": len(to_do) - len(failed), "failed": len(failed)}
        )
        for job in failed:
            file_name = (pose.Recording & job).fetch1("file_name")
            message = job["error_message"].removeprefix("GaitpipeError: ")
            failures.append(
                {"stage": table.__name__, "subject": job["subject_id"], "file": file_name, "message": message}
            )
    unannotated = (pose.SubjectSuggestion & "verdict <> 'no_walking'") - (pose.Video & pose.PersonBboxValid.proj())
    needs_annotation = [
        {"subject": row["subject_id"], "file": row["file_name"], "message": row["reason"]}
        for row in (unannotated * pose.Recording).to_dicts()
    ]
    counts = {
        "subjects": len(pose.Subject()),
        "videos": len(pose.Video()),
        "motion_files": len(pose.MotionFile()),
        "not_started": len(pose.Recording - pose.VideoInfo.proj() - pose.JointSource.proj()),
    }
    lines = [
        ", ".join(f"{name.replace('_', ' ')}: {count}" for name, count in counts.items()).capitalize(),
        aligned([["Stage", "Done", "Waiting", "Failed"], *(list(stage.values()) for stage in stages)]),
        *(one_line("Failed in {stage}: {file} ({subject}): {message}".format_map(row)) for row in failures),
        *(one_line("Needs annotation: {file} ({subject}): {message}".format_map(row)) for row in needs_annotation),
    ]
    return Output(
        counts | {"stages": stages, "failures": failures, "needs_annotation": needs_annotation}, "\n".join(lines)
    )

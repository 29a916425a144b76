"""The command `status`."""

from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from gait_tables import tables
from gait_tables.cli.output import Output, aligned, one_line
from gait_tables.stages import STAGES, Stage
from pose_pipeline import tables as pose
from pose_pipeline.database import jobs
from pose_pipeline.tables.annotation import awaiting_annotation
from pose_pipeline.tables.schema import Key

_MOST_LINES = 20  # of each list, in text


def status(arguments: Namespace) -> Output:
    tables.connect()
    scope = _scope(arguments.project)
    retried = retry_failed(STAGES, arguments.project) if arguments.retry else 0
    stages, running, failures = [], [], []
    for stage in STAGES:
        to_do = jobs.to_do(stage.table) & scope
        waiting = len(to_do) + sum(map(len, stage.unselected(scope)))
        busy, failed = _jobs_of(stage, to_do) if waiting else ([], [])
        counts = {"done": len(stage.table & scope), "waiting": waiting - len(busy) - len(failed)}
        stages.append({"stage": stage.name} | counts | {"running": len(busy), "failed": len(failed)})
        running += [
            _described(stage, job) | {"host": job["host"], "since": str(job["reserved_time"])[:19]} for job in busy
        ]
        failures += [
            _described(stage, job) | {"message": job["error_message"].removeprefix("GaitpipeError: ")} for job in failed
        ]
    needs_annotation = [
        {"subject": row["subject_id"], "file": row["file_name"], "message": row["reason"]}
        for row in ((awaiting_annotation() & scope) * pose.Recording).to_dicts()
    ]
    counts = {
        "subjects": len(pose.Subject & scope),
        "videos": len(pose.Video & scope),
        "motion_files": len(pose.MotionFile & scope),
        "not_started": len((pose.Recording & scope) - pose.VideoInfo.proj() - pose.JointSource.proj()),
    }
    lines = [
        ", ".join(f"{name.replace('_', ' ')}: {count}" for name, count in counts.items()).capitalize(),
        aligned([["Stage", "Done", "Waiting", "Running", "Failed"], *(list(stage.values()) for stage in stages)]),
        f"Waiting for annotation: {len(needs_annotation)}",
        *_listed("Running {stage}: {file} ({subject}) on {host} since {since}", running),
        *_listed("Failed in {stage}: {file} ({subject}): {message}", failures),
        *_listed("Needs annotation: {file} ({subject}): {message}", needs_annotation),
        *([f"Failed jobs that now wait again: {retried}"] if arguments.retry else []),
    ]
    lists = {"stages": stages, "running": running, "failures": failures, "needs_annotation": needs_annotation}
    return Output(counts | lists, "\n".join(lines))


def retry_failed(stages: Sequence[Stage], project: str | None) -> int:
    """Forget the failures, so that workers take those jobs again."""
    failed = (stage.table.jobs.errors.restrict(_scope(project), semantic_check=False) for stage in stages)
    return sum(own.delete_quick(get_count=True) for own in failed)


def _scope(project: str | None) -> Any:
    return {} if project is None else (pose.Subject & {"project": project}).proj()


def _jobs_of(stage: Stage, to_do: Any) -> tuple[list[Key], list[Key]]:
    """Those running and those failed. An abandoned job is waiting."""
    taken = (stage.table.jobs & "status IN ('reserved', 'error')").restrict(to_do, semantic_check=False)
    rows = taken.join(pose.Recording.proj("file_name"), semantic_check=False)
    dead = jobs.abandoned(rows)
    live = [row for row in (rows & {"status": "reserved"}).to_dicts() if row not in dead]
    return live, (rows & {"status": "error"}).to_dicts()


def _described(stage: Stage, job: Key) -> Key:
    return {"stage": stage.name, "subject": job["subject_id"], "file": job["file_name"]}


def _listed(form: str, rows: list[Key]) -> list[str]:
    more = [f"... and {len(rows) - _MOST_LINES} more. --json lists all."] if len(rows) > _MOST_LINES else []
    return [one_line(form.format_map(row)) for row in rows[:_MOST_LINES]] + more

"""Looking after a lab's database: who may do what, deleting a person, and checking the store."""

import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import datajoint as dj

from gait_tables import tables
from gait_tables.stages import STAGES
from gait_tables.views import SCHEMAS, VIEW_SCHEMA
from pose_pipeline import tables as pose
from pose_pipeline.database import store
from pose_pipeline.database.accounts import Grant, on_schemas
from pose_pipeline.database.connection import exclusively
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.files import sha256_of
from pose_pipeline.folders import store_folder
from pose_pipeline.tables.schema import rows_below

_LOOKUPS = [stage.choice.lookup for stage in STAGES if stage.choice]
# A file is stored a moment before its row, so a young one without a row is no stray.
_STRAY_AFTER_S = 3600


def _below(*roots: Any) -> set[str]:
    return {table.full_table_name for root in roots for table in dj.Diagram.cascade(root())}


def grants_of(role: str) -> list[Grant]:
    """Everyone reads everything. No role can change a subject, a visit or a recording, or alter a table."""
    grants = on_schemas("SELECT, SHOW VIEW", [VIEW_SCHEMA, *SCHEMAS])
    if role == "annotator":
        grants += [
            ("INSERT, UPDATE", pose.PersonBboxValid.full_table_name),
            ("INSERT", pose.BlurredVideo.full_table_name),
        ]
        grants += [("INSERT, UPDATE, DELETE", pose.TrackingBboxMethod.full_table_name)]
        own = (pose.RecordingLabel, pose.TimedWalk, pose.CorrectedPoint)
        grants += [("INSERT, UPDATE", table.full_table_name) for table in own]
        grants += [("DELETE", name) for name in sorted(_below(pose.PersonBboxValid, *own))]
    if role == "worker":
        results, derived = (
            _below(pose.JointSource, *(stage.table_class for stage in STAGES)),
            _below(pose.JointSequence),
        )
        derived |= {pose.BestDetectedFrames.full_table_name, *(stage.table.jobs.full_table_name for stage in STAGES)}
        # Skipping a duplicate row counts as an update. PROCESS shows whether another account's worker is alive.
        annotation = pose.PersonBboxValid.full_table_name
        grants += [("INSERT, UPDATE", name) for name in sorted((results | derived) - {annotation})]
        grants += [("INSERT", annotation)]
        grants += [*(("DELETE", name) for name in sorted(derived)), ("PROCESS", "*.*")]
    return grants


def files_in_use(recordings: object = ()) -> dict[Path, str]:
    """Each stored file that a row names, with what it is. `recordings` narrows it to theirs."""
    scope = recordings or {}
    files = {
        store.stored_path(
            row["blurred_sha256"], ".mp4"
        ): f"the blurred copy of {row['file_name']} ({row['subject_id']})"
        for row in (pose.BlurredVideo * pose.Recording.proj("file_name") & scope).to_dicts()
    }
    for row in (pose.Recording & scope).to_dicts():
        files[store.stored_path(row["sha256"], row["suffix"])] = f"{row['file_name']} ({row['subject_id']})"
    for row in [row for lookup in _LOOKUPS for row in lookup.to_dicts()] if not scope else []:
        for parameter, value in row["parameters"].items():
            if isinstance(value, str) and value.startswith("store:"):
                suffix = {"weights": ".safetensors", "config": ".py", "cohort": ".json"}.get(parameter, ".pth")
                files[store.named_path(value, suffix)] = f"the {parameter} of {next(iter(row.values()))}"
    for row in tables.TrainedClassifier.to_dicts() if not scope else []:
        files[store.stored_path(row["weights_sha256"], ".safetensors")] = f"the classifier {row['classifier_name']}"
    return files


@dataclass(frozen=True)
class Deletion:
    """What goes with a subject."""

    subject_id: str
    rows: dict[str, int]  # by table
    files: list[Path]
    kept: list[Path]  # stored for another subject too, or changed since they were written

    @classmethod
    def of(cls, subject_id: str) -> "Deletion":
        subject = {"subject_id": subject_id}
        # The database takes "p1" for "P1", and a deletion must not.
        if subject_id not in (pose.Subject & subject).to_arrays("subject_id"):
            raise GaitpipeError(f"there is no subject {subject_id!r}.")
        own = [path for path in files_in_use(subject) if path.exists()]
        shared = files_in_use((pose.Subject - subject).proj()) if pose.Subject - subject else {}
        written = {Path(row["path"]): row["sha256"] for row in (pose.WrittenFile & subject).to_dicts()}
        kept = [path for path in own if path in shared]
        kept += [path for path, sha256 in written.items() if path.is_file() and sha256_of(path) != sha256]
        files = [path for path in (*written, *own) if path.is_file() and path not in kept]
        return cls(subject_id, {"Subject": 1} | rows_below(pose.Subject & subject), files, kept)

    def carry_out(self) -> None:
        """Reports go first: only their rows say where they are. A stored file left by a crash shows as a stray."""
        subject = {"subject_id": self.subject_id}
        with exclusively(store.REMOVALS):
            for path in self.files:
                if not path.is_relative_to(store_folder()):
                    path.unlink(missing_ok=True)
            (pose.Subject & subject).delete(prompt=False)
            for stage in (own for own in STAGES if own.of_a_recording):
                (stage.table.jobs & subject).delete_quick()
            for path in set(self.files) - set(files_in_use()):
                path.unlink(missing_ok=True)


def check_store(by_content: bool) -> dict[str, dict[Path, str]]:
    """Files that are missing, altered or named by no row. A stored file's name is its SHA-256."""
    used = files_in_use()
    old = [
        path for path in store.stored_files(unfinished_too=True) if path.stat().st_mtime < time.time() - _STRAY_AFTER_S
    ]
    return {
        "missing": {path: what for path, what in used.items() if not path.is_file()},
        "altered": {p: what for p, what in used.items() if by_content and p.is_file() and sha256_of(p) != p.name[:64]},
        "stray": {path: "no row names it" for path in old if path not in used},
    }

"""Deleting a person, or one recording: every row and every file."""

from dataclasses import dataclass
from pathlib import Path

from gait_tables.running.stored_graph import stored_stages
from gait_tables.upkeep.stored_files import files_in_use, files_of
from pose_pipeline import tables as pose
from pose_pipeline.database import store
from pose_pipeline.database.connection import connection, exclusively
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.tables.change_log import ChangeLog, named_in_the_log
from pose_pipeline.tables.editing import editing
from pose_pipeline.tables.filming import separate
from pose_pipeline.tables.schema import Key, key_of, rows_below
from pose_pipeline.tables.visits import drop_visit_if_empty


@dataclass(frozen=True)
class Deletion:
    """What goes with a subject or a recording."""

    key: Key
    rows: dict[str, int]  # by table
    written: list[Path]  # reports, overlays and exports
    stored: list[Path]
    kept: list[Path]  # stored for another recording too, or changed since they were written

    @property
    def files(self) -> list[Path]:
        return self.written + self.stored

    @classmethod
    def of_subject(cls, subject_id: str) -> "Deletion":
        subject = {"subject_id": subject_id}
        # The database takes "p1" for "P1", and a deletion must not.
        if subject_id not in (pose.Subject & subject).to_arrays("subject_id"):
            raise GaitpipeError(f"there is no subject {subject_id!r}.")
        return cls._of(subject, {"Subject": 1} | rows_below(pose.Subject & subject))

    @classmethod
    def of_recording(cls, recording: Key) -> "Deletion":
        key = pose.Recording.only(key_of(pose.Recording, recording))
        return cls._of(key, {"Recording": 1} | rows_below(pose.Recording & key))

    @classmethod
    def _of(cls, key: Key, rows: dict[str, int]) -> "Deletion":
        stored = [path for path in files_of(key) if path.is_file()]
        shared = files_of((pose.Recording - key).proj())
        written, edited = pose.WrittenFile.found_here(key)
        own = [path for path in stored if path not in shared]
        return cls(key, rows, written, own, [path for path in stored if path in shared] + edited)

    def carry_out(self) -> None:
        """Reports go first: only their rows say where they are. A stored file left by a crash shows as a stray."""
        with exclusively(store.REMOVALS):
            pose.WrittenFile.remove(self.key["subject_id"], self.written)
            if "recording_id" in self.key:
                self._delete_recording()
            else:
                self._delete_subject()
            drop_jobs(self.key)
            for path in set(self.stored) - set(files_in_use()):
                path.unlink(missing_ok=True)

    def _delete_recording(self) -> None:
        with editing(self.key["subject_id"]):
            ChangeLog.add("deleted", self.key["subject_id"], named_in_the_log((pose.Recording & self.key).fetch1()))
            separate(self.key)
            (pose.Recording & self.key).delete(transaction=False, prompt=False)
            drop_visit_if_empty(self.key)

    def _delete_subject(self) -> None:
        with connection().transaction:
            (pose.Subject & self.key).delete(transaction=False, prompt=False)
            ChangeLog.add("deleted subject", self.key["subject_id"], "")
            ChangeLog.forget(self.key["subject_id"])


def drop_jobs(key: Key) -> None:
    """Those of a subject or a recording. The stored graph also knows the stages that this machine lacks."""
    matches = " AND ".join(f"{column} = %s" for column in key)
    for stage in stored_stages(connection().query):
        if stage.of_a_recording:
            connection().query(f"DELETE FROM {stage.jobs} WHERE {matches}", tuple(key.values()))

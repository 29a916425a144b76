"""The reports and exports that lie outside the store, and removing those that a correction has made wrong."""

import hashlib
import logging
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import datajoint as dj

from pose_pipeline.errors import GaitpipeError
from pose_pipeline.files import sha256_of
from pose_pipeline.tables.recordings import ID_DIGITS, Recording, Visit
from pose_pipeline.tables.schema import Key, key_of, schema

log = logging.getLogger("gaitpipe")

OVERLAY_SUFFIX = ".overlay.mp4"
VISIT_SUFFIX, PROGRESS_PREFIX = ".visit", "progress-"


@schema
class WrittenFile(dj.Manual):
    """A file about a recording that gaitpipe wrote outside the store, such as a report or an overlay.

    The commands add a row as they write each, for every recording that it shows. Deleting a recording or its subject
    then removes the file too, and so does a correction that makes a report wrong. A file that has changed since stays.

    Examples
    --------
    >>> from pose_pipeline import tables as pose
    >>> paths = (pose.WrittenFile & {"subject_id": "P001"}).to_arrays("path")
    """

    definition = """
    # A report or an overlay outside the store, so that deleting its subject can remove it too
    -> Recording
    path_id : char(16)  # the start of the SHA-256 of the path
    ---
    path    : varchar(4096)
    sha256  : char(64)  # of what was written. A file that has changed since is not removed
    """

    @classmethod
    def note(cls, key: Key | Sequence[Key], path: Path) -> Path:
        """Remember a file that was just written about one recording or several. If that fails, the file goes."""
        row = {"path_id": _id_of(path), "path": _text_of(path), "sha256": sha256_of(path)}
        keys = [key] if isinstance(key, dict) else key
        try:
            cls.insert([key_of(Recording, shown) | row for shown in keys], replace=True)
        except BaseException:
            path.unlink(missing_ok=True)
            raise
        return path

    @classmethod
    def require_right_to_note(cls) -> None:
        """Refuse an account that could only write files which no deletion would find."""
        try:
            cls.connection.query(f"REPLACE INTO {cls.full_table_name} SELECT * FROM {cls.full_table_name} LIMIT 0")
        except dj.errors.AccessError as error:
            raise GaitpipeError(
                "this account may not record where it writes a patient's files, so deleting the patient would miss "
                'them. Use one made by "gaitpipe db grant clinician NAME". Exports as csv or xlsx need no such right.'
            ) from error

    @classmethod
    def found_here(cls, recordings: Any) -> tuple[list[Path], list[Path]]:
        """The files on these recordings that this machine sees: those still as written, and those changed since."""
        digests = defaultdict(set)
        for path, sha256 in zip(*(cls & recordings).to_arrays("path", "sha256"), strict=True):
            digests[Path(path)].add(sha256)
        present = sorted(path for path in digests if path.is_file())
        untouched = [path for path in present if sha256_of(path) in digests[path]]
        return untouched, [path for path in present if path not in untouched]

    @classmethod
    def remove(cls, subject_id: str, paths: Sequence[Path]) -> None:
        """Delete some of a subject's files, with their rows."""
        for path in paths:
            path.unlink(missing_ok=True)
            (cls & {"subject_id": subject_id, "path_id": _id_of(path)}).delete_quick()


@schema
class ReportedVisit(dj.Manual):
    """The state in which a worker last found a visit when it wrote its reports."""

    definition = """
    # So that a worker writes a visit's reports once, and again after any change
    -> Visit
    ---
    state_digest : char(64)
    """


def is_pooled_report(path: Path) -> bool:
    """Whether it is the report of a visit or of a subject's progress, which open with the subject's details."""
    return is_report(path) and (path.stem.endswith(VISIT_SUFFIX) or path.name.startswith(PROGRESS_PREFIX))


def is_report(path: Path) -> bool:
    """False for an export of the motion, on which a lab's own work may rest."""
    return path.name.endswith((".html", ".pdf", OVERLAY_SUFFIX))


def withdraw_reports(recording: Key, is_outdated: Callable[[Path], bool] = is_report) -> list[Path]:
    """Remove the reports that show a recording as it no longer is, and return where they were."""
    recording = key_of(Recording, recording)
    untouched, edited = WrittenFile.found_here(recording)
    removed = []
    for path in filter(is_outdated, untouched):
        try:
            WrittenFile.remove(recording["subject_id"], [path])
        except OSError as error:
            log.warning("%s is out of date, and cannot be removed (%s).", path, error.strerror)
        else:
            log.info("Removed %s, which was out of date.", path)
            removed.append(path)
    for path in filter(is_outdated, edited):
        log.warning("%s is out of date. It stays, since someone has changed it.", path)
    (ReportedVisit & key_of(Visit, recording)).delete_quick()
    return removed


def _text_of(path: Path) -> str:
    return str(path.absolute()).encode(errors="replace").decode()


def _id_of(path: Path) -> str:
    return hashlib.sha256(_text_of(path).encode()).hexdigest()[:ID_DIGITS]

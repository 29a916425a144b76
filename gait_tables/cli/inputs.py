"""From the paths, options and sheet of a command to the files that it is about."""

from dataclasses import replace
from pathlib import Path

from gait_tables.cli.sheet import Entry, read_sheet
from gait_tables.report.page import OVERLAY_SUFFIX
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.formats.motion import MOTION_READERS
from pose_pipeline.video.reading import VIDEO_SUFFIXES


def gather(
    paths: list[str], sheet: Path | None, subject_id: str | None, height_m: float | None
) -> list[tuple[Entry, list[str]]]:
    """Each file with its warnings. Without paths, the sheet's files. Options fill in the sheet's empty cells."""
    rows = read_sheet(sheet) if sheet else []
    if not paths and not rows:
        raise GaitpipeError("give a video, a motion file, a folder, or --sheet.")
    by_path = {Path(row.file).resolve(): row for row in rows}
    # A sheet kept in another folder than the files may still name them plainly.
    strays = [row for row in rows if not Path(row.file).exists()]
    files = [file for path in paths for file in _files_in(path)] or [row.file for row in rows]
    folders = [Path(path).resolve() for path in paths if Path(path).is_dir()]
    names = [Path(file).name for file in files]
    files += [
        row.file
        for row in strays
        if Path(row.file).name not in names and any(map(Path(row.file).resolve().is_relative_to, folders))
    ]
    gathered = {}
    for file in files:
        namesakes = [row for row in strays if Path(row.file).name == Path(file).name]
        unambiguous = len(namesakes) == names.count(Path(file).name) == 1
        row = by_path.get(Path(file).resolve(), namesakes[0] if unambiguous else None)
        entry = replace(row, file=file) if row else Entry(file)
        entry = replace(entry, subject_id=entry.subject_id or subject_id, height_m=entry.height_m or height_m)
        gathered[Path(file).resolve()] = (entry, ["The sheet does not list this file."] if sheet and not row else [])
    return list(gathered.values())


def _files_in(path: str) -> list[str]:
    """A folder's recordings, at any depth. Anything else stands for itself, and is judged when it is imported."""
    if not Path(path).is_dir():
        return [path]
    found = [
        str(file)
        for file in sorted(Path(path).rglob("*"))
        if file.suffix.lower() in VIDEO_SUFFIXES | MOTION_READERS.keys()
        and not file.is_dir()
        and not file.name.endswith(OVERLAY_SUFFIX)
        and not any(part.startswith(".") for part in file.relative_to(path).parts)
    ]
    return found or [path]

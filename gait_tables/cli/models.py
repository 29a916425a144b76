"""The commands under `models`."""

from argparse import Namespace
from collections.abc import Iterable

from gait_tables.cli.output import Output, aligned, log
from pose_pipeline.errors import GaitpipeError, UnavailableError
from pose_pipeline.mmlab.install import PACKAGES, install
from pose_pipeline.models.downloads import DOWNLOADS, Download, add, fetch, is_cached


def list_files(arguments: Namespace) -> Output:
    return _listing(DOWNLOADS.values())


def fetch_files(arguments: Namespace) -> Output:
    """Without names, a file that no default method needs may fail: its publisher may be out of reach."""
    names = arguments.names or list(DOWNLOADS)
    for name in names:
        try:
            fetch(name)
        except UnavailableError as error:
            if arguments.names or not DOWNLOADS[name].optional:
                raise
            log.warning("%s No default method needs it.", error)
    return _listing(DOWNLOADS[name] for name in names)


def add_files(arguments: Namespace) -> Output:
    """A folder stands for the model files in it, so a copy of another machine's cache can be added whole."""
    suffixes = {".whl", ".gz", ".tgz", *(download.path.suffix for download in DOWNLOADS.values())}
    files = []
    for path in arguments.paths:
        found = sorted(file for file in path.glob("[!.]*") if file.suffix in suffixes) if path.is_dir() else [path]
        if not found:
            raise GaitpipeError(f"{path}: this folder holds no model file.")
        files += found
    return _listing([download for file in files for download in add(file)])


def install_mmlab(arguments: Namespace) -> Output:
    install()
    # The released JSON has this key, of a package that is no longer needed.
    return Output(PACKAGES | {"xtcocotools": None}, "MMDetection and MMPose are installed.")


def _listing(downloads: Iterable[Download]) -> Output:
    rows = [
        {
            "name": download.name,
            "cached": is_cached(download),
            "path": str(download.path),
            "package": download.source.origin,
            "sha256": download.sha256,
            "terms": download.terms,
        }
        for download in downloads
    ]
    lines = [(row["name"], row["package"], row["path"] if row["cached"] else "not fetched") for row in rows]
    return Output(rows, aligned([("Name", "From", "File"), *lines]))

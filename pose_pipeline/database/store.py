"""Imported files, kept once each under their SHA-256."""

import shutil
from pathlib import Path

from pose_pipeline.errors import GaitpipeError
from pose_pipeline.files import replacing, sha256_of
from pose_pipeline.folders import store_folder


def stored_path(sha256: str, suffix: str) -> Path:
    return store_folder() / sha256[:2] / f"{sha256}{suffix}"


def put(source: Path, sha256: str, suffix: str) -> None:
    target = stored_path(sha256, suffix)
    if target.exists() and target.stat().st_size == source.stat().st_size:
        return
    with replacing(target) as scratch:
        shutil.copyfile(source, scratch)
        if sha256_of(scratch) != sha256:
            raise GaitpipeError("it changed while it was being copied. Wait until it is complete, and try again.")

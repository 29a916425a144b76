"""Where state, stored files and downloads live."""

import os
from pathlib import Path

import platformdirs


def _folder(variable: str, default: Path) -> Path:
    return Path(os.environ.get(variable) or default).expanduser().absolute()


def home_folder() -> Path:
    return _folder("GAITPIPE_HOME", platformdirs.user_data_path("gaitpipe", appauthor=False))


def store_folder() -> Path:
    return _folder("GAITPIPE_STORE", home_folder() / "store")


def cache_folder() -> Path:
    return _folder("GAITPIPE_CACHE", platformdirs.user_cache_path("gaitpipe", appauthor=False))


def checkpoint_folder() -> Path:
    return _folder("GAITPIPE_CHECKPOINTS", cache_folder() / "checkpoints")

"""Where uploads lie until they are imported. Nothing stays there, even after a crash."""

import re
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from pose_pipeline.errors import GaitpipeError
from pose_pipeline.folders import store_folder

_LONGEST_STEM_BYTES, _LONGEST_SUFFIX = 200, 10  # together within a file system's 255 bytes
_NOT_IN_A_NAME = re.compile(r'[\x00-\x1f\x7f:*?"<>|]')
_LOCK = "in-use"


@contextmanager
def incoming_folder() -> Iterator[Path]:
    """This server's own. Its lock tells it from those of servers that have died, which are removed."""
    parent = store_folder() / "incoming"
    parent.mkdir(parents=True, exist_ok=True)
    folder = parent / uuid.uuid4().hex
    in_use = FileLock(folder / _LOCK)
    with FileLock(parent / _LOCK):
        for other in filter(Path.is_dir, parent.iterdir()):
            with suppress(Timeout, PermissionError), FileLock(other / _LOCK, timeout=0):
                shutil.rmtree(other, ignore_errors=True)
        folder.mkdir(mode=0o700)
        in_use.acquire()
    try:
        yield folder
    finally:
        in_use.release()
        shutil.rmtree(folder, ignore_errors=True)


class Upload:
    """One file on its way in, alone in a folder so that it can keep its name."""

    def __init__(self, incoming: Path, name: str) -> None:
        safe_name = plain_name(name)
        self.path = Path(tempfile.mkdtemp(dir=incoming)) / safe_name
        try:
            self.file = self.path.open("xb")
        except OSError:
            self.path.parent.rmdir()
            raise

    def discard(self) -> None:
        with suppress(OSError):  # a full disk refuses the last bytes too
            self.file.close()
        shutil.rmtree(self.path.parent, ignore_errors=True)


def plain_name(name: str) -> str:
    """Without any folder, on any system."""
    last = _NOT_IN_A_NAME.sub("_", re.split(r"[/\\]", name)[-1]).strip(". ")
    if not last:
        raise GaitpipeError("the file has no name. Choose it again.")
    stem = Path(last).stem.encode(errors="replace")[:_LONGEST_STEM_BYTES].decode(errors="ignore")
    return stem + Path(last).suffix[:_LONGEST_SUFFIX]

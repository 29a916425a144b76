"""Finding a database server's programs, or unpacking them without root."""

import logging
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

from filelock import FileLock

from pose_pipeline.errors import GaitpipeError
from pose_pipeline.folders import cache_folder

log = logging.getLogger("gaitpipe")

# Servers often lie outside an ordinary user's PATH.
_SYSTEM_FOLDERS = ("/usr/sbin", "/usr/libexec", "/usr/local/sbin", "/usr/local/mysql/bin", "/opt/homebrew/bin")
_INSTALL_ADVICE = {
    "darwin": 'Run "brew install mariadb"',
    "win32": 'Run "winget install MariaDB.Server" and add its bin folder to PATH',
}


Kind = Literal["MariaDB", "MySQL"]


@dataclass(frozen=True)
class Binaries:
    server: Path
    library_folders: tuple[Path, ...] = ()

    @cached_property
    def version(self) -> str:
        """What the program says of itself. Empty if it does not run."""
        try:
            return self.run([self.server, "--version"], "run it")
        except (GaitpipeError, OSError):
            return ""

    @property
    def kind(self) -> Kind:
        """Its name does not tell, since MariaDB also installs a mysqld."""
        return "MariaDB" if "MariaDB" in self.version else "MySQL"

    @property
    def base(self) -> Path:
        return self.server.resolve().parent.parent

    @property
    def environment(self) -> dict[str, str]:
        folders = [*map(str, self.library_folders), os.environ.get("LD_LIBRARY_PATH", "")]
        return os.environ | {"LD_LIBRARY_PATH": os.pathsep.join(filter(None, folders))}

    def run(self, command: list[str | Path], doing: str) -> str:
        return _run(command, doing, self.environment)


def find_binaries(kind: Kind | None = None, first: Path | None = None) -> Iterator[Binaries]:
    """The servers that run here, of one kind or of any: the one at `first`, those installed, then the unpacked MariaDB.

    That is fetched only when the others have been passed over, and it is an error if it cannot be.
    """
    folders = [*os.environ.get("PATH", "").split(os.pathsep), *_SYSTEM_FOLDERS]
    found = [shutil.which(name, path=folder) for name in ("mariadbd", "mysqld") for folder in folders if folder]
    installed = [Path(path).absolute() for path in found if path]
    for path in dict.fromkeys([first, *installed] if first else installed):
        binaries = _unpacked() if path == _unpacked().server else Binaries(path)
        if binaries.version and kind in (None, binaries.kind):
            yield binaries
    if kind != "MySQL":
        _fetch_mariadb()
        if not _unpacked().version:
            raise GaitpipeError(
                f"the MariaDB in {_unpacked().base.parent} does not run. Delete it to have it fetched again."
            )
        if first != _unpacked().server:
            yield _unpacked()


def _unpacked() -> Binaries:
    root = cache_folder() / "mariadb"
    return Binaries(root / "usr/sbin/mariadbd", (*root.glob("usr/lib/*-linux-*"), *root.glob("lib/*-linux-*")))


def _fetch_mariadb() -> None:
    root = cache_folder() / "mariadb"
    if root.exists():
        return
    if not (shutil.which("apt-get") and shutil.which("dpkg-deb")):
        advice = _INSTALL_ADVICE.get(sys.platform, 'Install the package "mariadb-server"')
        raise GaitpipeError(f"no database server was found. {advice}, or set DJ_HOST to use your lab's.")
    root.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(root.with_suffix(".lock")):
        if not root.exists():
            _unpack_packages(root)


def _unpack_packages(root: Path) -> None:
    """Let apt work in a scratch folder, so that it needs neither root nor the system's package lists."""
    log.info("Fetching the MariaDB server (once)")
    doing = 'fetch MariaDB. Install the package "mariadb-server", or set DJ_HOST to use your lab\'s server'
    with tempfile.TemporaryDirectory(dir=root.parent) as name:
        scratch = Path(name)
        for folder in ("lists/partial", "archives/partial"):
            (scratch / folder).mkdir(parents=True)
        settings = {
            "Dir::State::Lists": scratch / "lists",
            "Dir::Cache": scratch,
            "Dir::Cache::Archives": scratch / "archives",
        }
        options = [
            "-qq",
            "-oDebug::NoLocking=1",
            "-oAPT::Sandbox::User=root",
            *(f"-o{setting}={path}" for setting, path in settings.items()),
        ]
        _run(["apt-get", *options, "update"], doing)
        # Older releases put the version in the package's name.
        names = _run(["apt-cache", *options, "pkgnames", "mariadb-server-core"], doing).split()
        server = min(names, key=len, default="mariadb-server-core")
        download = ["install", "--download-only", "--reinstall", "--no-install-recommends", "--yes"]
        _run(["apt-get", *options, *download, server, server.replace("server", "client")], doing)
        for package in (scratch / "archives").glob("*.deb"):
            _run(["dpkg-deb", "--extract", package, scratch / "root"], doing)
        (scratch / "root").rename(root)


def _run(command: list[str | Path], doing: str, environment: dict[str, str] | None = None) -> str:
    result = subprocess.run(
        command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
    )
    if result.returncode != 0:
        reason = (result.stderr.strip() or result.stdout.strip()).rpartition("\n")[2]
        raise GaitpipeError(f"could not {doing}. {Path(command[0]).name} said: {reason}")
    return result.stdout

"""Oracle's MySQL for the tests, fetched once into the cache: from conda-forge, or else from Debian's unstable suite."""

import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from filelock import FileLock

from pose_pipeline.folders import cache_folder

OF_COMPOSE, NEWEST = "8.4", "9"


def fetch_mysql(version):
    """The path of its mysqld. Debian has only its newest version, which then stands for any."""
    folder = cache_folder() / "mysql-for-tests"
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / "lock"):
        if shutil.which("micromamba"):
            return _once(folder / version, lambda root: _from_conda_forge(root, version))
        assert shutil.which("apt-get"), "The tests fetch MySQL with micromamba or apt-get. Install micromamba."
        return _once(folder / "debian", _from_debian)


def _once(root, fetch):
    if not (root / "whole").exists():
        shutil.rmtree(root, ignore_errors=True)
        fetch(root)
        (root / "whole").touch()
    return root / "bin" / "mysqld"


def _from_conda_forge(root, version):
    channel = ["--override-channels", "--channel", "conda-forge"]
    _run("micromamba", "create", "--yes", "--quiet", "--prefix", root, *channel, f"mysql-server={version}")


def _from_debian(root):
    """With a package state of its own, so that every library comes along, the C library too."""
    mirrors = _run("apt-get", "indextargets", "--no-release-info", "--format", "$(REPO_URI)").split()
    mirror = next((address for address in mirrors if address.rstrip("/").endswith("/debian")), None)
    assert mirror, "apt has no Debian mirror to take MySQL from. Install micromamba."
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        for part in ("lists/partial", "archives/partial", "no-parts"):
            (scratch / part).mkdir(parents=True)
        (scratch / "status").touch()
        (scratch / "sources.list").write_text(f"deb {mirror} sid main\n")
        places = {"State::Lists": "lists", "State::status": "status", "Cache": "", "Cache::Archives": "archives"}
        places |= {"Etc::SourceList": "sources.list", "Etc::SourceParts": "no-parts"}
        apt = [
            "apt-get",
            "-qq",
            "-oDebug::NoLocking=1",
            *(f"-oDir::{key}={scratch / to}" for key, to in places.items()),
        ]
        _run(*apt, "update")
        _run(*apt, "install", "--download-only", "--no-install-recommends", "--yes", "mysql-server-core")
        for package in (scratch / "archives").glob("*.deb"):
            _run("dpkg-deb", "--extract", package, root)
    (libraries,) = (root / "usr/lib").glob("*-linux-gnu")
    (loader,) = libraries.glob("ld-linux*")
    command = [loader, "--library-path", f"{libraries}:{root / 'usr/lib/mysql/private'}", root / "usr/sbin/mysqld"]
    (root / "bin").mkdir(exist_ok=True)
    (root / "bin/mysqld").write_text(f'#!/bin/sh\nexec {shlex.join(map(str, command))} "$@"\n')
    (root / "bin/mysqld").chmod(0o755)


def _run(*command):
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr or result.stdout
    return result.stdout

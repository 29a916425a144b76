"""How ./run chooses its Python. Nothing is installed here."""

import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def run_with(pythons, folder, **environment):
    """What ./run says on a machine with only these Pythons. Each stops it when asked to make an environment."""
    for name in ("run", "requirements.txt", "setup.cfg"):
        shutil.copy(ROOT / name, folder)
    programs = folder / "my programs"
    programs.mkdir()
    for name in ("cat", "cksum", "dirname"):
        (programs / name).symlink_to(shutil.which(name))
    for name, version in pythons.items():
        script = f'[ "$1" = --version ] && echo Python {version} && exit\necho "$2 by {name}"\nexit 1\n'
        (programs / name).write_text(f"#!/bin/sh\n{script}")
        (programs / name).chmod(0o755)
    result = subprocess.run([folder / "run"], env={"PATH": str(programs)} | environment, capture_output=True, text=True)
    assert result.returncode == 1
    return result.stderr


@pytest.mark.parametrize(
    ("pythons", "said"),
    [
        ({"python3": "3.14.0", "python3.13": "3.13.2"}, "venv by python3.13\n"),
        ({"python3": "3.9.6", "python3.12": "3.12.1"}, "venv by python3.12\n"),
        ({"python": "3.11.7"}, "venv by python\n"),
        ({"python3": "3.14.0", "python": "2.7.18"}, "python3 is Python 3.14.0, which is too new"),
        ({"python3": "3.10.13"}, "python3 is Python 3.10.13, which is too old"),
        ({}, "needs Python 3.11, 3.12 or 3.13. None was found"),
    ],
)
def test_run_takes_a_supported_python_or_says_what_it_found(tmp_path, pythons, said):
    assert said in run_with(pythons, tmp_path)


def test_run_takes_the_python_that_is_named(tmp_path):
    pythons = {"python3.11": "3.11.7", "ours": "3.13.0"}
    assert run_with(pythons, tmp_path, PYTHON=str(tmp_path / "my programs" / "ours")) == "venv by ours\n"

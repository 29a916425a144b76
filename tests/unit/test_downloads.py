"""Fetching through the real pip, from a folder of wheels made here."""

import hashlib
import os
import zipfile

import pytest

from gait_tables.cli.main import main
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.models import downloads

CONTENT = b"weights"
TOY = downloads.Download("toy", "toy==1.0", "toy/model.pb", 500, hashlib.sha256(CONTENT).hexdigest(), "")


@pytest.fixture
def wheels(tmp_path, monkeypatch):
    (tmp_path / "wheels").mkdir()
    monkeypatch.setenv("GAITPIPE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path / "wheels"))
    monkeypatch.setitem(downloads.DOWNLOADS, "toy", TOY)
    return tmp_path / "wheels"


def write_wheel(folder, content):
    with zipfile.ZipFile(folder / "toy-1.0-py3-none-any.whl", "w") as wheel:
        wheel.writestr("toy/model.pb", content)
        wheel.writestr("toy-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: toy\nVersion: 1.0\n")
        wheel.writestr("toy-1.0.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
    return folder / "toy-1.0-py3-none-any.whl"


def test_a_file_is_fetched_once_and_again_if_damaged(wheels, capsys):
    wheel = write_wheel(wheels, CONTENT)
    downloads.fetch("toy").write_bytes(b"damaged")
    assert "Fetching toy: 100%" in capsys.readouterr().err
    assert downloads.fetch("toy").read_bytes() == CONTENT
    wheel.unlink()
    assert downloads.fetch("toy").read_bytes() == CONTENT


def test_a_wrong_checksum_is_never_cached(wheels):
    write_wheel(wheels, b"something else")
    with pytest.raises(GaitpipeError, match="wrong checksum"):
        downloads.fetch("toy")
    assert not TOY.path.exists()


def test_offline_the_error_names_the_way_out(wheels):
    with pytest.raises(GaitpipeError, match="gaitpipe models add"):
        downloads.fetch("toy")


@pytest.mark.parametrize("as_wheel", [False, True])
def test_adding_files_by_hand(wheels, as_wheel, capsys):
    if as_wheel:
        write_wheel(wheels, CONTENT)
    else:
        (wheels / "renamed.pb").write_bytes(CONTENT)
    assert main(["models", "add", str(wheels)]) == 0
    assert TOY.path.read_bytes() == CONTENT
    assert main(["models", "add", __file__]) == 1
    assert "checksum matches none" in capsys.readouterr().err

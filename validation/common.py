"""What the validation commands share."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import av

from pose_pipeline.skeleton import Array


def data_folder(purpose: str | None) -> Path:
    parser = argparse.ArgumentParser(description=purpose)
    parser.add_argument("data", type=Path, help="the folder that holds open/ and check/")
    folder: Path = parser.parse_args().data
    return folder


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    for cells in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, cells)) + " |")
    print()


def write_video(path: Path, images: Iterable[Array]) -> float:
    """H.264 at 30 frames a second. Returns its length in seconds."""
    frames = 0
    with av.open(str(path), "w") as file:
        stream = file.add_stream("libx264", rate=30, options={"preset": "veryfast"})
        for frames, image in enumerate(images, start=1):
            if frames == 1:
                stream.height, stream.width = image.shape[:2]
            file.mux(stream.encode(av.VideoFrame.from_ndarray(image, format="rgb24")))
        file.mux(stream.encode())
    return frames / 30


@contextmanager
def fresh_gaitpipe() -> Iterator[Callable[..., Any]]:
    """A function that runs the command line and returns its JSON. It and this process use a new database."""
    with tempfile.TemporaryDirectory() as home:
        os.environ["GAITPIPE_HOME"] = home

        def gaitpipe(*arguments: object) -> Any:
            command = [sys.executable, "-m", "gait_tables", *map(str, arguments), "--json"]
            result = subprocess.run(command, capture_output=True, text=True)
            if not result.stdout:
                raise SystemExit(result.stderr)
            return json.loads(result.stdout)

        gaitpipe("db", "start")
        try:
            yield gaitpipe
        finally:
            gaitpipe("db", "stop")

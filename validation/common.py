"""What the validation commands share."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any


def data_folder(purpose: str | None) -> Path:
    parser = argparse.ArgumentParser(description=purpose)
    parser.add_argument("data", type=Path, help="the folder that holds open/ and check/")
    folder: Path = parser.parse_args().data
    return folder


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    for cells in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, cells)) + " |")
    print()


@contextmanager
def fresh_gaitpipe() -> Iterator[Callable[..., Any]]:
    """A function that runs the command line against a new, running database, and returns its JSON."""
    with tempfile.TemporaryDirectory() as home:
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("DJ_")}
        environment = inherited | {"GAITPIPE_HOME": home, "GAITPIPE_STORE": "", "DJ_IGNORE_CONFIG_FILE": "true"}

        def gaitpipe(*arguments: object) -> Any:
            command = [sys.executable, "-m", "gait_tables", *map(str, arguments), "--json"]
            result = subprocess.run(command, env=environment, capture_output=True, text=True)
            if not result.stdout:
                raise SystemExit(result.stderr)
            return json.loads(result.stdout)

        gaitpipe("db", "start")
        try:
            yield gaitpipe
        finally:
            gaitpipe("db", "stop")

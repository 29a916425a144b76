"""One real embedded server for the whole run, in a folder of its own."""

import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

# A developer's own settings must never point the tests, which delete rows, at a lab's data.
for name in [name for name in os.environ if name.startswith("DJ_") or name == "GAITPIPE_STORE"]:
    del os.environ[name]
os.environ["DJ_IGNORE_CONFIG_FILE"] = "true"

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture(scope="session", autouse=True)
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("home with spaces é")
    os.environ["GAITPIPE_HOME"] = str(folder)
    return folder


@pytest.fixture(scope="session")
def server(home):
    from gait_tables import tables
    from pose_pipeline.database.embedded import EmbeddedServer

    try:
        tables.connect()
        yield
    finally:
        EmbeddedServer().stop()


@pytest.fixture
def database(server):
    """The tables, emptied after the test of the subjects that it added."""
    from pose_pipeline.tables import Subject

    before = Subject.keys()
    yield
    (Subject - before).delete(prompt=False)


@pytest.fixture
def gaitpipe(database, capsys):
    """Runs the command line in this process."""
    from gait_tables.cli.main import main

    def run(*arguments):
        capsys.readouterr()
        code = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(
            code=code, out=out, err=err, json=json.loads(out) if "--json" in arguments and out else None
        )

    return run


@pytest.fixture(scope="session")
def spawn():
    """Starts the command line as a process of its own."""

    def start(*arguments, **environment):
        command = [sys.executable, "-m", "gait_tables", *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(command, env=os.environ | {k: str(v) for k, v in environment.items()}, **pipes)

    return start


@pytest.fixture(scope="session")
def shared_data():
    if not (SHARED_DATA / "unpack").exists():
        pytest.skip("needs the real data in ../shared/data")
    return Path(
        subprocess.run(["sh", SHARED_DATA / "unpack"], capture_output=True, text=True, check=True).stdout.strip()
    )

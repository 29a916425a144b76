"""The commands under `db`."""

from argparse import Namespace
from typing import Any

import datajoint as dj

from gait_tables import tables
from gait_tables.cli.output import Output, aligned
from pose_pipeline.database.connection import connection, stored_version
from pose_pipeline.database.embedded import ANALYST, EmbeddedServer
from pose_pipeline.database.plain import lab_server
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.folders import home_folder, store_folder


def start(arguments: Namespace) -> Output:
    tables.connect()
    return info(arguments)


def stop(arguments: Namespace) -> Output:
    if lab_server():
        raise GaitpipeError(
            f"the database on {dj.config.database.host} is your lab's own, so gaitpipe does not stop it."
        )
    stopped = EmbeddedServer().stop()
    return Output(
        {"stopped": stopped}, "The database server has stopped." if stopped else "The database server was not running."
    )


def info(arguments: Namespace) -> Output:
    """It starts nothing, and never shows the password."""
    embedded = None if lab_server() else EmbeddedServer()
    running = embedded.running() if embedded else None
    facts: dict[str, Any] = {"embedded": embedded is not None, "running": embedded is None or running is not None}
    facts |= dict.fromkeys(("host", "port", "user", "server_version", "schema_version"))
    if facts["running"]:
        facts |= {name: connection().conn_info[name] for name in ("host", "port", "user")}
        facts |= {
            "server_version": connection().query("SELECT VERSION()").fetchone()[0],
            "schema_version": stored_version(),
        }
    facts |= {
        "pid": running[0].pid if running else None,
        "password_file": str(embedded.password_file) if embedded else None,
    }
    facts |= {
        "read_only_user": ANALYST if embedded else None,
        "read_only_password_file": str(embedded.analyst_password_file) if embedded else None,
    }
    facts |= {"home": str(home_folder()), "store": str(store_folder())}
    words = {name: ("yes" if value else "no") if isinstance(value, bool) else value for name, value in facts.items()}
    return Output(
        facts, aligned([(name.replace("_", " "), value) for name, value in words.items() if value is not None])
    )

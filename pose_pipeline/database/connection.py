"""The connection to the lab's server or the embedded one, and the version of the schemas on it."""

import hashlib
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import datajoint as dj
import pymysql

from pose_pipeline.database import embedded
from pose_pipeline.errors import GaitpipeError

# Raise it, with a migration, whenever a released table changes.
SCHEMA_VERSION = 1
POSE_SCHEMA = "gaitpipe_pose"
_VERSION_TABLE_NAME = "~schema_version"
_VERSION_TABLE = f"`{POSE_SCHEMA}`.`{_VERSION_TABLE_NAME}`"
_LOCK_WAIT_S = 365 * 24 * 3600


@cache
def uses_lab_server() -> bool:
    """Whether DataJoint's own settings name a server. Cached, since `connection` fills them in otherwise."""
    return bool(os.environ.get("DJ_HOST") or dj.config.database.user or dj.config.database.host != "localhost")


@cache
def connection() -> Any:
    settings = dj.config.database
    if not uses_lab_server():
        server = embedded.EmbeddedServer()
        dj.config["database.port"] = server.start()
        dj.config["database.host"], dj.config["database.user"] = embedded.HOST, embedded.USER
        dj.config["database.password"], dj.config["database.use_tls"] = server.password, False
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "MariaDB is not officially supported")
            return dj.conn()
    except (dj.DataJointError, pymysql.MySQLError) as error:
        raise GaitpipeError(
            f"cannot connect to the database on {settings.host} ({error}). Check DJ_HOST, DJ_USER and DJ_PASS."
        ) from error


def stored_version() -> int | None:
    """None on a server that gaitpipe has not used yet."""
    query = "SELECT 1 FROM information_schema.tables WHERE table_schema = %s AND table_name = %s"
    if not connection().query(query, (POSE_SCHEMA, _VERSION_TABLE_NAME)).fetchone():
        return None
    version: int | None = connection().query(f"SELECT MAX(version) FROM {_VERSION_TABLE}").fetchone()[0]
    return version


def activate(schema: Any, name: str) -> None:
    """Create or open a schema, unless the database has another version than this program."""
    if schema.is_activated():
        return
    with exclusively("schemas"):
        version = stored_version()
        if version is None:
            connection().query(f"CREATE DATABASE IF NOT EXISTS `{POSE_SCHEMA}` CHARACTER SET utf8mb4")
            connection().query(f"CREATE TABLE IF NOT EXISTS {_VERSION_TABLE} (version int PRIMARY KEY)")
            connection().query(f"INSERT INTO {_VERSION_TABLE} VALUES (%s)", (SCHEMA_VERSION,))
        elif version != SCHEMA_VERSION:
            raise GaitpipeError(
                f"the database has schema version {version} and this program {SCHEMA_VERSION}. Upgrade gaitpipe."
            )
        connection().query(f"CREATE DATABASE IF NOT EXISTS `{name}` CHARACTER SET utf8mb4")
        schema.activate(name, connection=connection())


def is_connected(connection_id: int) -> bool:
    query = "SELECT 1 FROM information_schema.processlist WHERE id = %s"
    return connection().query(query, (connection_id,)).fetchone() is not None


@contextmanager
def exclusively(purpose: str) -> Iterator[None]:
    """Wait for other programs that hold the same lock. The server frees it if its holder dies."""
    name = f"gaitpipe:{hashlib.sha256(purpose.encode()).hexdigest()[:32]}"
    connection().query("SELECT GET_LOCK(%s, %s)", (name, _LOCK_WAIT_S))
    try:
        yield
    finally:
        connection().query("SELECT RELEASE_LOCK(%s)", (name,))

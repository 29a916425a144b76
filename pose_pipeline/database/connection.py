"""The connection to the lab's server or the embedded one, and the version of the schemas on it."""

import hashlib
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import datajoint as dj
import pymysql

from pose_pipeline.database import embedded
from pose_pipeline.errors import GaitpipeError

# Raise it, with a migration, whenever a released table or view changes.
SCHEMA_VERSION = 2
POSE_SCHEMA = "gaitpipe_pose"
VERSION_TABLE_NAME = "~schema_version"
VERSION_TABLE = f"`{POSE_SCHEMA}`.`{VERSION_TABLE_NAME}`"
RESTORING = "~restoring"  # a table that exists while a restore is unfinished
_LOCK_WAIT_S = 365 * 24 * 3600

CONNECTION_LOST = (dj.errors.LostConnectionError, pymysql.InterfaceError)
DATABASE_ERRORS = (dj.DataJointError, pymysql.MySQLError)


class UnreachableError(GaitpipeError):
    """The server does not answer, or refuses this account."""


@cache
def uses_lab_server() -> bool:
    """Whether DataJoint's own settings name a server. Cached, since `connection` fills them in otherwise."""
    return bool(os.environ.get("DJ_HOST") or dj.config.database.user or dj.config.database.host != "localhost")


def lab_server_variables() -> dict[str, str]:
    """The settings of a lab's server as DataJoint's environment variables, wherever they came from."""
    settings = dj.config.database
    password = settings.password and settings.password.get_secret_value()
    values = {"DJ_HOST": settings.host, "DJ_PORT": settings.port, "DJ_USER": settings.user, "DJ_PASS": password}
    return {name: str(value) for name, value in values.items() if value} if uses_lab_server() else {}


@cache
def connection() -> Any:
    if not uses_lab_server():
        server = embedded.EmbeddedServer()
        dj.config["database.port"] = server.start()
        dj.config["database.host"], dj.config["database.user"] = embedded.HOST, embedded.USER
        dj.config["database.password"], dj.config["database.use_tls"] = server.password, False
    with _reaching():
        return dj.conn()


def reconnect() -> None:
    """Start afresh, with no transaction and no lock. An embedded server that died is started again."""
    if not uses_lab_server():
        connection().conn_info["port"] = dj.config["database.port"] = embedded.EmbeddedServer().start()
    with suppress(pymysql.Error):
        connection().close()
    with _reaching():
        connection().connect()
        connection().cancel_transaction()


@contextmanager
def _reaching() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "MariaDB is not officially supported")
            yield
    except DATABASE_ERRORS as error:
        raise UnreachableError(
            f"cannot reach the database on {dj.config.database.host} ({error}). Check DJ_HOST, DJ_USER and DJ_PASS."
        ) from error


def table_names(schema: str) -> list[str]:
    """Empty if there is no such schema."""
    query = "SELECT table_name FROM information_schema.tables WHERE table_schema = %s ORDER BY table_name"
    return [name for (name,) in connection().query(query, (schema,))]


def stored_version() -> int | None:
    """None on a server that gaitpipe has not used yet."""
    if VERSION_TABLE_NAME not in table_names(POSE_SCHEMA):
        return None
    version: int | None = connection().query(f"SELECT MAX(version) FROM {VERSION_TABLE}").fetchone()[0]
    return version


def record_version(version: int) -> None:
    connection().query(f"CREATE TABLE IF NOT EXISTS {VERSION_TABLE} (version int PRIMARY KEY)")
    connection().query(f"INSERT INTO {VERSION_TABLE} VALUES (%s)", (version,))


def refuse_newer(version: int) -> None:
    if version > SCHEMA_VERSION:
        raise GaitpipeError(
            f"the database has schema version {version} and this program {SCHEMA_VERSION}. Upgrade gaitpipe."
        )


def require_current_version() -> None:
    version = stored_version() or SCHEMA_VERSION
    refuse_newer(version)
    if version < SCHEMA_VERSION:
        raise GaitpipeError(f'the database has schema version {version}, which is old. Run "gaitpipe db migrate".')


def activate(schema: Any, name: str) -> None:
    """Create or open a schema, unless the database has another version than this program."""
    with exclusively("schemas"):
        require_current_version()
        if RESTORING in table_names(POSE_SCHEMA):
            raise GaitpipeError('a restore was cut off, so the data is not whole. Run "gaitpipe db restore" again.')
        if not table_names(name):
            connection().query(f"CREATE DATABASE IF NOT EXISTS `{name}` CHARACTER SET utf8mb4")
        if stored_version() is None:
            record_version(SCHEMA_VERSION)
        schema.activate(name, connection=connection())


@contextmanager
def exclusively(purpose: str) -> Iterator[None]:
    """Wait for other programs that hold the same lock. The server frees it if its holder dies."""
    with if_free(purpose, _LOCK_WAIT_S):
        yield


@contextmanager
def if_free(purpose: str, wait_s: int = 0) -> Iterator[bool]:
    """Take the lock unless another program has it, and say whether it was taken."""
    name = f"gaitpipe:{hashlib.sha256(purpose.encode()).hexdigest()[:32]}"
    taken = connection().query("SELECT GET_LOCK(%s, %s)", (name, wait_s)).fetchone()[0] == 1
    try:
        yield taken
    finally:
        with suppress(*CONNECTION_LOST):  # the lock went with it
            connection().query("SELECT RELEASE_LOCK(%s)", (name,))

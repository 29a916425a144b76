"""Accounts for the three roles in a lab, and the read-only connection behind `gaitpipe sql`."""

import os
import re
import secrets
from collections.abc import Sequence
from typing import Any

import pymysql

from pose_pipeline.database import embedded
from pose_pipeline.database.connection import DATABASE_ERRORS, connection, lab_server_variables
from pose_pipeline.errors import GaitpipeError

_READING = {"USAGE", "SELECT", "SHOW VIEW"}
_HOW_TO_READ = 'Make one with "gaitpipe db grant analyst NAME", and put it in GAITPIPE_SQL_USER and GAITPIPE_SQL_PASS.'

Grant = tuple[str, str]  # privileges, and what they are on


def on_schemas(privileges: str, schemas: Sequence[str]) -> list[Grant]:
    # In a grant, a bare underscore stands for any character.
    return [(privileges, "`{}`.*".format(schema.replace("_", r"\_"))) for schema in schemas]


def grant(user: str, host: str, grants: list[Grant], password: str | None = None) -> str | None:
    """Give an account these rights and no others. Returns the password that was made, if the account is new."""
    if not re.fullmatch(r"[\w.-]{1,32}", user, re.ASCII):
        raise GaitpipeError(
            f"{user!r} is no account name. Use up to 32 letters, digits, dots, hyphens and underscores."
        )
    if user == connection().conn_info["user"]:
        raise GaitpipeError(f"{user} is the account in use, and would lose its rights. Name another.")
    account = (user, host)
    try:
        known = connection().query("SELECT 1 FROM mysql.user WHERE user = %s AND host = %s", account).fetchone()
        made = None if known or password else secrets.token_hex(24)
        if secret := password or made:
            connection().query(f"{'ALTER' if known else 'CREATE'} USER %s@%s IDENTIFIED BY %s", (*account, secret))
        connection().query("REVOKE ALL PRIVILEGES, GRANT OPTION FROM %s@%s", account)
        for privileges, target in grants:
            connection().query(f"GRANT {privileges} ON {target} TO %s@%s", account)
    except DATABASE_ERRORS as error:
        raise GaitpipeError(f"could not set up {user} ({error}). This takes an administrator's account.") from error
    return made


def read_only_connection(database: str) -> Any:
    """The account must be unable to write, so that no query has to be judged by its text."""
    login: dict[str, Any]
    if lab := lab_server_variables():
        own = "GAITPIPE_SQL_USER" in os.environ
        user = os.environ["GAITPIPE_SQL_USER"] if own else lab.get("DJ_USER")
        password = os.environ.get("GAITPIPE_SQL_PASS") if own else lab.get("DJ_PASS")
        host, _, port = lab["DJ_HOST"].partition(":")
        login = {
            "host": host,
            "port": int(port or lab.get("DJ_PORT", "3306")),
            "user": user,
            "password": password or "",
        }
    else:
        server = embedded.EmbeddedServer()
        login = {
            "host": embedded.HOST,
            "port": server.start(),
            "user": embedded.ANALYST,
            "password": server.analyst_password,
        }
    try:
        link = pymysql.connect(**login, database=database, charset="utf8mb4", autocommit=True)
    except pymysql.MySQLError as error:
        raise GaitpipeError(f"cannot connect as {login['user']} ({error.args[-1]}). {_HOW_TO_READ}") from error
    with link.cursor() as cursor:
        cursor.execute("SHOW GRANTS")
        lines = [re.match(r"GRANT (.+?) ON ", line) for (line,) in cursor.fetchall()]
    if not all(line and set(line[1].split(", ")) <= _READING for line in lines):
        link.close()
        raise GaitpipeError(
            f"the account {login['user']} can do more than read, and sql takes only one that cannot. {_HOW_TO_READ}"
        )
    return link

"""Accounts for the roles in a lab."""

import re
import secrets
from collections.abc import Sequence

from pose_pipeline.database.connection import DATABASE_ERRORS, connection
from pose_pipeline.database.embedded import PASSWORD_BYTES
from pose_pipeline.errors import GaitpipeError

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
        made = None if known or password else secrets.token_hex(PASSWORD_BYTES)
        if secret := password or made:
            connection().query(f"{'ALTER' if known else 'CREATE'} USER %s@%s IDENTIFIED BY %s", (*account, secret))
        connection().query("REVOKE ALL PRIVILEGES, GRANT OPTION FROM %s@%s", account)
        for privileges, target in grants:
            connection().query(f"GRANT {privileges} ON {target} TO %s@%s", account)
    except DATABASE_ERRORS as error:
        raise GaitpipeError(f"could not set up {user} ({error}). This takes an administrator's account.") from error
    return made

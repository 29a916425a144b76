"""The public surface as lines of text, and the pinned list of them. To add to the surface, add a line there."""

import inspect
import re
from argparse import _SubParsersAction
from pathlib import Path

import datajoint as dj

from gait_tables.cohort import query
from manual.public_names import PUBLIC_MODULES, TABLE_METHODS, is_table, parts_of, public_objects

PINNED = Path(__file__).parent / "data" / "public.txt"
_NESTED = ("assessment", "kinematics", "summary", "quality", "events", "anomaly", "phases", "intervals")


def check(lines, whole=True):
    """Every line is pinned. Of the same kind, or with `whole` false of the same command, none has gone."""
    kinds = {line.split()[0] if whole else line.partition(":")[0] + ":" for line in lines}
    pinned = [line for line in PINNED.read_text().splitlines() if line.startswith(tuple(kinds))]
    assert _gathered(lines) == _gathered(pinned)


def _gathered(lines):
    """A later line adds columns or keys to an earlier one's, choices to an option, or arguments to a signature."""
    words_by_subject, plain_lines = {}, set()
    for line in lines:
        subject, colon, words = line.rpartition(": ")
        if colon and not line.startswith("command"):
            words_by_subject.setdefault(subject, []).extend(words.split())
        else:
            plain_lines = {earlier for earlier in plain_lines if not _extends(line, earlier)} | {line}
    for subject, words in words_by_subject.items():
        if subject.startswith("json"):
            words.sort()
    return words_by_subject, plain_lines


def _extends(signature, earlier):
    """It goes on after the earlier one's last argument, or names the options that its closing **catch-all took."""
    if signature.startswith("command"):
        return _offers_more_choices(signature, earlier)
    named_arguments = re.sub(r"(, \*\*\w+)?\)$", "", earlier)
    return signature.startswith(named_arguments + ", ")


def _offers_more_choices(line, earlier):
    (command, _, words), (earlier_command, _, earlier_words) = line.partition(": "), earlier.partition(": ")
    (*choices, option), (*earlier_choices, earlier_option) = words.split(), earlier_words.split() or [""]
    return (command, option) == (earlier_command, earlier_option) and set() < set(earlier_choices) < set(choices)


def command_lines(parser):
    lines = []
    for action in parser._actions[1:]:
        if isinstance(action, _SubParsersAction):
            for subcommand in action.choices.values():
                lines += command_lines(subcommand)
        else:
            choices = "".join(f"{choice} " for choice in action.choices or [])
            lines += [f"command {parser.prog}: {choices}{option}" for option in action.option_strings or [action.dest]]
    return lines


def python_objects():
    """Each public object, under its full name."""
    objects = {}
    for module_name in PUBLIC_MODULES:
        objects |= public_objects(module_name)
    return objects


def python_lines():
    lines = []
    for name, value in python_objects().items():
        if is_table(value):
            lines += _table_lines(value)
        elif inspect.isfunction(value) or (isinstance(value, type) and not issubclass(value, (dj.Table, Exception))):
            lines.append(f"python {name}{_arguments(value)}")
        else:
            lines.append(f"python {name}")
    return lines


def view_lines():
    columns = query(
        "SELECT TABLE_NAME AS view_name, COLUMN_NAME AS column_name FROM information_schema.columns "
        "WHERE table_schema = 'gaitpipe' ORDER BY ordinal_position"
    )
    return [f"view {name}: {' '.join(rows['column_name'])}" for name, rows in columns.groupby("view_name")]


def json_keys(words, printed):
    if words[0] == "sql":
        return []
    name = " ".join(
        words[: 2 if words[0] in ("sensor", "classify", "train", "db", "models", "camera", "recording") else 1]
    )
    if "gp-hmm" in words or "--curve-method" in words:
        name += " with curves"
    first = printed[0] if isinstance(printed, list) else printed
    if first.get("status") == "needs_annotation":
        return []  # it has no results to hold keys
    nested = [f"json {name}: {key}: {' '.join(sorted(first[key]))}" for key in _NESTED if key in first]
    return [f"json {name}: {' '.join(sorted(first))}", *nested]


def _table_lines(table):
    lines = [f"python {shown.__qualname__}: {' '.join(shown().heading.names)}" for shown in (table, *parts_of(table))]
    for method in TABLE_METHODS:
        if method in vars(table):
            lines.append(f"python {table.__name__}.{method}{_arguments(getattr(table, method))}")
    return lines + [f"python {table.__name__} row {row[0]}" for row in getattr(table, "shipped", [])]


def _arguments(function):
    signature = inspect.signature(function)
    bare = [parameter.replace(annotation=parameter.empty) for parameter in signature.parameters.values()]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))

"""What programs may rely on. The JSON keys are checked as the manual's examples run."""

from gait_tables.cli.parser import build_parser
from tests import public


def test_commands():
    public.check(public.command_lines(build_parser()))


def test_python_names_and_tables(database):
    public.check(public.python_lines())


def test_views(database):
    public.check(public.view_lines())

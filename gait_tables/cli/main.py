"""The `gaitpipe` command: its arguments, and how it ends."""

import argparse
import json
import logging
import os
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from pkgutil import resolve_name

from gait_tables.cli.output import Output, one_line
from pose_pipeline import __version__
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.height import parse_height

STAGES = ("tracking", "top_down", "lifting", "gait", "anomaly")


def main(argv: list[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    log = logging.getLogger("gaitpipe")
    log.handlers, log.propagate = [logging.StreamHandler(sys.stderr)], False
    log.setLevel(logging.INFO)
    os.environ.setdefault("DJ_LOG_LEVEL", "ERROR")
    try:
        # Whatever a library prints must not land among the results.
        with redirect_stdout(sys.stderr):
            output: Output = resolve_name(f"gait_tables.cli.{arguments.command}")(arguments)
    except (GaitpipeError, OSError) as error:
        print(f"gaitpipe: {one_line(error)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print(
            "gaitpipe: interrupted. Finished stages are kept, so the same command goes on from there.", file=sys.stderr
        )
        return 130
    text = json.dumps(output.data, indent=2, allow_nan=False) if arguments.json else output.text
    if text:
        print(text.encode(sys.stdout.encoding or "utf-8", "replace").decode(sys.stdout.encoding or "utf-8"))
    return int(output.failed)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gaitpipe",
        description="From walking videos to gait measurements. Research software, not a medical device.",
    )
    parser.add_argument("--version", action="version", version=f"gaitpipe {__version__}")
    add = _command_adder(parser)

    _add_result_options(add("demo", "analyze:demo", "run the whole chain on the demo clip"))
    analyze = add("analyze", "analyze:analyze", "import recordings, measure their gait and write reports")
    _add_inputs(analyze)
    _add_result_options(analyze)
    analyze.add_argument(
        "--track", type=int, action="append", metavar="N", help="the subject's track; repeat to join tracks"
    )
    for stage in STAGES:
        analyze.add_argument(
            f"--{stage.replace('_', '-')}-method", metavar="NAME", help="a row of that stage's lookup table"
        )
    _add_inputs(add("import", "analyze:import_only", "import recordings without analysing them"))
    add("status", "status:status", "show progress, failures and the videos that need annotation")

    add_db = _command_adder(add("db", None, "control the database"))
    add_db("start", "database:start", "start the embedded server and create the tables")
    add_db("stop", "database:stop", "stop the embedded server")
    add_db("info", "database:info", "say where the database is and how to reach it")

    add_models = _command_adder(add("models", None, "manage downloaded weights, also for an offline machine"))
    add_models("list", "models:list_files", "list the files and say which are here")
    add_models("fetch", "models:fetch_files", "download files").add_argument(
        "names", nargs="*", metavar="NAME", help="default: all"
    )
    add_models("add", "models:add_files", "add files carried here").add_argument(
        "paths", nargs="+", type=Path, metavar="PATH"
    )

    train = add("train", "train:train", "train a network on the public data")
    train.add_argument(
        "model", choices=("lifter", "gait", "anomaly", "mlp"), help="mlp is the per-frame baseline of gait"
    )
    train.add_argument("--data", type=Path, required=True, metavar="DIR", help="the folder of public data sets")
    train.add_argument(
        "--out", type=Path, metavar="FILE", help="default: trained/MODEL.safetensors under GAITPIPE_HOME"
    )
    train.add_argument("--size", choices=("compact", "full"), default="compact", help="full wants a GPU")
    train.add_argument("--steps", type=int, help="default: the size's own")
    train.add_argument("--seed", type=int, default=0)
    train.add_argument("--device", default="cpu", help="cpu, cuda or cuda:N")
    train.add_argument("--lifter", type=Path, metavar="FILE", help="for simulated video; default: the shipped lifter")
    return parser


def _command_adder(parent: argparse.ArgumentParser) -> Callable[[str, str | None, str], argparse.ArgumentParser]:
    commands = parent.add_subparsers(required=True, metavar="COMMAND")

    def add(name: str, function: str | None, purpose: str) -> argparse.ArgumentParser:
        parser = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        if function:
            parser.set_defaults(command=function)
            parser.add_argument("--json", action="store_true", help="print only JSON on standard output")
        return parser

    return add


def _add_inputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="*", metavar="PATH", help="a video, a C3D or TRC file, or a folder")
    parser.add_argument(
        "--height", type=_height, metavar="H", help="such as 1.72 or 172cm; a video needs it for lengths"
    )
    parser.add_argument("--subject", metavar="ID")
    parser.add_argument(
        "--sheet", type=Path, metavar="FILE", help="a CSV with the columns file, subject, height and date"
    )


def _add_result_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--overlay", action="store_true", help="also write the video with the skeleton drawn on it")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: reports under GAITPIPE_HOME")


def _height(text: str) -> float:
    try:
        return parse_height(text)
    except GaitpipeError as error:
        raise argparse.ArgumentTypeError(str(error)) from error

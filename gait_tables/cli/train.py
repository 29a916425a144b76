"""The command `train`."""

import logging
from argparse import Namespace

import torch

from gait_tables.cli.output import Output
from gait_tables.synthesis.strides import load_strides
from gait_tables.training import run
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.files import sha256_of
from pose_pipeline.folders import home_folder
from pose_pipeline.lifting.base import SHIPPED_WEIGHTS

log = logging.getLogger("gaitpipe")


def train(arguments: Namespace) -> Output:
    out = (arguments.out or home_folder() / "trained" / f"{arguments.model}.safetensors").absolute()
    if out.exists():
        raise GaitpipeError(f"{out} exists, and a lookup row may rest on it. Choose another --out.")
    if (arguments.steps is not None and arguments.steps < 1) or arguments.seed < 0:
        raise GaitpipeError("--steps must be 1 or more, and --seed 0 or more.")
    devices = ["cpu", *(f"cuda:{index}" for index in range(torch.cuda.device_count()))]
    if not {arguments.device, f"{arguments.device}:0"} & set(devices):
        raise GaitpipeError(f"there is no device {arguments.device!r} here. Choose from {', '.join(devices)}.")
    # One core is left for the process that makes the batches.
    torch.set_num_threads(max(1, torch.get_num_threads() - 1))
    lifter = str(arguments.lifter.absolute()) if arguments.lifter else SHIPPED_WEIGHTS
    log.info("Reading %s", arguments.data)
    settings = run.Run(out, arguments.size, arguments.steps, arguments.seed, arguments.device, lifter)
    run.train(arguments.model, load_strides(arguments.data), settings)
    return Output({"weights": str(out), "sha256": sha256_of(out)}, f"Wrote {out}")

"""The command `train`."""

import logging
from argparse import Namespace

import torch

from gait_tables.cli.output import Output
from gait_tables.synthesis.corpus import open_corpora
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
    # One core is left for the processes that make the batches.
    torch.set_num_threads(max(1, torch.get_num_threads() - 1))
    lifter = str(arguments.lifter.absolute()) if arguments.lifter else SHIPPED_WEIGHTS
    log.info("Reading %s", arguments.data)
    settings = run.Run(out, arguments.size, arguments.steps, arguments.seed, arguments.device, lifter)
    corpora = open_corpora(arguments.data)
    run.train(arguments.model, corpora["train"], settings, corpora["calibration"])
    return Output({"weights": str(out), "sha256": sha256_of(out)}, f"Wrote {out}")

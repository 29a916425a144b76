"""From a folder of public data to a weights file."""

import logging
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import torch

from gait_tables.anomaly.network import MaskedAutoencoder
from gait_tables.synthesis.open_data import role_of
from gait_tables.synthesis.strides import Stride
from gait_tables.synthesis.walks import Synthesiser
from gait_tables.training import anomaly, gait, lifter
from gait_tables.training.loop import Schedule, fit
from gait_tables.transformer.network import GaitNetwork
from pose_pipeline.lifting.network import LiftingNetwork
from pose_pipeline.lifting.temporal import TemporalLifter
from pose_pipeline.models.weights import Network, save_network

log = logging.getLogger("gaitpipe")


@dataclass(frozen=True)
class Run:
    out: Path
    size: str
    steps: int | None
    seed: int
    device: str
    lifter_weights: str  # the lifter that simulated video goes through

    @property
    def checkpoint(self) -> Path:
        return self.out.with_suffix(".checkpoint")

    def adjust(self, schedule: Schedule) -> Schedule:
        return replace(schedule, steps=self.steps or schedule.steps, seed=self.seed)


def train(model: str, strides: list[Stride], run: Run) -> None:
    """Train "lifter", "gait" or "anomaly" on the training people among `strides`, and write `run.out`."""
    torch.manual_seed(run.seed)
    network = {"lifter": _train_lifter, "gait": _train_gait, "anomaly": _train_anomaly}[model](strides, run)
    save_network(network, run.out)
    run.checkpoint.unlink()


def _synthesiser_for(network: Network, strides: list[Stride], role: str) -> Synthesiser:
    strides = [stride for stride in strides if role_of(stride.person) == role]
    people = network.notes[f"{role}_people"] = sorted({stride.person for stride in strides})
    log.info("Using %d strides of %d %s people", len(strides), len(people), role)
    return Synthesiser(strides)


def _train_lifter(strides: list[Stride], run: Run) -> Network:
    shape, schedule = lifter.SIZES[run.size]
    network = LiftingNetwork(**shape)
    batches = partial(lifter.make_batch, _synthesiser_for(network, strides, "train"))
    fit(network, batches, lifter.loss_of, run.adjust(schedule), run.checkpoint, run.device)
    return network


def _train_gait(strides: list[Stride], run: Run) -> Network:
    shape, schedule = gait.SIZES[run.size]
    network = GaitNetwork(**shape)
    batches = partial(gait.make_batch, _synthesiser_for(network, strides, "train"), TemporalLifter(run.lifter_weights))
    fit(network, batches, gait.loss_of, run.adjust(schedule), run.checkpoint, run.device)
    return network


def _train_anomaly(strides: list[Stride], run: Run) -> Network:
    shape, schedule = anomaly.SIZES[run.size]
    network, rng = MaskedAutoencoder(**shape), np.random.default_rng(run.seed)
    healthy = [stride for stride in strides if stride.healthy]
    synthesiser = _synthesiser_for(network, healthy, "train")
    anomaly.centre_features(network, synthesiser, rng)
    batches = partial(anomaly.make_batch, synthesiser)
    fit(network, batches, anomaly.loss_of, run.adjust(schedule), run.checkpoint, run.device)
    controls = _synthesiser_for(network, healthy, "calibration")
    network.notes["noise_floors"] = anomaly.noise_floors(network, controls, TemporalLifter(run.lifter_weights), rng)
    return network

"""From a corpus to a weights file."""

import logging
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import torch

from gait_tables.anomaly.network import MaskedAutoencoder
from gait_tables.synthesis.corpus import Corpus
from gait_tables.synthesis.walks import Synthesiser
from gait_tables.training import anomaly, gait, lifter
from gait_tables.training.loop import Schedule, Sizes, fit
from gait_tables.transformer.network import FrameNetwork, GaitNetwork
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.lifting.base import SHIPPED_WEIGHTS
from pose_pipeline.lifting.network import LiftingNetwork
from pose_pipeline.lifting.temporal import TemporalLifter
from pose_pipeline.models.weights import AnyNetwork, Network, load_network, save_network

log = logging.getLogger("gaitpipe")

_FINE_TUNING_RATE = 0.1


@dataclass(frozen=True)
class Run:
    out: Path
    size: str = "compact"
    steps: int | None = None
    seed: int = 0
    device: str = "cpu"
    lifter_weights: str = SHIPPED_WEIGHTS  # the lifter that simulated video goes through
    start_from: Path | None = None  # weights to fine-tune, whose shape then replaces the size's
    recorded_share: float = 0.1  # of a gait network's walks that are recorded and not synthetic

    def __post_init__(self) -> None:
        if (self.steps is not None and self.steps < 1) or self.seed < 0:
            raise GaitpipeError("steps must be 1 or more, and the seed 0 or more.")
        devices = ["cpu", *(f"cuda:{index}" for index in range(torch.cuda.device_count()))]
        if not {self.device, f"{self.device}:0"} & set(devices):
            raise GaitpipeError(f"there is no device {self.device!r} here. Choose from {', '.join(devices)}.")

    @property
    def checkpoint(self) -> Path:
        return self.out.with_suffix(".checkpoint")

    def begin(self, kind: type[AnyNetwork], sizes: Sizes) -> tuple[AnyNetwork, Schedule]:
        shape, schedule = sizes[self.size]
        schedule = replace(schedule, steps=self.steps or schedule.steps, seed=self.seed)
        torch.manual_seed(self.seed)
        if self.start_from is None:
            return kind(**shape), schedule
        network = load_network(self.start_from, kind).requires_grad_(True)
        return network, replace(schedule, learning_rate=schedule.learning_rate * _FINE_TUNING_RATE)


def train(model: str, corpus: Corpus, run: Run, controls: Corpus | None = None) -> None:
    """Train "lifter", "gait", "mlp" or "anomaly", and write `run.out`. The last calibrates on `controls`."""
    if model == "anomaly":
        corpus = corpus.healthy()
    if not corpus.strides:
        raise GaitpipeError("the training data holds no whole, straight stride with its events.")
    log.info("Training on %d strides of %d people", len(corpus.strides), len(corpus.people))
    if model == "anomaly":
        assert controls is not None
        network = _train_anomaly(corpus, controls.healthy(), run)
    else:
        network = _train_lifter(corpus, run) if model == "lifter" else _train_gait(model, corpus, run)
    network.notes["train_people"] = sorted({*network.notes.get("train_people", []), *corpus.people})
    save_network(network, run.out)
    run.checkpoint.unlink()


def _train_lifter(corpus: Corpus, run: Run) -> Network:
    network, schedule = run.begin(LiftingNetwork, lifter.SIZES)
    batches = partial(lifter.make_batch, Synthesiser(corpus.strides))
    fit(network, batches, lifter.loss_of, schedule, run.checkpoint, run.device)
    return network


def _train_gait(model: str, corpus: Corpus, run: Run) -> Network:
    network, schedule = (
        run.begin(FrameNetwork, gait.MLP_SIZES) if model == "mlp" else run.begin(GaitNetwork, gait.SIZES)
    )
    sources = (Synthesiser(corpus.strides), corpus.walks, run.recorded_share, TemporalLifter(run.lifter_weights))
    fit(network, partial(gait.make_batch, *sources), gait.loss_of, schedule, run.checkpoint, run.device)
    return network


def _train_anomaly(corpus: Corpus, controls: Corpus, run: Run) -> Network:
    network, schedule = run.begin(MaskedAutoencoder, anomaly.SIZES)
    synthesiser, rng = Synthesiser(corpus.strides), np.random.default_rng(run.seed)
    anomaly.centre_features(network, synthesiser, rng)
    fit(network, partial(anomaly.make_batch, synthesiser), anomaly.loss_of, schedule, run.checkpoint, run.device)
    floors = anomaly.noise_floors(network, Synthesiser(controls.strides), TemporalLifter(run.lifter_weights), rng)
    network.notes |= {"noise_floors": floors, "calibration_people": controls.people}
    return network

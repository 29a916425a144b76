"""Running published models: with OpenVINO on the CPU, or on another device with PyTorch."""

import hashlib
import logging
import sys
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, Protocol

from filelock import FileLock

from pose_pipeline.body.skeleton import Array
from pose_pipeline.files import replacing, sha256_of
from pose_pipeline.folders import cache_folder
from pose_pipeline.models.device import checked_device
from pose_pipeline.models.downloads import fetch

log = logging.getLogger("gaitpipe")

# A second thread gains little, and the other core decodes or runs another model meanwhile.
ONE_THREAD: dict[str, Any] = {"PERFORMANCE_HINT": "LATENCY", "INFERENCE_NUM_THREADS": 1}


class Model(Protocol):
    """A graph that is ready to run. Each example is its first input, and `shared` are the others."""

    batch_size: int  # it takes any number of examples, and this many at once

    def __call__(self, examples: Sequence[Array], *shared: Array) -> list[tuple[Array, ...]]:
        """The graph's outputs for each example."""


class OneByOne:
    """A `Model` of what OpenVINO has compiled. A CPU gains nothing from batches."""

    batch_size = 1

    def __init__(self, compiled_graph: Any) -> None:
        self._compiled = compiled_graph

    def __call__(self, examples: Sequence[Array], *shared: Array) -> list[tuple[Array, ...]]:
        return [self._compiled([example, *shared]).to_tuple() for example in examples]


def import_openvino() -> Any:
    # Without this, importing it sends usage statistics.
    sys.modules["openvino_telemetry"] = None  # type: ignore[assignment]
    import openvino

    return openvino


@cache
def _core() -> Any:
    return import_openvino().Core()


def has_bfloat16() -> bool:
    return "BF16" in _core().get_property("CPU", "OPTIMIZATION_CAPABILITIES")


def converted(name: str, identity: object, convert: Callable[[], Any]) -> Path:
    """The graph that `convert` makes, kept in the cache for as long as `identity` and OpenVINO stay the same."""
    openvino = import_openvino()
    variant = hashlib.sha256(repr((identity, openvino.__version__)).encode()).hexdigest()[:12]
    graph = cache_folder() / "models" / "converted" / f"{name}-{variant}.xml"
    weights = graph.with_suffix(".bin")
    with FileLock(graph.with_suffix(".lock")):
        if not (graph.exists() and weights.exists()):
            log.info("Preparing %s for this machine (once)", name)
            with replacing(graph) as new_graph, replacing(weights) as new_weights:
                openvino.serialize(convert(), str(new_graph), str(new_weights))
    return graph


def compiled(graph: Path, half: bool, input_shapes: Sequence[list[int]] = (), **settings: Any) -> Any:
    """`half` asks for bfloat16, which only a processor that has it will use. `input_shapes` fix a graph's open ones."""
    precision = "bf16" if half and has_bfloat16() else "f32"
    model = _core().read_model(graph)
    if input_shapes:
        model.reshape(dict(enumerate(input_shapes)))
    return _core().compile_model(
        model, "CPU", {"INFERENCE_PRECISION_HINT": precision, "ENABLE_CPU_PINNING": "NO"} | settings
    )


@cache
def in_torch(graph: Path, device: str, batch_size: int) -> Model:
    """On a device as `chosen_device` names it. Threads may share it."""
    from pose_pipeline.models.torch_graph import TorchGraph  # torch takes seconds to import

    return TorchGraph(_core().read_model(graph), checked_device(device), batch_size)


@cache
def load_model(
    name: str,
    input_shape: tuple[int, ...],
    outputs: tuple[str, ...],
    device: str,
    batch_size: int = 1,
    half: bool = False,
    copy: int = 0,
) -> Model:
    """A downloaded model, cut off at the tensors `outputs`, on a device as `chosen_device` names it.

    `batch_size` is for PyTorch. `half` is for OpenVINO, with which each thread needs its own `copy`.
    """
    source = fetch(name)

    def cut() -> Any:
        whole = _core().read_model(source)
        model = import_openvino().Model(whole.add_outputs(list(outputs)), whole.get_parameters())
        model.reshape(list(input_shape))
        return model

    graph = converted(name, (sha256_of(source), input_shape, outputs), cut)
    return OneByOne(compiled(graph, half, **ONE_THREAD)) if device == "cpu" else in_torch(graph, device, batch_size)

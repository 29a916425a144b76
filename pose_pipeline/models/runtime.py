"""Running published models with OpenVINO."""

import hashlib
import logging
import sys
from functools import cache
from typing import Any

from filelock import FileLock

from pose_pipeline.files import replacing
from pose_pipeline.models.downloads import DOWNLOADS, fetch

log = logging.getLogger("gaitpipe")


@cache
def compile_model(name: str, input_shape: tuple[int, ...], outputs: tuple[str, ...]) -> Any:
    """A downloaded model, cut off at the tensors `outputs`, ready to be called on one array."""
    # Without this, importing OpenVINO sends usage statistics.
    sys.modules["openvino_telemetry"] = None  # type: ignore[assignment]
    import openvino

    core = openvino.Core()
    source = fetch(name)
    variant = hashlib.sha256(repr((DOWNLOADS[name].sha256, input_shape, outputs, openvino.__version__)).encode())
    graph = source.parent / "converted" / f"{name}-{variant.hexdigest()[:12]}.xml"
    weights = graph.with_suffix(".bin")
    with FileLock(graph.with_suffix(".lock")):
        if not (graph.exists() and weights.exists()):
            log.info("Preparing %s for this machine (once)", name)
            whole = core.read_model(source)
            model = openvino.Model(whole.add_outputs(list(outputs)), whole.get_parameters())
            model.reshape(list(input_shape))
            with replacing(graph) as new_graph, replacing(weights) as new_weights:
                openvino.serialize(model, str(new_graph), str(new_weights))
    # Full precision, so that results do not depend on whether the processor has bfloat16.
    settings = {"PERFORMANCE_HINT": "LATENCY", "INFERENCE_PRECISION_HINT": "f32", "ENABLE_CPU_PINNING": "NO"}
    # These models are too small to gain from a second thread, and the other core decodes and detects meanwhile.
    return core.compile_model(graph, "CPU", settings | {"INFERENCE_NUM_THREADS": 1})

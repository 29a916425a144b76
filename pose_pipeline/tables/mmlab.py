"""A lab's own OpenMMLab model as a lookup row."""

import tempfile
from pathlib import Path
from typing import Any

from pose_pipeline.database import store
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.tables.keypoints import TopDownMethodLookup
from pose_pipeline.tables.lifting import LiftingMethodLookup
from pose_pipeline.tables.tracking import TrackingBboxMethodLookup

_STAGES = {
    "TopdownPoseEstimator": (TopDownMethodLookup, "mmpose"),
    "PoseLifter": (LiftingMethodLookup, "mmpose"),
}


def register_mmlab(name: str, config: Path | str, checkpoint: Path | str | None = None, **parameters: Any) -> None:
    """Add a detector, a top-down model or a lifter: the config says which. It is loaded once, to check it.

    Its files go into the store, for every machine. A config is Python, and is run: register only one you trust.
    """
    from pose_pipeline.mmlab.models import read_config  # torch takes seconds to import

    settings = read_config(str(config))
    if "model" not in settings or (settings.model.type not in _STAGES and settings.get("default_scope") != "mmdet"):
        raise GaitpipeError(f"{config} is no config of a detector, a top-down pose model or a lifter.")
    lookup, algorithm = _STAGES.get(settings.model.type, (TrackingBboxMethodLookup, "mmdetection"))
    (column,) = lookup().primary_key
    if not 0 < len(name) <= 48 or "/" in name or lookup & {column: name}:
        raise GaitpipeError(
            f"{name!r} is taken, holds a slash, or is not 1 to 48 characters long. Choose another name."
        )
    parameters |= {"config": str(config), "checkpoint": checkpoint and str(checkpoint)}
    lookup.registry.load(algorithm, parameters)
    if "::" not in str(config):
        with tempfile.TemporaryDirectory() as folder:
            settings.dump(whole := Path(folder) / "config.py")
            parameters["config"] = f"store:{store.add(whole, '.py')}"
    if checkpoint:
        parameters["checkpoint"] = f"store:{store.add(Path(checkpoint), '.pth')}"
    lookup.insert1({column: name, "algorithm": algorithm, "parameters": parameters})

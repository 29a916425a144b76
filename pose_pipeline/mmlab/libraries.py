"""Making MMDetection and MMPose importable on today's NumPy and PyTorch, without compiled operators or torchvision."""

import sys
import warnings
from functools import cache
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

import numpy as np
import torch

from pose_pipeline.body.boxes import overlap
from pose_pipeline.errors import GaitpipeError, UnavailableError
from pose_pipeline.mmlab.install import missing

# Imported for drawing and for training, and never called in inference.
_TORCHVISION = (
    "torchvision",
    "torchvision.ops",
    "torchvision.ops.boxes",
    "torchvision.transforms",
    "torchvision.transforms.functional",
    "torchvision.transforms.transforms",
)


class _Absent(ModuleType):
    """Has every name, and says what is missing when one is called."""

    def __init__(self, name: str, remedy: str) -> None:
        super().__init__(name)
        self.__spec__, self._remedy = ModuleSpec(name, None), remedy

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)

        def refuse(*arguments: Any, **options: Any) -> None:
            raise GaitpipeError(f"this model needs {self.__name__}.{name}. {self._remedy}")

        return refuse


def _nms(boxes: torch.Tensor, scores: torch.Tensor, iou_threshold: float, offset: int) -> torch.Tensor:
    """The indices that greedy non-maximum suppression keeps, best first."""
    order = np.argsort(-scores.float().cpu().numpy(), kind="stable")
    corners = boxes.float().cpu().numpy()[order] + np.array([0, 0, offset, offset])
    left, top, right, bottom = np.ascontiguousarray(corners.T)
    kept = np.ones(len(order), bool)
    for best, box in enumerate(corners):
        if kept[best]:
            # A detector may give thousands of boxes, of which few touch.
            touching = (left < box[2]) & (right > box[0]) & (top < box[3]) & (bottom > box[1])
            worse = best + 1 + np.flatnonzero(touching[best + 1 :])
            kept[worse] &= overlap(box, corners[worse]) <= iou_threshold
    return torch.tensor(order[kept], dtype=torch.long, device=boxes.device)


@cache
def _prepare() -> None:
    if absent := missing():
        raise UnavailableError(f'this method needs {", ".join(absent)}. Run "gaitpipe models install-mmlab".')
    if find_spec("mmcv._ext") is None:
        operators = _Absent("mmcv._ext", "Install a compiled mmcv 2.1 in place of mmcv-lite.")
        vars(operators)["nms"] = _nms
        sys.modules["mmcv._ext"] = operators
    # MMPose imports this fork of pycocotools to read and score data sets, which inference never does.
    # Its wheels are for NumPy 1, and end at Python 3.11.
    for part in ("", ".coco", ".cocoeval", ".mask"):
        sys.modules.setdefault(f"xtcocotools{part}", import_module(f"pycocotools{part}"))


@cache
def load_library(*modules: str) -> None:
    """Import these modules of OpenMMLab's. The stand-in for torchvision is gone again afterwards."""
    _prepare()
    absent = () if find_spec("torchvision") else _TORCHVISION
    stand_ins = {name: _Absent(name, "Install torchvision.") for name in absent}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # These look for torchvision's version, so they must find none.
        for name in ("mmengine.runner", "mmcv.ops"):
            import_module(name)
        sys.modules.update(stand_ins)
        for name, module in stand_ins.items():
            parent, _, child = name.rpartition(".")
            if parent:
                vars(stand_ins[parent])[child] = module
        try:
            for name in modules:
                import_module(name)
        finally:
            for name in stand_ins:
                del sys.modules[name]

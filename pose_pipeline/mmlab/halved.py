"""A top-down model's backbone in PyTorch's half precision. The head and the decoder stay in full precision."""

from typing import Any

import torch
from torch import Tensor


class HalvedBackbone:
    """It wraps `model`'s backbone and neck, which are nearly all of the work, and acts while `half` is set.

    The library decodes in the type that it is given, and DARK inverts a matrix, which NumPy cannot do in float16.
    """

    def __init__(self, model: Any) -> None:
        self.half = False
        self._extract = model.extract_feat
        model.extract_feat = self._features

    def _features(self, pictures: Tensor) -> Any:
        with torch.autocast(pictures.device.type, torch.float16, enabled=self.half):
            return _in_full_precision(self._extract(pictures))


def _in_full_precision(features: Any) -> Any:
    """A backbone gives one tensor, or sequences of them to any depth."""
    if isinstance(features, list | tuple):
        return type(features)(_in_full_precision(part) for part in features)
    return features.float() if isinstance(features, Tensor) and features.is_floating_point() else features

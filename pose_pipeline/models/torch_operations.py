"""OpenVINO's operations as PyTorch calls: those that the detectors and BlazePose use, in the forms that they use."""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

Attributes = dict[str, Any]


def _padded(values: Tensor, before: list[int], after: list[int], fill: float = 0) -> Tensor:
    """`before` and `after` are for the last axes. PyTorch lists those backward."""
    widths = [width for pair in zip(before[::-1], after[::-1], strict=True) for width in pair]
    return functional.pad(values, widths, value=fill)


def _convolution(how: Attributes, values: Tensor, kernel: Tensor, groups: int = 1) -> Tensor:
    padding = how["pads_begin"]
    if padding != how["pads_end"]:
        values, padding = _padded(values, padding, how["pads_end"]), 0
    return functional.conv2d(values, kernel, None, how["strides"], padding, how["dilations"], groups)


def _max_pool(how: Attributes, values: Tensor) -> Tensor:
    padded = _padded(values, how["pads_begin"], how["pads_end"], -torch.inf)
    return functional.max_pool2d(padded, how["kernel"], how["strides"], dilation=how["dilations"])


def _product(how: Attributes, left: Tensor, right: Tensor) -> Tensor:
    return (left.mT if how["transpose_a"] else left) @ (right.mT if how["transpose_b"] else right)


def _standardised(how: Attributes, values: Tensor, axes: list[int]) -> Tensor:
    centred = values - values.mean(axes, keepdim=True)
    return centred / (centred.square().mean(axes, keepdim=True) + how["eps"]).sqrt()


def _reshaped(how: Attributes, values: Tensor, shape: list[int]) -> Tensor:
    if how["special_zero"]:
        shape = [size or values.shape[axis] for axis, size in enumerate(shape)]
    return values.reshape(shape)


def _unsqueezed(how: Attributes, values: Tensor, axes: list[int]) -> Tensor:
    rank = values.ndim + len(axes)
    for axis in sorted(axis % rank for axis in axes):
        values = values.unsqueeze(axis)
    return values


def _resized(how: Attributes, values: Tensor, size: list[int], axes: list[int]) -> Tensor:
    if axes != [2, 3]:
        raise NotImplementedError(f"Interpolate along the axes {axes}")
    return functional.interpolate(values, size, mode="bilinear", align_corners=False)


def _depth_to_space(how: Attributes, values: Tensor) -> Tensor:
    side, (count, _, height, width) = how["block_size"], values.shape
    blocks = values.reshape(count, side, side, -1, height, width)
    return blocks.permute(0, 3, 4, 1, 5, 2).reshape(count, -1, side * height, side * width)


# Each takes the node's attributes and then its inputs. Integers and single numbers come as Python's own.
OPERATIONS: dict[str, Callable[..., Tensor]] = {
    "Add": lambda how, left, right: left + right,
    "Clamp": lambda how, values: values.clamp(how["min"], how["max"]),
    "Convert": lambda how, values: values.float(),
    "Convolution": _convolution,
    "DepthToSpace": _depth_to_space,
    "GroupConvolution": lambda how, values, kernel: _convolution(how, values, kernel.flatten(0, 1), len(kernel)),
    "Interpolate": _resized,
    "MatMul": _product,
    "MaxPool": _max_pool,
    "Multiply": lambda how, left, right: left * right,
    "MVN": _standardised,
    "Pad": lambda how, values, before, after, fill: _padded(values, before, after, fill),
    "Relu": lambda how, values: values.relu(),
    "Reshape": _reshaped,
    "Result": lambda how, values: values,
    "Sigmoid": lambda how, values: values.sigmoid(),
    "Softmax": lambda how, values: values.softmax(how["axis"]),
    "Transpose": lambda how, values, order: values.permute(order),
    "Unsqueeze": _unsqueezed,
}
# What the calls above take for granted. Any other value would give wrong numbers in silence.
ASSUMED: dict[str, Attributes] = {
    "Add": {"auto_broadcast": "numpy"},
    "Convert": {"destination_type": "f32"},
    "DepthToSpace": {"mode": "blocks_first"},
    "Interpolate": {
        "mode": "linear_onnx",
        "shape_calculation_mode": "sizes",
        "coordinate_transformation_mode": "half_pixel",
        "antialias": False,
        "pads_begin": [0, 0, 0, 0],
        "pads_end": [0, 0, 0, 0],
    },
    "MaxPool": {"rounding_type": "floor"},
    "Multiply": {"auto_broadcast": "numpy"},
    "MVN": {"normalize_variance": True, "eps_mode": "INSIDE_SQRT"},
    "Pad": {"pad_mode": "constant"},
}

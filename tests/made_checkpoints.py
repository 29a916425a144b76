"""Checkpoints in the forms in which OpenMMLab publishes them, made with mmengine's own classes."""

from collections import OrderedDict
from importlib import import_module

import numpy as np
import torch


def save_as_published(state, path, zipped=False):
    """With all that mmengine's runner keeps beside the weights. Its publishing scripts write the older form."""
    hub = import_module("mmengine.logging").MessageHub("training")
    for loss in (0.9, 0.7):
        hub.update_scalar("train/loss", loss)
    dataset = {"sigmas": np.full(17, 0.05, "f4"), "CLASSES": ("person",), "flip_pairs": [(1, 2)]}
    hub.update_info("dataset_meta", dataset)
    hub.update_info("optimizer", import_module("mmengine.config").ConfigDict(type="AdamW", betas={"first": 0.9}))
    meta = {"epoch": 300, "seed": np.int64(0), "cfg": "model = dict()", "dataset_meta": dataset}
    content = {"meta": meta, "state_dict": state, "message_hub": hub.state_dict()}
    torch.save(content, path, _use_new_zipfile_serialization=zipped)


def with_pixel_statistics(state):
    """The files of 2022, such as RTMDet's and HRNet's, hold what is now in the config alone."""
    state.update({f"data_preprocessor.{name}": torch.ones(3, 1, 1) for name in ("mean", "std")})
    return state


def with_moving_averages(state):
    """MMDetection 2, which trained YOLOX, kept a second copy of each weight."""
    state.update({f"ema_{name.replace('.', '_')}": values.clone() for name, values in state.items()})
    return state


def with_old_head(state):
    """MMPose 0, which trained VideoPose3D, had another name for the head, and each of its layers was at version 1."""
    old = OrderedDict((f"keypoint_{name}" if name.startswith("head.") else name, state[name]) for name in state)
    old._metadata = {"": {"version": 1}}
    return old


def without_classifier(state):
    """As DeepSORT's network that tells people apart."""
    for name in [name for name in state if name.startswith(("head.bn.", "head.classifier."))]:
        del state[name]
    return state


# By how the published file's name begins.
_DEPARTURES = {
    "rtmdet": with_pixel_statistics,
    "td-hm_hrnet": with_pixel_statistics,
    "yolox": with_moving_averages,
    "videopose": with_old_head,
    "tracktor_reid": without_classifier,
}


def save_like_its_namesake(model, path):
    """With the keys of the published file of this name, where they are not the model's."""
    state = model.state_dict()
    for beginning, departure in _DEPARTURES.items():
        if path.name.startswith(beginning):
            state = departure(state)
    save_as_published(state, path)

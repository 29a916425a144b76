"""The shipped rows of the two lookups, and the protocols. The first of each is the default."""

from typing import Any

PROTOCOLS = ("loso", "groupkfold", "holdout")
N_FRAMES = 100  # from Guarino and Lopez's sweep
UNSURE_BELOW = 0.7  # the likeliest class's calibrated probability. By judgement: over twice that of all the others

_POSITIONS = {"channels": ["positions"]}
FEATURES: dict[str, dict[str, Any]] = {
    "clinical": {"channels": ["clinical"], "summary": "strides"},
    "positions": _POSITIONS,
    "kinematics": {"channels": ["positions", "angles", "velocities"]},
    **{f"pca-{percent}": _POSITIONS | {"pca": percent / 100} for percent in (90, 95, 99)},
    **{f"autoencoder-{size}": _POSITIONS | {"autoencoder": size} for size in (20, 40, 60)},
    "ten-joints": {"channels": ["angles"], "summary": "ten-joints"},
}

# The layers of the GRUs and LSTMs are Guarino and Lopez's. What they leave open, and `stride-gru`, are by judgement.
_L2 = {"recipe": {"l2": 0.01}}
# With the defaults of Keras, which they used, where they state nothing.
_KERAS_RECIPE = _L2["recipe"] | {"most_gradient_norm": None, "validates_with_l2": True}
_KERAS_GRU = {"cell": "gru", "widths": [128], "zero_biases": True, "recipe": _KERAS_RECIPE}
_CHRONO_GRU = _KERAS_GRU | {"memory_frames": N_FRAMES}
# The habit is `stride-gru`'s, and the two rounds share the usual 80 epochs.
_FEW_PEOPLE = {"habit": 0.6, "recipe": _KERAS_RECIPE | {"most_epochs": 40, "then_on_everyone": True}}
_DEEP = {"cell": "gru", "widths": [125] * 4, "dense": 125}
# By name: the architecture, its parameters, and the features that it takes unless others are chosen.
MODELS: dict[str, tuple[str, dict[str, Any], str]] = {
    "stride-gru": (
        "stride-gru",
        {"width": 48, "members": 4, "recipe": {"learning_rate": 3e-3, "l2": 0.001, "most_epochs": 30, "patience": 6}},
        "clinical",
    ),
    "gru": ("recurrent", {"cell": "gru", "widths": [128]} | _L2, "positions"),
    "gru-keras": ("recurrent", _KERAS_GRU, "positions"),
    "gru-chrono": ("recurrent", _CHRONO_GRU, "positions"),
    "gru-few-people": ("recurrent", _CHRONO_GRU | _FEW_PEOPLE, "positions"),
    "lstm": ("recurrent", {"cell": "lstm", "widths": [128], "dropout": 0.5}, "positions"),
    "lstm-regularised": (
        "recurrent",
        {"cell": "lstm", "widths": [128], "dropout": 0.5, "recurrent_dropout": 0.3} | _L2,
        "positions",
    ),
    "lstm-attention": ("recurrent", {"cell": "lstm", "widths": [128], "heads": 4}, "positions"),
    "deep-gru": ("recurrent", _DEEP, "positions"),
    "deep-gru-attention": ("recurrent", _DEEP | {"heads": 5}, "positions"),
    "cnn-lstm": ("recurrent", {"cell": "lstm", "widths": [100, 50], "filters": [64, 128]}, "positions"),
    "gru-pressure": ("pressure", {"cell": "gru", "widths": [128], "dense": 96} | _L2, "positions"),
    "spiking": ("spiking", {"widths": [110] * 4, "recipe": {"learning_rate": 1e-3, "most_epochs": 20}}, "positions"),
    "logistic": ("logistic", {}, "ten-joints"),
}

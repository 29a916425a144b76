"""Named choices of methods, by stage."""

PRESETS = {
    "fast": {"tracking": "detr-resnet-50-small", "top_down": "blazepose-full-15hz"},
    "accurate": {"top_down": "blazepose-heavy"},
}
# The heavy model comes through npm. Where it cannot be had, this is the next best.
WITHOUT_THE_HEAVY_MODEL = {"top_down": "blazepose-full-flip"}

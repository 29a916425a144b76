"""Named choices of methods, by stage."""

PRESETS = {
    "fast": {"tracking": "ssdlite", "top_down": "blazepose-full-15hz"},
    "accurate": {"top_down": "blazepose-full-flip"},
}

"""From 3D joints to phases, events, bouts and per-stride measurements."""

"""From the points of any lab or rig to the canonical landmarks: labels propose a reading, and geometry decides."""

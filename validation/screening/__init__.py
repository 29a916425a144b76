"""Faults of the recording: seeded into real healthy walks, and looked for in real patients' undamaged ones."""

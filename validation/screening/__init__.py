"""How screening deals with faults of the recording, and what it costs undamaged walks."""

"""A shank sensor: its file, its clock, its swings, and how they match a recording."""

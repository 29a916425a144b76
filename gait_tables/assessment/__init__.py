"""One verdict on a walk, with findings in clinical words, and the standard indices."""

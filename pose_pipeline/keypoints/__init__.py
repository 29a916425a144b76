"""One person's 2D landmarks, one file a method."""

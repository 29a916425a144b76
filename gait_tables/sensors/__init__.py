"""A gyroscope on the shank, as a check of the video (Cimorelli et al.)."""

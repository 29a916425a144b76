"""A camera in the hand: real clips that are cropped as if it moved, and rendered corridors down which it follows."""

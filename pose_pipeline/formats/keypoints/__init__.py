"""The 2D keypoints that other tools write: a file for each tool, and what they share."""

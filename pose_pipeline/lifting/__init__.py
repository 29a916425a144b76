"""From 2D keypoints to 3D joints, one file a method."""

"""What the MMDetection and MMPose methods share."""

"""The bare pose model in a plain loop. Run by `validation.speed`, with a Python that has mediapipe 0.10.21."""

import sys
from importlib import import_module

import cv2

if __name__ == "__main__":
    video, frames = cv2.VideoCapture(sys.argv[1]), 0
    with import_module("mediapipe").solutions.pose.Pose(model_complexity=1) as pose:
        while (frame := video.read())[0]:
            pose.process(cv2.cvtColor(frame[1], cv2.COLOR_BGR2RGB))
            frames += 1
    print(frames)

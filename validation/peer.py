"""The bare pose model in a plain loop. Run by `validation.video_speed`, with a Python that has mediapipe 0.10.21."""

import sys
from importlib import import_module

import cv2

if __name__ == "__main__":
    frames = 0
    for path in sys.argv[1:]:
        video = cv2.VideoCapture(path)
        with import_module("mediapipe").solutions.pose.Pose(model_complexity=1) as pose:
            while True:
                was_read, image = video.read()
                if not was_read:
                    break
                pose.process(cv2.cvtColor(image, cv2.COLOR_BGR2RGB))
                frames += 1
    print(frames)

"""The video with the subject's skeleton drawn on it, as H.264 that browsers play."""

from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np

from pose_pipeline.files import replacing
from pose_pipeline.lifting.base import sure_points
from pose_pipeline.skeleton import BONES, LANDMARKS, Array, Keypoints2D
from pose_pipeline.video.reading import read_frames

SIDE_COLOURS = {"left": (0, 114, 178), "right": (213, 94, 0)}  # safe for colour-blind readers
_LONGEST_SIDE_PX = 1280
_TIME_BASE = Fraction(1, 90_000)


def write_overlay(video: Path, keypoints: Keypoints2D, out: Path) -> None:
    points = sure_points(keypoints.points_px, keypoints.confidence)
    typical_rate_hz = max(1, round(1 / np.median(np.diff(keypoints.times_s))))
    with replacing(out) as scratch, av.open(str(scratch), "w", format="mp4", options={"movflags": "faststart"}) as file:
        stream = file.add_stream("libx264", rate=typical_rate_hz, options={"preset": "veryfast", "crf": "23"})
        stream.pix_fmt, stream.codec_context.time_base = "yuv420p", _TIME_BASE
        for frame in read_frames(video):
            image = frame.rgb()
            size = np.array(image.shape[1::-1])
            if frame.index == 0:
                # H.264 in 4:2:0 needs even sides.
                stream.width, stream.height = (
                    (size * min(1, _LONGEST_SIDE_PX / size.max()) // 2 * 2).astype(int).tolist()
                )
            image = cv2.resize(image, (stream.width, stream.height), interpolation=cv2.INTER_AREA)
            _draw_skeleton(image, points[frame.index] * (stream.width, stream.height) / size)
            picture = av.VideoFrame.from_ndarray(image.astype(np.uint8), format="rgb24")
            picture.pts, picture.time_base = round(frame.time_s / _TIME_BASE), _TIME_BASE
            file.mux(stream.encode(picture))
        file.mux(stream.encode())


def _draw_skeleton(image: Array, points_px: Array) -> None:
    thickness = max(2, max(image.shape) // 400)
    seen = [(a, b) for a, b in BONES if np.isfinite(points_px[[a, b]]).all()]
    for outline in (True, False):
        for parent, child in seen:
            colour = (255, 255, 255) if outline else SIDE_COLOURS.get(LANDMARKS[child].partition("_")[0], (90, 90, 90))
            start, end = points_px[[parent, child]].round().astype(int).tolist()
            cv2.line(image, start, end, colour, thickness + 2 * outline, cv2.LINE_AA)
    for line, (side, colour) in enumerate(SIDE_COLOURS.items(), start=1):
        cv2.rectangle(image, (8, 28 * line - 20), (72, 28 * line + 6), colour, cv2.FILLED)
        cv2.putText(image, side, (14, 28 * line), cv2.FONT_HERSHEY_SIMPLEX, 0.65, (255, 255, 255), 1, cv2.LINE_AA)

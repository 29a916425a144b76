"""Wall time of a warm `analyze`, as a whole process, against the length of a 720p30 video."""

import os
import re
import sys
import tempfile
import time
from pathlib import Path

import cv2
import psutil

from pose_pipeline.models.downloads import fetch
from pose_pipeline.video.reading import read_frames, read_properties
from pose_pipeline.video.writing import write_video
from validation.common import at_30_hz, fresh_gaitpipe, print_table

_TARGET = 2.0


def main() -> int:
    rows, before = [], psutil.cpu_times()
    with fresh_gaitpipe() as gaitpipe, tempfile.TemporaryDirectory() as folder:
        gaitpipe("demo")  # fetches and converts the models
        for repeats in (1, 8):
            video = Path(folder) / f"{repeats}.mp4"
            frames = (frame for _ in range(repeats) for frame in read_frames(fetch("demo-clip")))
            write_video(video, at_30_hz(cv2.resize(frame.rgb(), (1280, 720)) for frame in frames))
            length_s = read_properties(video).times_s[-1]
            started = time.perf_counter()
            (result,) = gaitpipe("analyze", video, "--height", 1.65)
            if result["status"] == "needs_annotation":
                # Repeated, the jumper's few steps add up to a walk. The choice is timed too, as a second command.
                (walker,) = re.findall(r"track (\d+) \([^)]*first on the right", result["message"])
                (result,) = gaitpipe("analyze", video, "--track", walker)
            first_s = time.perf_counter() - started
            gaitpipe("analyze", video)
            again_s = time.perf_counter() - started - first_s
            if result["status"] != "ok":
                raise SystemExit(result["message"])
            rows.append(
                [
                    round(length_s, 1),
                    result["summary"]["n_strides"],
                    round(first_s, 1),
                    round(first_s / length_s, 2),
                    round(again_s, 1),
                ]
            )
    # On a virtual machine, other guests may take time that this process wanted.
    stolen, used = (getattr(psutil.cpu_times(), name, 0) - getattr(before, name, 0) for name in ("steal", "user"))
    print(f"{os.cpu_count()} cores, {stolen / (stolen + used):.0%} of the time taken by other guests\n")
    print_table(["Video, s", "Strides", "Analysis, s", "Times its length", "The same again, s"], rows)
    return int(any(row[3] > _TARGET for row in rows))


if __name__ == "__main__":
    sys.exit(main())

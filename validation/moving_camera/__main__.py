import argparse
from pathlib import Path

from gait_tables import tables
from validation import moving_camera
from validation.common import fresh_gaitpipe
from validation.moving_camera import real, rendered

_PARTS = {
    "clips": real.publish_clips,
    "backward": real.publish_backward,
    "keypoints": real.publish_keypoints,
    "following": rendered.publish_following,
    "traps": rendered.publish_traps,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=moving_camera.__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds open/ and check/")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(_PARTS)}. Without any, all")
    arguments = parser.parse_args()
    with fresh_gaitpipe():
        tables.connect()
        for part in arguments.parts or _PARTS:
            _PARTS[part](arguments.data)

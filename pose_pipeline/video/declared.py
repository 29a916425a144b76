"""What a phone's video declares about how it was filmed."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pose_pipeline.errors import Remedy
from pose_pipeline.formats.text import parse_setting
from pose_pipeline.video.reading import declared_rate_hz, read_frames, read_tags

_CAPTURE_RATE_TAG = "com.android.capture.fps"
_PLAYBACK_INTENT_TAG = "com.apple.quicktime.full-frame-rate-playback-intent"  # 0 asks a player to slow it down
# By judgement. A phone in dim light films at a somewhat lower rate than it was asked for.
_LEAST_FACTOR, _MOST_FACTOR = 1.8, 64
_SLOW_MOTION_RATE_HZ = 90  # phones film it at 120 or 240, and export it at 30 or 60


def read_declared(path: Path, given: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The file's own ``slow_motion`` and ``mirrored``, where they were not `given`, and what to tell the user."""
    declared: dict[str, Any] = {}
    warnings = []
    tags, playing_hz, typed = read_tags(path), declared_rate_hz(path), given.get("slow_motion")
    factor = round(parse_setting(tags.get(_CAPTURE_RATE_TAG, "")) / playing_hz, 1) if playing_hz else 0
    if _LEAST_FACTOR <= factor <= _MOST_FACTOR:
        declared["slow_motion"] = factor
        outcome = (
            "That is allowed for." if typed in (None, factor) else f"The factor of {typed:g} that was given is used."
        )
        warnings.append(f"The file says that it plays {factor:g} times slower than life. {outcome}")
    elif parse_setting(tags.get(_PLAYBACK_INTENT_TAG, "")) == 0:
        if playing_hz < _SLOW_MOTION_RATE_HZ and typed is None:
            warnings.append(
                f"The file is marked for slow motion, so it may play slower than life. {Remedy.SLOW_MOTION}"
            )
        elif playing_hz >= _SLOW_MOTION_RATE_HZ and typed not in (None, 1):
            warnings.append(
                f"An iPhone only plays this file slowly: its {playing_hz:.0f} frames a second have their true times. "
                f"The factor of {typed:g} that was given is used, and is probably wrong."
            )
    # Apple's cameras store the true picture, and mirror it by the track's matrix (AVCaptureConnection's manual).
    if "mirrored" not in given and next(read_frames(path)).is_flipped:
        declared["mirrored"] = True
        warnings.append("The file says that it is a mirror image. Left and right are the person's true sides.")
    return {name: value for name, value in declared.items() if name not in given}, warnings

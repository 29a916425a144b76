"""Marking timed walks and labelling videos, one after another."""

from typing import Any

from pose_pipeline import tables
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.tables.labels import LABEL_CHOICES
from pose_pipeline.tables.pending_files import scratch_folder
from pose_pipeline.tables.schema import Key
from pose_pipeline.video.overlay import write_overlay
from pose_pipeline.widgets.page import Page, script


class WalkTimer(Page):
    """A Jupyter widget for timing walks between two marks on the floor, and for labelling videos.

    It shows the tracked videos, blurred, with the unlabelled first, and saves to `TimedWalk` and `RecordingLabel`. The
    skeleton is drawn where there is one, so that its quality can be judged. Its confidence is not shown.

    Parameters
    ----------
    videos
        Restricts the videos by any column of `Recording`, `Visit` or `Subject`, such as ``{"project": "stroke"}``. None
        takes all.
    name
        Recorded with each walk and label. By default, the login name.
    distance_m
        The distance between the marks, in metres, for the videos that were imported without one.

    Examples
    --------
    >>> from pose_pipeline.widgets import WalkTimer
    >>> timer = WalkTimer({"subject_id": "V001"}, name="lab", distance_m=6)
    """

    _esm = script("timer.js")

    def __init__(self, videos: Any = None, name: str | None = None, distance_m: float = 10) -> None:
        super().__init__(name)
        tracked = tables.Recording.matching(videos) & tables.TrackingBbox.proj()
        labelled = tables.RecordingLabel.proj()
        self._keys = (tracked - labelled).keys(order_by="KEY") + (tracked & labelled).keys(order_by="KEY")
        if not self._keys:
            raise GaitpipeError('no such video has been tracked yet. Run "gaitpipe analyze" or a worker first.')
        self._distance_m = distance_m
        self._place = 0
        self._show(0)

    def _answer(self, request: Key) -> None:
        key = self._keys[self._place]
        if request["action"] == "save":
            if _stored(key) != self._shown:
                self._show(self._place)
                raise GaitpipeError("someone has changed this video's labels meanwhile. They are shown now.")
            tables.TimedWalk.enter(key, request["walks"], self._name)
            tables.RecordingLabel.enter(key, self._name, **request["labels"])
            is_last = self._place == len(self._keys) - 1
            self.message = "Saved. That was the last video." if is_last else "Saved."
        step = -1 if request["action"] == "previous" else 1
        self._show(self._place + step)

    def _show(self, place: int) -> None:
        place = min(max(place, 0), len(self._keys) - 1)
        key = self._keys[place]
        video = (tables.Recording * tables.VideoInfo & key).fetch1()
        media = self._with_skeleton(key, (video["width_px"], video["height_px"]))
        self._shown = _stored(key)
        self._place = place
        page = {"title": f"{video['subject_id']}: {video['file_name']}", "place": f"{place + 1} of {len(self._keys)}"}
        page |= {"duration": video["duration_s"], "frame": 1 / video["frame_rate_hz"], "slowed": video["slow_motion"]}
        distance_m = video["course_distance_m"] or self._distance_m
        self._show_page(page | self._shown | {"choices": LABEL_CHOICES, "distance": distance_m}, media)

    def _with_skeleton(self, key: Key, size_px: tuple[int, int]) -> bytes:
        """The blurred video, with the 2D keypoints drawn on it if it has any."""
        blurred = self._blurred(key)
        found = tables.TopDownPerson.fetch_preferred(key)
        if not found:
            return blurred.read_bytes()
        with scratch_folder(key["subject_id"]) as folder:
            overlay = folder / "overlay.mp4"
            write_overlay(blurred, tables.TopDownPerson.keypoints_of(found), size_px, overlay)
            return overlay.read_bytes()


def _stored(key: Key) -> Key:
    label_rows = (tables.RecordingLabel & key).to_dicts()
    labels = label_rows[0] if label_rows else {}
    walks = (tables.TimedWalk & key).to_dicts(order_by="start_s")
    return {
        "labels": {name: labels.get(name) for name in LABEL_CHOICES},
        "walks": [[walk["start_s"], walk["end_s"], walk["distance_m"]] for walk in walks],
    }

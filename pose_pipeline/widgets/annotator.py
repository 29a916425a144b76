"""Choosing the subject's track, one video after another."""

import getpass
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import anywidget
import numpy as np
import traitlets

from pose_pipeline import tables
from pose_pipeline.database.connection import if_free
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.tables.annotation import AnnotationConflictError, awaiting_annotation
from pose_pipeline.tables.schema import Key
from pose_pipeline.tracking.subject import Annotation, Segment
from pose_pipeline.widgets.preview import preview_of

_LOOKED_AT = 200  # more than the annotators and their skips


@dataclass(frozen=True)
class _Step:
    """What undo takes back. A skip changed nothing."""

    key: Key
    before: Annotation | None
    after: Annotation | None


class Annotator(anywidget.AnyWidget):
    """Shows the videos that need annotation. With `review`, it shows all the videos of `videos`, annotated or not.

    `videos` restricts Recording and Subject, such as {"project": "stroke"}. `name` is recorded with each annotation.
    """

    _esm = Path(__file__).with_name("annotator.js")
    _css = Path(__file__).with_name("annotator.css")

    page = traitlets.Dict().tag(sync=True)
    video = traitlets.Bytes().tag(sync=True)
    message = traitlets.Unicode().tag(sync=True)
    answered = traitlets.Int().tag(sync=True)  # counts finished requests, so that the page can wait for one

    def __init__(self, videos: Any = None, name: str | None = None, review: bool = False) -> None:
        super().__init__()
        tables.connect()
        self._name = name or getpass.getuser()
        if len(self._name) > 64:
            raise GaitpipeError("an annotator's name holds 64 characters at most.")
        known = tables.Recording * tables.Subject * tables.Visit
        if isinstance(videos, dict) and (unknown := set(videos) - set(known.heading.names)):
            raise GaitpipeError(
                f"videos have no column {unknown.pop()!r}. Choose from {', '.join(known.heading.names)}."
            )
        self._videos, self._review = (known if videos is None else known & videos).proj(), review
        self._history: list[_Step] = []
        self._claim = ExitStack()
        self._key: Key | None = None
        self._annotation: Annotation | None = None
        self._warned: Annotation | None = None
        self.on_msg(lambda _, request, buffers: self._handle(request))
        self._show_next()

    def close(self) -> None:
        if "_claim" in vars(self):
            self._claim.close()
        super().close()

    def _handle(self, request: Key) -> None:
        self.message = ""
        try:
            if request["action"] == "undo":
                self._undo()
            elif self._key is None:
                self._history = [step for step in self._history if step.before != step.after]
                self._show_next()
            elif request["action"] == "skip":
                self._history.append(_Step(self._key, self._annotation, self._annotation))
                self._show_next()
            else:
                self._save(self._key, request)
        except AnnotationConflictError as error:
            self._show(self._key)
            self.message = str(error)
        except Exception as error:  # a traceback in a widget's callback reaches nobody
            self.message = f"That failed: {error}"
        self.answered += 1

    def _save(self, key: Key, request: Key) -> None:
        segments = tuple(
            Segment(int(number), -np.inf if start_s is None else start_s, np.inf if end_s is None else end_s)
            for number, start_s, end_s in (request["segments"] if request["action"] == "subject" else [])
        )
        if request["action"] == "subject" and not segments:
            raise GaitpipeError("no track is selected. Press its number, or A if the subject is absent.")
        new = Annotation(request["action"], segments, self._name)
        changes = self._annotation and not new.selects_as(self._annotation) and new != self._warned
        if changes and (results := tables.PersonBboxValid.results_of(key)):
            self._warned = new
            self.message = f"This deletes, to be computed again: {', '.join(results)}. Press the same key to go on."
            return
        self._history.append(_Step(key, self._annotation, tables.PersonBboxValid.replace(key, self._annotation, new)))
        self.message = "Saved."
        if new.finding == "invalid":
            method = tables.PersonBboxValid.next_method(key)
            self.message += f" It is queued for {method}." if method else " No other tracking method is left to try."
        self._show_next()

    def _undo(self) -> None:
        if not self._history:
            raise GaitpipeError("there is nothing to undo.")
        step = self._history.pop()
        if step.before != step.after:
            tables.PersonBboxValid.replace(step.key, step.after, step.before)
        self._show(step.key)
        self.message = "Undone."

    def _queue(self) -> Any:
        waiting = tables.SubjectSuggestion if self._review else awaiting_annotation()
        return (waiting.proj() & self._videos) - [step.key for step in self._history]

    def _show_next(self) -> None:
        """Those that are ready come first. A video that someone else has open is passed over."""
        self._claim.close()
        blurred = tables.BlurredVideo.proj()
        for waiting in (self._queue() & blurred, self._queue() - blurred):
            for key in waiting.keys(order_by="KEY", limit=_LOOKED_AT):
                if self._claimed(key):
                    return self._show(key)
        return self._show(None)

    def _claimed(self, key: Key) -> bool:
        self._claim.close()
        return self._claim.enter_context(if_free(f"viewing {key['recording_id']}"))

    def _show(self, key: Key | None) -> None:
        self._key, self._warned, waiting = key, None, len(self._queue())
        if key is None:
            self._claim.close()
            self.video, self.page = b"", {"waiting": waiting, "name": self._name}
            return
        self._claimed(key)
        self._annotation = tables.PersonBboxValid.read(key)
        try:
            if not tables.BlurredVideo & key:
                message, self.message = self.message, "Blurring faces. This can take twice as long as the video."
                tables.BlurredVideo.populate(key)
                self.message = message
            page, video = preview_of(key, self._annotation), tables.BlurredVideo.path_of(key).read_bytes()
        except (GaitpipeError, OSError) as error:
            self._history.append(_Step(key, self._annotation, self._annotation))
            self.message = f"{(tables.Recording & key).fetch1('file_name')} was skipped: {error}"
            self._show_next()
            return
        with self.hold_sync():
            self.video, self.page = video, page | {"waiting": waiting, "name": self._name, "turn": self.answered}

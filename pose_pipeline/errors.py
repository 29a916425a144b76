"""The error that users are meant to read, and the remedies that each front end words in its own way."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from enum import StrEnum


class Remedy(StrEnum):
    """A way out that takes an option. Its value words it for Python and for reports.

    It always ends its message, be that an error's, a warning or an outcome's. So it outlives a table that holds text.
    """

    HEIGHT = "Give the subject's height."
    SLOW_MOTION = "If so, import it again and say how much slower it plays."
    LENS = "Film from the side, or give the saved camera or its field of view."
    COURSE = "Time the walk over a measured course, or film from the side."
    FIELD_OF_VIEW = "Save a camera for it, or give fov_deg."
    STATIC_TRIAL = "If a static trial has the markers, import the two together."
    FILL_GAPS = "Fill the gaps, or give a static trial as static."
    NAME_MARKERS = "Give a static trial as static, or name the markers in a marker_map."
    MEND_LABELS = "Mend the labels, or give a marker_map."
    MIRRORED = "If its axes are left-handed, change mirrored. If left and right are exchanged, give a marker_map."
    RATE_AND_SIZE = "Give the video's fps and frame_size, or import the video itself with these as its keypoints."
    RATE = "Give that as fps."
    CHOOSE_PERSON = "Give the subject's name there as marker_prefix."
    FRAME_SIZE = "Give its video, or frame_size."
    CHECK_FRAME_SIZE = "Check frame_size: width comes first."
    FILE_BY_FILE = "Import its files one by one."
    KEYPOINTS = "Import it again with keypoints."
    CORRECTIONS = "Import it again with corrections."
    SHEET = "A list of files is no recording."
    ENCODING = 'Give its encoding, such as cp1252 for Western Europe, or save it as "CSV UTF-8".'
    DATE_ORDER = "Write it with the year first, like 2025-01-31."
    CHOOSE_SUBJECT = "Choose the subject with the Annotator, or with track_ids."
    SEPARATE_VIDEOS = "Import each again with same_walk_as=False."
    SENSOR_START = "If they are of one walk, give that time as start_s."


class GaitpipeError(Exception):
    """A problem that the user can act on, such as a file that cannot be read or a name that is unknown.

    Its message is one line: the cause and the way out. It may call the file "it", so print the file's name before it.

    Parameters
    ----------
    cause
        What is wrong, with any way out that is the same in Python, on the command line and in the web app.
    remedy
        The `Remedy` that names an option to give, or None. Both are attributes too.

    Examples
    --------
    >>> from pose_pipeline.errors import GaitpipeError
    >>> from pose_pipeline.importing import import_recording
    >>> try:
    ...     import_recording("missing.mp4")
    ... except GaitpipeError as error:
    ...     print(f"missing.mp4: {error}")
    missing.mp4: there is no such file. Check the path.
    >>> try:
    ...     import_recording("keypoints.csv")
    ... except GaitpipeError as error:
    ...     print(error.remedy.name)
    RATE_AND_SIZE
    """

    def __init__(self, cause: object = "", remedy: Remedy | None = None) -> None:
        super().__init__(f"{cause} {remedy}" if remedy else cause)
        self.cause, self.remedy = split_message(str(self))  # the cause may quote another error, remedy and all


class UnavailableError(GaitpipeError):
    """A method needs a package or a file that this machine lacks. Another machine may have it."""


def split_message(message: str) -> tuple[str, Remedy | None]:
    """Return its cause and its remedy."""
    for remedy in Remedy:
        if message.endswith(f" {remedy}"):
            return message.removesuffix(f" {remedy}"), remedy
    return message, None


def word_message(message: object, words: Mapping[Remedy, str]) -> str:
    """Return an error or a message with its remedy in a front end's `words`."""
    cause, remedy = split_message(str(message))
    return f"{cause} {words.get(remedy, remedy)}".rstrip() if remedy else cause


@contextmanager
def naming(file: object) -> Iterator[None]:
    """Put a file's name before any error about it."""
    try:
        yield
    except GaitpipeError as error:
        raise GaitpipeError(f"{file}: {error.cause}", error.remedy) from error


@contextmanager
def reading() -> Iterator[None]:
    """Make it a user's error that a file cannot be opened."""
    try:
        yield
    except OSError as error:
        raise GaitpipeError(f"it cannot be read ({error.strerror}). Check the path.") from error

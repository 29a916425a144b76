"""The upload form's details. Uploading a file only ever adds. What is stored already changes after a question."""

from datetime import date
from pathlib import Path

from gait_tables.upkeep.corrections import OthersTake, correct_recordings, held, plan_correction
from gait_tables.web import queries
from gait_tables.web.forms import VISIT_FIELDS, VISIT_SHOWN, describe_changes, describe_details, read_visit_form
from gait_tables.web.handler import Handler
from gait_tables.web.remedies import word_for_page
from pose_pipeline import tables as pose
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.files import hash_file
from pose_pipeline.formats.details import COURSE_DETAILS, checked_details, fold_condition, select_columns
from pose_pipeline.formats.kinds import Source, recognise
from pose_pipeline.formats.recording_date import read_recording_date
from pose_pipeline.importing import import_recording, import_source
from pose_pipeline.store import stored_path
from pose_pipeline.tables.births import check_born
from pose_pipeline.tables.heights import doubts_from_visits
from pose_pipeline.tables.schema import Key, columns_in, key_of
from pose_pipeline.tables.visits import CONDITIONS, VISIT_COLUMNS, choose_visit

_READING_FIELDS = ("slow_motion", "mirrored", "camera", *COURSE_DETAILS)
_MOTION_FIELDS = ("fps", "marker_prefix")  # without which such a file is refused, so that no stored one lacks them


class UploadCheck(Handler):
    """So that a slip in the form shows before the file is sent."""

    answers_in_json = True

    async def post(self) -> None:
        self.finish({"doubts": await self.quick(_check, self.get_argument("patient"), read_options(self))})


class UploadDetails(Handler):
    """Gives the form's details to the recordings that its files have become."""

    answers_in_json = True

    async def post(self) -> None:
        subject_id, recording_ids = self.get_argument("patient"), self.get_arguments("recording")
        options, agreed = read_options(self), self.get_arguments("agreed")
        self.finish(await self.change(subject_id, _apply_details, subject_id, recording_ids, options, agreed))


def read_options(handler: Handler) -> Key:
    """Those of `import_recording`."""
    return read_visit_form(handler.fields(*VISIT_FIELDS)) | checked_details(
        handler.fields(*_READING_FIELDS, *_MOTION_FIELDS)
    )


def add_upload(path: Path, subject_id: str, options: Key) -> Key:
    """Import a file, and change no recording that is there.

    Returns its ``recording`` ID and ``warnings``. A new one also has its ``state``: whoever added it may correct it
    without a question, as long as nobody else has.
    """
    sha256 = hash_file(path)
    for known in (pose.Recording * pose.Visit & {"subject_id": subject_id, "sha256": sha256}).to_dicts():
        copy = stored_path(sha256, known["suffix"])
        if not copy.exists() or hash_file(copy) != sha256:
            import_recording(path, subject_id)  # only to mend the copy, since this waits for any analysis of it
        return _tell_of(known, "this file")
    source = recognise(path)
    try:
        source.check()
        if known := pose.Video.fetch_same_clip(subject_id, source):
            return _tell_of(_fetch(subject_id, known["recording_id"]), "this clip")
        key, done = import_source(source, _keep_the_visits_height(source, options | {"subject_id": subject_id}))
    except GaitpipeError as error:
        raise GaitpipeError(str(error).replace(str(path), path.name)) from None
    row = _fetch(subject_id, key["recording_id"])
    warnings = list(map(word_for_page, done.reading_warnings + done.warnings))
    if row["visit_date"] is None:
        warnings.append(
            "The file holds no date, so it is pooled with no others. Give the date above, and press Upload again."
        )
    return {"recording": row["recording_id"], "warnings": warnings, "state": _describe_state(row)}


def _tell_of(known: Key, what: str) -> Key:
    had_it = f"This patient had {what} already, as {known['file_name']}: {describe_details(known)}."
    return {"recording": known["recording_id"], "warnings": [had_it], "state": None}


def _check(subject_id: str, options: Key) -> list[str]:
    if options.get("course_time_s") and not options.get("course_distance_m"):
        raise GaitpipeError("the course has a time but no distance. Give both.")
    check_born(queries.patient(subject_id), options["visit_date"])
    return doubts_from_visits(subject_id, options["height_m"], options["visit_date"] or date.today())


def _keep_the_visits_height(source: Source, options: Key) -> Key:
    day = options["visit_date"] or read_recording_date(source)
    visit, _ = choose_visit(options["subject_id"], columns_in(options, VISIT_COLUMNS) | {"visit_date": day}, None)
    return options | {"height_m": visit["height_m"]} if visit else options


def _apply_details(subject_id: str, recording_ids: list[str], options: Key, agreed: list[str]) -> Key:
    """Either ``asked``, the changes in words, with the ``states`` to agree to; or ``changed``, by recording.

    Nothing changes unless `agreed` has the present state of each recording that would.
    """
    rows = [_fetch(subject_id, recording_id) for recording_id in dict.fromkeys(recording_ids)]
    visit = _select_visit_changes(rows, options)
    # A file that gets another date may be the wrong file, and undated ones are of no one visit.
    # Neither takes others along.
    stay = all(visit.get("visit_date", row["visit_date"]) == row["visit_date"] for row in rows)
    others_take: OthersTake = "date_and_height" if stay and any(row["visit_date"] for row in rows) else "nothing"
    changes = []
    for move in plan_correction(rows, None, visit, others_take):
        row = _fetch(subject_id, move.row["recording_id"])
        wanted = columns_in(move.to, VISIT_SHOWN) | (_select_reading(row, options) if row in rows else {})
        if words := describe_changes(row, wanted):
            changes.append((row, wanted, f"{row['file_name']}: {words}."))
    states = [_describe_state(row) for row, _, _ in changes]
    if not set(states) <= set(agreed):
        return {"asked": [sentence for _, _, sentence in changes], "states": states}
    changed = {}
    with held([row for row, _, _ in changes]):
        if any(describe_changes(row, columns_in(wanted, VISIT_SHOWN)) for row, wanted, _ in changes):
            correct_recordings(rows, None, visit, others_take)
        for row, wanted, _ in changes:
            if row in rows:
                changed[row["recording_id"]] = _read_again(row, wanted)
    return {"changed": changed}


def _fetch(subject_id: str, recording_id: str) -> Key:
    row = queries.recording(subject_id, recording_id)
    cameras = (pose.VideoLens & key_of(pose.Recording, row)).to_arrays("camera_name").tolist()
    return row | {"camera": cameras[0] if cameras else None}


def _select_visit_changes(rows: list[Key], options: Key) -> Key:
    """An empty date or height leaves the stored one, and so does an aid or a condition in another spelling."""
    given = {name: options[name] for name in ("visit_date", "height_m") if options[name]}
    for name in CONDITIONS:
        if any(fold_condition(row[name]) != fold_condition(options[name]) for row in rows):
            given[name] = options[name]
    return given


def _select_reading(row: Key, options: Key) -> Key:
    is_motion_file = pose.MotionFile & key_of(pose.Recording, row)
    return select_columns(options, ("mirrored", *COURSE_DETAILS) if is_motion_file else _READING_FIELDS)


def _read_again(row: Key, wanted: Key) -> Key:
    """Import the stored copy. That takes how it is read, and holds its height against its body and other visits."""
    path = pose.Recording.path_of(columns_in(row, ("subject_id", "recording_id")))
    reading: Key = {"mirrored": bool(row["mirrored"])} | columns_in(wanted, _READING_FIELDS)
    reading |= {name: "none" for name in COURSE_DETAILS if reading.get(name, "") is None}
    imported = import_recording(path, row["subject_id"], wanted["height_m"], **reading)
    now = _fetch(row["subject_id"], row["recording_id"])
    return {
        "details": f"It now has: {describe_details(now, wanted)}.",
        "warnings": list(map(word_for_page, imported.warnings)),
        "state": _describe_state(now),
    }


def _describe_state(row: Key) -> str:
    return f"{row['recording_id']}: {describe_details(row, (*VISIT_SHOWN, *_READING_FIELDS))}"

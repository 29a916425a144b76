"""From a form's text to the values that the tables take."""

from datetime import date

from pose_pipeline.body.height import parse_height
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.formats.dates import readings_of_date
from pose_pipeline.formats.details import checked_details
from pose_pipeline.tables.schema import Key

VISIT_FIELDS = ("visit_date", "height", "walking_aid", "walking_condition")


def visit_in(form: dict[str, str]) -> Key:
    """The columns of Visit. Each is None where its field is empty."""
    texts = {name: form[name] for name in ("walking_aid", "walking_condition")}
    height_m = parse_height(form["height"]) if form["height"] else None
    return (
        dict.fromkeys(texts) | checked_details(texts) | {"visit_date": _day(form["visit_date"]), "height_m": height_m}
    )


def _day(text: str) -> date | None:
    if not text:
        return None
    days = set(readings_of_date(text).values())
    if len(days) != 1:
        raise GaitpipeError(f"{text!r} is not a clear date. Write it like 2025-01-31.")
    if (min(days) - date.today()).days > 1:  # the phone may be in another time zone
        raise GaitpipeError(f"{min(days)} is in the future. Give the day on which the walk was recorded.")
    return min(days)

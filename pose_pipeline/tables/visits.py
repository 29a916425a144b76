"""Finding the visit that an imported recording belongs to, and moving a recording to another."""

from pose_pipeline.database.connection import connection
from pose_pipeline.formats.details import VISIT_DETAILS
from pose_pipeline.tables.joints import JointSource
from pose_pipeline.tables.person import BestDetectedFrames
from pose_pipeline.tables.recordings import UNNAMED, Recording, Subject, Visit
from pose_pipeline.tables.schema import Key, key_of
from pose_pipeline.tables.written_files import ReportedVisit

# On one date, these tell one visit from another.
_CONDITIONS = ("walking_aid", "walking_condition")


def find_or_add_visit(subject_id: str, given: Key, known: Key | None) -> tuple[Key, list[str]]:
    """Return the visit's key, and a warning if its other recordings now have another height.

    A date, an aid and a condition identify a visit; without a date, the height must agree too.
    A known recording keeps what is not given, unless it joins a visit that has its own.
    """
    subject = {"subject_id": subject_id}
    Subject.insert1(subject, skip_duplicates=True)
    kept = {name: (known or {}).get(name) for name in ("visit_date", "height_m", *VISIT_DETAILS)}
    wanted = kept | given
    identity = ["visit_date", *_CONDITIONS]
    if not wanted["visit_date"]:
        identity.append("height_m")
    visits = (Visit & subject).to_dicts()
    for visit in visits:
        if all(visit[name] == wanted[name] for name in identity):
            key = subject | {"visit_id": visit["visit_id"]}
            measures = {name: given.get(name) or visit[name] or kept[name] for name in ("height_m", "mass_kg")}
            Visit.update1(key | measures)
            if measures["height_m"] != visit["height_m"]:
                (JointSource & key).delete(transaction=False, prompt=False)
            return key, _on_a_new_height(visit, measures["height_m"], known)
    key = subject | {"visit_id": 1 + max((visit["visit_id"] for visit in visits), default=0)}
    Visit.insert1(key | wanted)
    return key, []


def _on_a_new_height(visit: Key, height_m: float | None, known: Key | None) -> list[str]:
    if visit["height_m"] in (None, height_m):
        return []
    if not (Recording & key_of(Visit, visit)) - ([key_of(Recording, known)] if known else []):
        return []
    return [
        f"A visit has one height. That of {visit['visit_date']} was {visit['height_m']:.2f} m and is now "
        f"{height_m:.2f} m, for its other recordings too, which must be analysed again."
    ]


def move_recording(old: Key, new: Key) -> None:
    """Give a recording to another visit. Its tracks, annotation and keypoints follow by the foreign keys."""
    if old == new:
        return
    # These reach the recording by two paths, which a cascading update cannot follow. They are quick to make again.
    for table in (JointSource, BestDetectedFrames):
        (table & old).delete(transaction=False, prompt=False)
    connection().query(
        f"UPDATE {Recording.full_table_name} SET subject_id = %s, visit_id = %s "
        "WHERE subject_id = %s AND visit_id = %s AND recording_id = %s",
        (new["subject_id"], new["visit_id"], old["subject_id"], old["visit_id"], old["recording_id"]),
    )
    drop_visit_if_empty(old)


def drop_visit_if_empty(key: Key) -> None:
    """A subject who has a name stays, with their details, even if that was their last visit."""
    visit = key_of(Visit, key)
    if not Recording & visit:
        (ReportedVisit & visit).delete_quick()
        (Visit & visit).delete_quick()
    if visit["subject_id"].startswith(UNNAMED):
        ((Subject & key_of(Subject, key)) - Visit.proj()).delete_quick()

"""One recording: its state, and correcting, retrying or deleting it."""

from gait_tables.report.wording import as_a_sentence
from gait_tables.running.states import retry
from gait_tables.upkeep.corrections import correct_recordings, held
from gait_tables.upkeep.deletion import Deletion
from gait_tables.web import queries
from gait_tables.web.forms import VISIT_FIELDS, visit_in
from gait_tables.web.handler import Handler
from pose_pipeline import tables as pose
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.tables.heights import doubts_from_visits
from pose_pipeline.tables.schema import Key, key_of


class OfARecording(Handler):
    @property
    def ids(self) -> tuple[str, str]:
        """The patient's and the recording's. A visit's number may change, so no address holds one."""
        return self.get_query_argument("patient"), self.get_query_argument("recording")


class Recording(OfARecording):
    async def get(self) -> None:
        self.show("recording.html", recording=await self.slow(queries.recording_in_full, *self.ids))


class Retry(OfARecording):
    async def post(self) -> None:
        await self.quick(retry, key_of(pose.Recording, await self.quick(queries.recording, *self.ids)))
        self.go_to("/patient", patient=self.ids[0])


class Correct(OfARecording):
    role_to_read = "clinician"

    async def get(self) -> None:
        row = await self.quick(queries.recording, *self.ids)
        form = {name: str(row[name] or "") for name in ("visit_date", "walking_aid", "walking_condition")}
        await self._show_form(
            form | {"code": row["subject_id"], "height": str(row["height_m"] or ""), "whole_visit": ""}
        )

    async def post(self) -> None:
        form = self.fields("code", *VISIT_FIELDS, "whole_visit")
        try:
            doubts = await self.slow(_correct, *self.ids, form, self.get_argument("confirmed", ""))
        except GaitpipeError as error:
            self.set_status(400)
            return await self._show_form(form, error=as_a_sentence(error))
        return await self._show_form(form, doubt=doubts[0]) if doubts else self.go_to("/patient", patient=form["code"])

    async def _show_form(self, form: dict[str, str], error: str | None = None, doubt: str | None = None) -> None:
        recording = await self.quick(queries.recording_to_correct, *self.ids)
        offered = await self.quick(queries.earlier_entries, self.ids[0])
        self.show("correct.html", recording=recording, form=form, error=error, doubt=doubt, offered=offered)


class Delete(OfARecording):
    role_to_read = "clinician"

    async def get(self) -> None:
        self.show("delete.html", recording=await self.quick(queries.recording, *self.ids))

    async def post(self) -> None:
        await self.slow(_delete, *self.ids)
        self.go_to("/patient", patient=self.ids[0])


def _correct(subject_id: str, recording_id: str, form: dict[str, str], confirmed: str) -> list[str]:
    """Nothing changes if there is a doubt about the height that the user has not seen and confirmed."""
    row, visit = queries.recording(subject_id, recording_id), visit_in(form)
    to_subject_id = queries.patient(form["code"])["subject_id"]
    stays = to_subject_id == subject_id
    is_new_height = visit["height_m"] != row["height_m"]
    if is_new_height or not stays:
        own_visit_id = row["visit_id"] if stays else None
        doubts = doubts_from_visits(to_subject_id, visit["height_m"], visit["visit_date"], but=own_visit_id)
        if doubts and doubts != [confirmed]:
            return doubts
    if not is_new_height:
        del visit["height_m"]  # a visit that it joins keeps its own
    moved: Key = key_of(pose.Visit if form["whole_visit"] and row["visit_date"] else pose.Recording, row)
    correct_recordings((pose.Recording & moved).keys(), to_subject_id, visit)
    return []


def _delete(subject_id: str, recording_id: str) -> None:
    key = key_of(pose.Recording, queries.recording(subject_id, recording_id))
    with held([key]):
        Deletion.of_recording(key).carry_out()

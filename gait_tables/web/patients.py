"""Finding, adding and describing patients, and the log of changes."""

from gait_tables.report.wording import as_a_sentence
from gait_tables.upkeep.corrections import describe_subject
from gait_tables.web import queries
from gait_tables.web.handler import Handler
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.formats.details import SUBJECT_DETAILS
from pose_pipeline.tables import Subject
from pose_pipeline.tables.change_log import ChangeLog

_MOST_CHANGES = 200


class Patients(Handler):
    async def get(self) -> None:
        words = self.get_argument("find", "")
        self.show(
            "patients.html", words=words, most=queries.MOST_LISTED, **await self.quick(queries.patients_matching, words)
        )


class Patient(Handler):
    async def get(self) -> None:
        self.show("patient.html", **await self.quick(queries.visits_of, self.get_argument("patient")))


class PatientDetails(Handler):
    """Of the patient in the address, or else of a new one."""

    role_to_read = "clinician"

    async def get(self) -> None:
        known = self.get_query_argument("patient", None)
        form = await self.quick(queries.details_of, known) if known else dict.fromkeys(SUBJECT_DETAILS, "")
        self.show("patient_details.html", known=known, subject_id=self.get_argument("code", ""), form=form)

    async def post(self) -> None:
        known, form = self.get_query_argument("patient", None), self.fields(*SUBJECT_DETAILS)
        subject_id = known or self.get_argument("code")
        try:
            await self.slow(_change if known else _add, subject_id, form)
        except GaitpipeError as error:
            self.set_status(400)
            self.show("patient_details.html", known=known, subject_id=subject_id, form=form, error=as_a_sentence(error))
        else:
            self.go_to("/patient", patient=subject_id)


class Changes(Handler):
    role_to_read = "clinician"

    async def get(self) -> None:
        subject_id = self.get_argument("patient", None)
        changes = await self.quick(ChangeLog.latest, subject_id, _MOST_CHANGES)
        self.show("changes.html", subject_id=subject_id, changes=changes, most=_MOST_CHANGES)


def _add(subject_id: str, details: dict[str, str]) -> None:
    for key in (Subject & {"subject_id": subject_id}).keys():
        raise GaitpipeError(f"there is a patient {key['subject_id']} already. Find them, or choose another code.")
    describe_subject(subject_id, details)


def _change(subject_id: str, details: dict[str, str]) -> None:
    queries.patient(subject_id)
    describe_subject(subject_id, details)

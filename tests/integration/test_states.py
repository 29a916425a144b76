"""Every front end tells the same of where a recording stands."""

from dataclasses import replace

from gait_tables.running.states import fetch_states, retry
from pose_pipeline import tables as pose
from pose_pipeline.database.connection import exclusively
from tests import made


def test_a_recording_waits_runs_fails_and_is_ready(gaitpipe, tmp_path, monkeypatch):
    def fail(*arguments):
        raise RuntimeError("out of luck")

    trc = made.write_trc(tmp_path / "walk.trc", made.joints_of(made.walk(3)))
    gaitpipe("import", trc, "--subject", "100%")
    key = pose.Recording.only({"subject_id": "100%"})

    def state():
        return fetch_states("100%")[key["recording_id"]]

    assert state().kind == "waiting"
    with exclusively(key["recording_id"]):
        assert (state().kind, state().message, state().share_done) == ("running", "measuring the strides", 0.25)
    with monkeypatch.context() as patch:
        patch.setattr("gait_tables.tables.walking_bouts.measure_bouts", fail)
        gaitpipe("analyze", trc)
    (failure,) = gaitpipe("status", "--json").json["failures"]
    assert (state().kind, state().message) == ("failed", failure["message"])
    retry(key)
    assert state().kind == "waiting"
    gaitpipe("analyze", trc)
    assert state().kind == "ready"


def test_analyze_status_and_the_list_give_one_reason_for_no_result(gaitpipe, tmp_path):
    joints = made.joints_of(made.walk(4))
    trc = made.write_trc(tmp_path / "back.trc", replace(joints, positions_m=joints.positions_m[::-1]))
    (result,) = gaitpipe("analyze", trc, "--subject", "P1", "--json").json
    (named,) = gaitpipe("status", "--json").json["no_walking"]
    (listed,) = gaitpipe("recording", "list", "--subject", "P1", "--json").json
    assert "backward" in named["message"] and listed["state"] == "no_result"
    assert result["message"] == f"{trc}: {named['message']}" == f"{trc}: {listed['message']}"

"""What a worker waits out: a fault of its machine, and a time without work."""

from types import SimpleNamespace

import pytest

from gait_tables import tables
from gait_tables.running import worker
from pose_pipeline.errors import GaitpipeError, UnavailableError
from pose_pipeline.tables.change_log import ChangeLog
from tests import made


def test_a_stage_without_methods_is_left_to_others_when_this_machine_fails(gaitpipe, tmp_path, monkeypatch):
    def fail(self, key):
        raise UnavailableError("the GPU cuda:0 ran out of memory.")

    gaitpipe("import", made.write_trc(tmp_path / "a.trc", made.joints_of(made.walk(3))), "--subject", "P1")
    with monkeypatch.context() as patched:
        patched.setattr(tables.GaitSummary, "make", fail)
        result = gaitpipe("worker", "--once", "--stages", "gait", "--json").json
    assert (result["failed"], list(result["unavailable"])) == ({}, ["GaitSummary"])
    assert gaitpipe("worker", "--once", "--stages", "gait", "--json").json["done"]["GaitSummary"] == 1


@pytest.mark.parametrize(("survey_s", "is_woken"), [(0.1, True), (10, False)])
def test_an_import_wakes_a_resting_worker_unless_its_lab_is_large(gaitpipe, tmp_path, monkeypatch, survey_s, is_woken):
    naps = []

    def nap(seconds):
        naps.append(seconds)
        if len(naps) == 3:
            gaitpipe("import", made.write_trc(tmp_path / "a.trc", made.joints_of(made.walk(1))), "--subject", "P1")

    monkeypatch.setattr(worker, "time", SimpleNamespace(sleep=nap, monotonic=lambda: sum(naps)))
    worker.Worker([], _survey_s=survey_s)._rest(ChangeLog.latest_moment())
    assert len(naps) == 3 if is_woken else sum(naps) >= 20 * survey_s


def test_a_worker_waits_for_a_server_that_does_not_start_at_first(monkeypatch):
    faults, naps = [GaitpipeError("the database server did not start.")] * 3, []

    def reconnect():
        if faults:
            raise faults.pop()

    monkeypatch.setattr(worker, "reconnect", reconnect)
    monkeypatch.setattr(worker, "time", SimpleNamespace(sleep=naps.append, monotonic=lambda: sum(naps)))
    with pytest.raises(GaitpipeError, match="did not start"):
        worker.Worker._await_server(patience_s=0.5)
    worker.Worker._await_server(patience_s=60)
    assert not faults

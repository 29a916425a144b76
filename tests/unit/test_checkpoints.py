"""Reading and fetching OpenMMLab's checkpoints. test_mmlab.py runs whole models from files of the same forms."""

import pickle
import threading
from collections import defaultdict
from contextlib import nullcontext
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest
import torch

from pose_pipeline.errors import GaitpipeError, UnavailableError
from pose_pipeline.mmlab import checkpoints
from tests.made_checkpoints import save_as_published

both_forms = pytest.mark.parametrize("zipped", [True, False])


def ones():
    return {"weight": torch.ones(2, 2), "bias": torch.ones(2)}


@pytest.mark.mmlab
@both_forms
def test_weights_are_read_from_beside_the_trainings_log(tmp_path, zipped):
    model, path = torch.nn.Linear(2, 2), tmp_path / "a.pth"
    save_as_published(ones(), path, zipped)
    assert all(name in path.read_bytes() for name in (b"\nHistoryBuffer\n", b"\ngetattr\n", b"\nConfigDict\n"))
    checkpoints.load_weights(model, path)
    assert (model.weight.sum(), model.bias.sum()) == (4, 2)


@both_forms
def test_a_dictionary_of_another_kind_is_no_obstacle(tmp_path, zipped):
    model, path = torch.nn.Linear(2, 2), tmp_path / "a.pth"
    content = {"state_dict": ones(), "optimizer": defaultdict(dict, step=3)}
    torch.save(content, path, _use_new_zipfile_serialization=zipped)
    checkpoints.load_weights(model, path)
    assert model.weight.sum() == 4


@both_forms
def test_a_file_that_is_cut_short_is_refused(tmp_path, zipped):
    path = tmp_path / "a.pth"
    torch.save({"state_dict": ones()}, path, _use_new_zipfile_serialization=zipped)
    whole = path.read_bytes()
    for length in range(0, len(whole), 7):
        path.write_bytes(whole[:length])
        with pytest.raises(GaitpipeError, match="not a readable"):
            checkpoints.load_weights(torch.nn.Linear(2, 2), path)


class Touching:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


class TouchingByMethod(Touching):
    def __reduce__(self):
        return self.path.touch, ()


@both_forms
def test_a_checkpoint_is_checked_by_its_keys_and_runs_no_code(tmp_path, zipped):
    model, path = torch.nn.Linear(2, 2), tmp_path / "a.pth"
    save = partial(torch.save, f=path, _use_new_zipfile_serialization=zipped)
    save({"state_dict": ones(), "meta": {"mean": np.ones(3)}})
    checkpoints.load_weights(model, path)
    assert model.weight.sum() == 4
    for content in ({"weight": torch.ones(2, 2)}, {"state_dict": {}, "meta": Touching(tmp_path / "touched")}):
        save(content)
        with pytest.raises(GaitpipeError, match=r"lacks \d of the model's weights|not a readable"):
            checkpoints.load_weights(model, path)
    path.write_bytes(pickle.dumps(Touching(tmp_path / "touched")))
    with pytest.raises(GaitpipeError, match="not a readable"):
        checkpoints.load_weights(model, path)
    assert not (tmp_path / "touched").exists()


@both_forms
@pytest.mark.parametrize("through_getattr", [False, True])
def test_code_beside_good_weights_is_not_run(tmp_path, zipped, through_getattr):
    """Published files call `getattr` too. Only a file that goes on to call what it gave is refused."""
    path, marker = tmp_path / "a.pth", tmp_path / "touched"
    payload = TouchingByMethod(marker) if through_getattr else Touching(marker)
    torch.save({"state_dict": ones(), "meta": payload}, path, _use_new_zipfile_serialization=zipped)
    with pytest.raises(GaitpipeError, match="not a readable") if through_getattr else nullcontext():
        checkpoints.load_weights(torch.nn.Linear(2, 2), path)
    assert not marker.exists()
    torch.load(path, weights_only=False)
    assert marker.exists(), "the payload would not have worked anyway"


def test_a_download_is_kept_and_a_failed_one_names_the_file_to_place(tmp_path, monkeypatch):
    monkeypatch.setenv("GAITPIPE_CHECKPOINTS", str(tmp_path / "kept"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    torch.save({}, tmp_path / "good.pth")
    (tmp_path / "page.pth").write_text("<html>Sign in</html>")
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        with pytest.raises(UnavailableError, match="are off"):
            checkpoints.fetch_checkpoint(f"{address}/good.pth")
        monkeypatch.delenv("GAITPIPE_NO_CHECKPOINT_DOWNLOAD")
        assert checkpoints.fetch_checkpoint(f"{address}/good.pth").read_bytes() == (tmp_path / "good.pth").read_bytes()
        for name in ("page.pth", "absent.pth"):
            with pytest.raises(UnavailableError, match=f"save it as .*kept/{name}"):
                checkpoints.fetch_checkpoint(f"{address}/{name}")
        server.shutdown()
    assert checkpoints.fetch_checkpoint(f"{address}/good.pth").exists()
    assert [path.name for path in (tmp_path / "kept").glob("*.pth")] == ["good.pth"]

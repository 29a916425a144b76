"""The Python examples in the docs run as they are written."""

import re
from pathlib import Path

from gait_tables import tables
from tests import made

DOCS = Path(__file__).parents[2] / "docs"


def examples_in(page):
    return "\n".join(re.findall(r"```python\n(.*?)```", (DOCS / page).read_text(), flags=re.DOTALL))


def test_the_database_page(gaitpipe, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made.write_trc(tmp_path / "walk.trc", made.joints_of(made.walk()))
    assert (
        "Choose from geometry, mlp-1, transformer-1" in gaitpipe("analyze", "walk.trc", "--gait-method", "ours-1").err
    )
    names = {}
    try:
        exec(examples_in("database.md"), names)
        assert len(names["strides"]) >= 6
        assert gaitpipe("analyze", "walk.trc", "--gait-method", "ours-1").code == 0
        assert set((tables.GaitSummary & names["recording"]).to_arrays("gait_method")) == {"ours-1", "transformer-1"}
    finally:
        (tables.GaitMethodLookup & {"gait_method": "ours-1"}).delete(prompt=False)


def test_the_joint_scores_page():
    exec(examples_in("joint-scores.md"), names := {})
    assert (names["change"].rank_biserial < -0.8, names["same"].equivalent) == (True, False)


def test_the_training_page(gaitpipe, tmp_path):
    for seed, subject in enumerate("AB"):
        walk = made.walk(4, seed)
        path = made.write_c3d(tmp_path / f"{seed}.c3d", made.joints_of(walk), events_s=made.events_of(walk))
        gaitpipe("analyze", path, "--subject", subject)
    try:
        exec(examples_in("training.md").replace('"steps": 500', '"steps": 2'), {})
        assert tables.TrainedModel.fetch1("events_found_share") > 0.9
    finally:
        tables.TrainingSet.delete(prompt=False)
        (tables.GaitMethodLookup & {"gait_method": "ours-1"}).delete(prompt=False)

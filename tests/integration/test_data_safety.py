"""Backup, restore, migration, deletion and the check of the store."""

import gzip
import json
import os
import re
import shutil
from pathlib import Path

import pytest

from gait_tables.cohort.views import SCHEMAS
from pose_pipeline import tables as pose
from pose_pipeline.database.connection import connection, table_names
from pose_pipeline.database.embedded import EmbeddedServer
from pose_pipeline.database.plain import SCHEMA_VERSION, VERSION_TABLE
from tests import made

# Made by the last commit with schema version 1, from a made TRC file and a rendered video, and saved by `db backup`.
EARLIER = Path(__file__).parents[1] / "data" / "schema-1"
# Likewise by bc08735: a made C3D walk that stops, a rendered video with its annotation, and a norm of four controls.
# views.json.gz holds what its views gave.
RELEASED = EARLIER.with_name("schema-2")


@pytest.fixture
def elsewhere(spawn, tmp_path):
    """Runs a command on another, empty server, and gives its JSON or its error."""

    def run(*arguments):
        out, err = spawn(*arguments, "--json", GAITPIPE_HOME=tmp_path / "elsewhere").communicate()
        return json.loads(out) if out else err

    yield run
    EmbeddedServer(tmp_path.resolve() / "elsewhere" / "database").stop()


@pytest.fixture
def trc(tmp_path):
    return made.write_trc(tmp_path / "walk.trc", made.joints_of(made.walk(3)))


def manifest_of(folder):
    return json.loads((folder / "backup.json").read_text())


def contents_of(folder):
    return {path.name: sorted(gzip.decompress(path.read_bytes()).splitlines()) for path in folder.glob("tables/*")}


def test_a_backup_restores_every_row_and_file(gaitpipe, elsewhere, trc, tmp_path):
    (before,) = gaitpipe("analyze", trc, "--subject", "Zoë 100%'\\ 步", "--json").json
    first, second, damaged = (tmp_path / name for name in ("first", "second", "damaged"))
    gaitpipe("db", "backup", first)
    assert "not empty" in gaitpipe("db", "backup", first).err
    assert "holds data" in gaitpipe("db", "restore", first).err
    next(shutil.copytree(first, damaged).glob("store/*/*")).write_text("x")
    assert "missing or altered" in elsewhere("db", "restore", damaged)
    assert elsewhere("db", "restore", first)["n_rows"] == elsewhere("db", "backup", second)["n_rows"]
    assert contents_of(second) == contents_of(first)
    assert elsewhere("db", "check") == {"missing": [], "altered": [], "stray": []}
    assert elsewhere("sql", "SELECT subject_id, n_strides FROM gait_summary WHERE subject_id LIKE 'Z%'") == [
        {"subject_id": before["subject"], "n_strides": before["summary"]["n_strides"]}
    ]


def test_an_earlier_commits_database_migrates_to_the_same_tables_as_a_new_one(gaitpipe, elsewhere, tmp_path):
    assert elsewhere("db", "restore", EARLIER)["schema_version"] == 1
    assert "db migrate" in elsewhere("status")
    result = elsewhere("db", "migrate")
    assert (result["to_version"], contents_of(Path(result["backup"]))) == (SCHEMA_VERSION, contents_of(EARLIER))
    done = elsewhere("worker", "--once")
    assert (done["done"], done["failed"]) == (
        {"BlurredVideo": 1, "AnkleConfidence": 1, "GaitInterval": 2, "AnomalyScore": 2, "NormativeTwin": 2}
        | {"GaitKinematics": 2, "GaitAssessment": 2, "LabMeasurement": 1},
        {},
    )
    rows = elsewhere("sql", "SELECT subject_id, height_m, ROUND(cadence_spm) AS spm FROM gait_summary ORDER BY 1")
    assert [list(row.values()) for row in rows] == [["P1", 1.72, 109], ["Zoë", 1.65, 109]]
    assert elsewhere("sql", "SELECT annotated_by, finding FROM gaitpipe_pose.person_bbox_valid") == [
        {"annotated_by": "annotator", "finding": "subject"}
    ]
    assert_same_tables(gaitpipe, elsewhere, tmp_path)


def test_the_released_database_opens_with_the_same_values_and_is_measured_again_only_on_request(
    gaitpipe, elsewhere, tmp_path
):
    assert elsewhere("db", "restore", RELEASED)["schema_version"] == 2
    assert elsewhere("db", "migrate")["to_version"] == SCHEMA_VERSION
    # The release had none of these. One of its walks was scored by two methods.
    added = {"GaitInterval": 6, "LabMeasurement": 5, "GaitKinematics": 6, "GaitAssessment": 7}
    assert elsewhere("worker", "--once")["done"] == added
    assert elsewhere("db", "check") == {"missing": [], "altered": [], "stray": []}
    views = json.loads(gzip.decompress((RELEASED / "views.json.gz").read_bytes()))
    for name, rows in ((name, rows) for name, rows in views.items() if rows):
        found = elsewhere("sql", f"SELECT {', '.join(rows[0])} FROM {name}")
        assert sorted(found, key=str) == sorted(rows, key=str), name
    assert_same_tables(gaitpipe, elsewhere, tmp_path)
    for name, rows in contents_of(RELEASED).items():
        kept = [json.loads(row) for row in contents_of(tmp_path / "migrated")[name]]
        for row in map(json.loads, rows):
            assert row in [migrated[: len(row)] for migrated in kept], name

    (video,) = (row for row in views["recordings"] if row["file_kind"] == "video")
    (motion,) = (row for row in views["recordings"] if row["file_name"] == "stop.c3d")
    video_file, motion_file = (next(RELEASED.glob(f"store/*/{row['recording_id']}*")) for row in (video, motion))
    (before,) = elsewhere("analyze", motion_file, "--anomaly-method", "ours-1")
    assert before["summary"]["step_length_asymmetry_pct"] == -2.3698
    assert "db recompute" in before["warnings"][-1]
    assert elsewhere("db", "recompute")["n_results"] == len(views["gait_summary"])
    assert elsewhere("db", "recompute") == {"n_results": 0, "backup": None}
    assert elsewhere("worker", "--once")["done"]["AnomalyScore"] == len(views["anomaly_summary_all_methods"])
    assert elsewhere("sql", "SELECT COUNT(*) AS n FROM gaitpipe_gait.norm_control") == [{"n": 4}]
    (after,) = elsewhere("analyze", motion_file, "--anomaly-method", "ours-1")
    assert (after["summary"]["n_steady_steps"] > 3, after["warnings"]) == (True, [])
    assert elsewhere("analyze", video_file)[0]["status"] == "ok"
    assert elsewhere("sql", "SELECT tracking_method, annotated_by FROM gaitpipe_pose.person_bbox_valid") == [
        {"tracking_method": "ssd-mobilenet-v2", "annotated_by": "annotator"}
    ]


def assert_same_tables(gaitpipe, elsewhere, tmp_path):
    elsewhere("db", "backup", tmp_path / "migrated")
    gaitpipe("db", "backup", tmp_path / "new")
    migrated, new = (
        {
            table["name"]: re.sub(r" COMMENT='.*", "", table["definition"])
            for table in manifest_of(tmp_path / name)["tables"]
        }
        for name in ("migrated", "new")
    )
    assert migrated == new


def test_a_newer_schema_is_refused_by_every_command(database, spawn):
    connection().query(f"INSERT INTO {VERSION_TABLE} VALUES (99)")
    try:
        for process in [spawn(*command) for command in (["status"], ["db", "migrate"], ["sql", "SELECT 1"])]:
            assert "Upgrade gaitpipe" in process.communicate()[1]
    finally:
        connection().query(f"DELETE FROM {VERSION_TABLE} WHERE version = 99")


def test_deleting_a_subject_previews_and_then_removes_every_row_and_file(gaitpipe, trc, tmp_path):
    video = made.write_video(tmp_path / "walk.mp4", made.filmed(made.walk(2)))
    out, subject = tmp_path / "out", {"subject_id": "Gone"}
    gaitpipe("analyze", video, trc, "--subject", "Gone", "--overlay", "--out", out)
    gaitpipe("import", trc, "--subject", "Other")
    gaitpipe("export", "--subject", "Gone", "--format", "progress", "c3d", "--out", out)
    (edited := next(out.glob("progress*"))).write_text("someone's own notes")
    pose.JointSequence.jobs.insert1((pose.JointSource & subject).keys()[0] | {"status": "error", "priority": 5})
    stored = [pose.BlurredVideo.path_of(subject), pose.Recording.path_of(subject | {"file_name": "walk.mp4"})]
    assert "no subject" in gaitpipe("db", "delete-subject", "gone", "--yes").err
    preview = gaitpipe("db", "delete-subject", "Gone", "--json").json
    assert (preview["deleted"], preview["rows"]["GaitSummary"], len(preview["files"])) == (False, 2, 9)
    assert all(Path(file).exists() for file in preview["files"])
    assert gaitpipe("db", "delete-subject", "Gone", "--yes").code == 0
    assert (list(out.iterdir()), [path.exists() for path in stored]) == ([edited], [False, False])
    assert pose.Recording.path_of({"subject_id": "Other"}).exists()
    for table in (f"`{schema}`.`{name}`" for schema in SCHEMAS for name in table_names(schema)):
        if connection().query(f"SHOW COLUMNS FROM {table} LIKE 'subject_id'").fetchone():
            assert not connection().query(f"SELECT 1 FROM {table} WHERE subject_id = 'Gone'").fetchone(), table


def test_the_check_finds_altered_missing_and_stray_files_and_an_import_mends_them(gaitpipe, trc):
    gaitpipe("import", trc, "--subject", "P1")
    stored = pose.Recording.path_of({"subject_id": "P1"})
    stored.write_bytes(stored.read_bytes().replace(b"1", b"2"))
    (stray := stored.with_name(".half.part")).touch()
    os.utime(stray, (0, 0))
    run = gaitpipe("db", "check", "--remove-strays", "--json")
    assert (run.code, run.json["altered"], stray.exists()) == (
        1,
        [{"path": str(stored), "what": "walk.trc (P1)"}],
        False,
    )
    gaitpipe("import", trc)
    assert gaitpipe("db", "check").code == 0
    stored.unlink()
    assert "Missing" in gaitpipe("db", "check", "--quick").out

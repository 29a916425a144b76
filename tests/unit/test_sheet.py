from datetime import date

import pytest

from gait_tables.cli.inputs import gather
from gait_tables.cli.sheet import Entry, read_sheet
from pose_pipeline.errors import GaitpipeError
from pose_pipeline.height import parse_height


@pytest.mark.parametrize(
    "text", ["1.727", "172.7", "172.7 cm", "1,727", "1.727m", "1727 mm", "5'8\"", "5 ft 8 in", "68 in"]
)
def test_heights(text):
    assert parse_height(text) == pytest.approx(1.727, abs=1e-3)


@pytest.mark.parametrize("text", ["", "tall", "0", "-1.7", "17.2", "68", "5.8", "1720", "nan", "300 cm"])
def test_impossible_or_ambiguous_heights(text):
    with pytest.raises(GaitpipeError):
        parse_height(text)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("file,subject,height,date,notes\na.mp4,007é,1.72,2025-01-31,x\n", "utf-8"),
        ("File;Subject;Height;Date\r\na.mp4;007é;1,72;2025-01-31\r\n;;;\r\n", "utf-8-sig"),
        ("Clinic\n\n date \tfile\tsubject\theight\n2025-01-31\ta.mp4\t007é\t172\n", "utf-16"),
    ],
)
def test_sheets_as_spreadsheets_save_them(tmp_path, text, encoding):
    (tmp_path / "sheet.csv").write_bytes(text.encode(encoding))
    assert read_sheet(tmp_path / "sheet.csv") == [Entry(str(tmp_path / "a.mp4"), "007é", 1.72, date(2025, 1, 31))]


def test_every_bad_row_is_listed(tmp_path):
    rows = [
        "file,subject,height,date",
        "a.mp4,A,1.7,",
        "b.mp4,B,tall,",
        ",C,1.7,",
        "a.mp4,D,1.7,",
        "e.mp4,E,1.7,1/2/25",
    ]
    (tmp_path / "sheet.csv").write_text("\n".join([*rows, "f.mp4,F,1,72,,x"]))
    with pytest.raises(GaitpipeError, match=r"row 3: .*row 4: .*row 5: .*row 6: .*row 7: "):
        read_sheet(tmp_path / "sheet.csv")


def test_a_folder_gives_its_recordings_and_the_sheet_their_details(tmp_path):
    for name in ("a.MOV", "deep/b.c3d", "._a.MOV", "Thumbs.db", "a-12.overlay.mp4"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "sheet.csv").write_text("file,subject,height\na.MOV,A,\nlost.mp4,L,1.5\n")
    assert gather([str(tmp_path)], tmp_path / "sheet.csv", None, 1.8) == [
        (Entry(str(tmp_path / "a.MOV"), "A", 1.8), []),
        (Entry(str(tmp_path / "deep/b.c3d"), None, 1.8), ["The sheet does not list this file."]),
        (Entry(str(tmp_path / "lost.mp4"), "L", 1.5), []),
    ]

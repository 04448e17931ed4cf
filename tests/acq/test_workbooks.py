"""Workbooks as input, their limits, and text that goes into one."""

import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from openpyxl import Workbook, load_workbook

from acq import InputError
from acq.formats.sheets import write_sheet
from acq.inputs import read_samples
from tests.acq.test_layouts import ANGLES, GHZ, assert_is_the_cut, level, pairs
from tests.helpers import ROOT

SHEET, STRINGS, STYLES = "xl/worksheets/sheet1.xml", "xl/sharedStrings.xml", "xl/styles.xml"
TYPES = "[Content_Types].xml"
CUT = [["Angle", "f (GHz)", "Gain (dBi)"], *([int(a), 2.4, float(level(a))] for a in ANGLES)]


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def book(merged=(), **sheets):
    made = Workbook()
    made.remove(made.active)
    for name, rows in sheets.items():
        sheet = made.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    made.save("t.xlsx")


def edited(part, old, new, path="t.xlsx", packing=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile("t.xlsx") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    if part == STRINGS and part not in parts:  # as Excel keeps its texts, and openpyxl may not
        kind = b"application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
        listed = b'<Override PartName="/%s" ContentType="%s"/></Types>' % (part.encode(), kind)
        parts |= {part: b"<sst></sst>", TYPES: parts[TYPES].replace(b"</Types>", listed)}
    assert old in parts[part]
    parts[part] = parts[part].replace(old, new, 1)
    with zipfile.ZipFile(path, "w", packing, compresslevel=1) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return path


def read(keys="", name="t.xlsx"):
    Path("setup.toml").write_text(f"[table]\n{keys}\n")
    return read_samples(Path(name), Path("setup.toml"))


def test_it_is_known_by_its_content_and_its_numbers_may_be_text():
    book(
        Notes=[["Measured in May"]],
        Match=[["f (GHz)", "dB"], [2, -9], [3, -12]],
        Data=[[], [], *([None, *(f" {cell}".replace(".", ",") for cell in row)] for row in CUT)],
    )
    assert_is_the_cut(read(name=Path("t.xlsx").rename("t.dat"))[0], 1, False)


def test_merged_cells_reach_across_and_down():
    top = [["Horn"], ["Angle", "2.4 GHz", None, "2.5 GHz", None, "2.6 GHz"], [None, *["Mag\n(dB)", "Phase"] * 3]]
    book(["A1:G1", "A2:A3", "B2:C2", "D2:E2", "F2:G2"], Data=top + [[int(a), *map(float, pairs(a))] for a in ANGLES])
    assert_is_the_cut(read()[0], 3, True)
    rows = [[f, int(a), float(level(a, f))] for f in GHZ for a in ANGLES]
    book(["A2:A19", "A20:A37", "A38:A55"], Data=[["f (GHz)", "az", "dB"], *rows])
    assert_is_the_cut(read()[0], 3, False)


def test_a_formula_gives_its_stored_result():
    book(Data=[*CUT[:3], [40, 2.4, "=C3+1"], *CUT[4:]])
    assert "formula in C4 has no stored result" in read()[1][0]
    edited(SHEET, b"</f><v />", b"</f><v>%f</v>" % level(40))
    assert_is_the_cut(read()[0], 1, False)
    book(Data=[["az", "dB"], *([a, "=A2"] for a in range(9))])
    with pytest.raises(InputError, match="formula in B2 has no stored result"):
        read()
    book(Data=[["Peak", "=MAX(C3:C20)"], *CUT])
    assert_is_the_cut(read()[0], 1, False)


def test_one_of_several_sheets_is_chosen_and_may_name_the_frequency():
    book(**{f"{f} GHz": [["az", "dB"], *([int(a), float(level(a, f))] for a in ANGLES)] for f in GHZ})
    with pytest.raises(InputError, match="each of the sheets") as refusal:
        read()
    assert_is_the_cut(read(str(refusal.value).split("[table]\n")[1])[0], 1, False)
    assert read("sheet = 3")[0].freq_hz.tolist() == [2.6e9]
    with pytest.raises(InputError, match=r"did you mean 2\.5 GHz"):
        read('sheet = "2.5GHz"')


def test_a_bad_cell_is_named_by_its_sheet_and_row():
    book(Data=[[], *CUT[:5], [80, 2.4, "#DIV/0!"], *CUT[6:]])
    with pytest.raises(InputError, match=r"sheet 'Data', line 7: Gain \(dBi\) is '#DIV/0!'"):
        read()


def test_other_spreadsheets_get_a_cure():
    Path("old.xls").write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500))
    with zipfile.ZipFile("open.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
    book(Data=[["freq_hz", "x_m", "y_m", "z_m", "pol_x", "pol_y", "pol_z", "re", "im"], [1e9, 1, 1, 1, 0, 0, 1, 1, 0]])
    Path("cut.xlsx").write_bytes(Path("t.xlsx").read_bytes()[:900])
    for name, message in {
        "old.xls": "old Excel file.*save it as .xlsx",
        "open.ods": "OpenDocument.*as .xlsx or CSV",
        "t.xlsx": "save it as CSV",
        "cut.xlsx": "not a whole workbook",
    }.items():
        with pytest.raises(InputError, match=message):
            read(name=name)


CAPPED = """
import resource, sys
from acq import InputError, load_samples
import acq.formats.lab.tables, openpyxl
held = int(open("/proc/self/status").read().split("VmData:")[1].split()[0]) * 1024
resource.setrlimit(resource.RLIMIT_DATA, (held + 150 * 2**20,) * 2)
for name in sys.argv[1:]:
    try:
        print(len(load_samples(name)), "samples")
    except InputError as error:
        print(str(error).splitlines()[0])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_what_is_too_large_is_refused_under_a_cap_on_memory():
    book(Data=CUT)
    rows, stored = b"</sheetData>", zipfile.ZIP_STORED
    entities = b'<!DOCTYPE w [<!ENTITY a "aaaaaaaa"><!ENTITY b "&a;&a;&a;&a;">]><worksheet'
    changes = {
        "times its size": (SHEET, rows, b" " * 30_000_000 + rows),
        "spans more than": (SHEET, rows, b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>' + rows),
        "1,048,576 rows": (SHEET, rows, b'<row r="999999999999"/>' + rows),
        "16,384 cells": (SHEET, rows, b"<row>" + b"<c/>" * 900_000 + b"</row>" + rows),
        "besides its cells": (SHEET, rows, rows + b"<a>" * 900_000),
        "32,767 characters": (SHEET, rows, b'<row><c t="str"><v>' + b"a" * 3_000_000 + b"</v></c></row>" + rows),
        "a tag of more than": (SHEET, rows, b'<row a="' + b"a" * 4_000_000 + b'"/>' + rows),
        "XML entities": (SHEET, b"<worksheet", entities),
        "18 samples": (SHEET, b'ref="A1:C19"', b'ref="A1:XFD1048576"'),
    }
    paths = [edited(*change, f"{i}.xlsx") for i, change in enumerate(changes.values())]
    paths.append(edited(STYLES, b"</cellXfs>", b"<xf/>" * 1_000_000 + b"</cellXfs>", "styles.xlsx", stored))
    paths.append(edited(STRINGS, b"</sst>", b"<si><t>" + b"a" * 9_000_000 + b"</t></si></sst>", "text.xlsx", stored))
    Path("wide.csv").write_text("angle,dB\n" + "1," * 500_000 + "\n")
    Path("long.csv").write_text("angle,dB\n" + "0,1\n" * 700 + "1," * 3_000_000 + "\n")
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, *map(Path.absolute, map(Path, [*paths, "wide.csv", "long.csv"]))],
        capture_output=True, text=True, cwd=ROOT,
    )  # fmt: skip
    expected = [*changes, "4 MB in xl/styles", "32,767 characters", "100,000 columns", "a line may have 4,000,000"]
    assert done.returncode == 0, done.stderr
    for message, line in zip(expected, done.stdout.splitlines(), strict=True):
        assert message in line


def test_text_that_goes_into_a_workbook_stays_text():
    texts = ["=1+1", '=HYPERLINK("x")', "+1", "-1", "@SUM(A1)", "#N/A", "007", "1e5", "TRUE", "{=A1}", "2024-01-02"]
    write_sheet(Path("out.xlsx"), {"=name": texts})
    cells = [cell for (cell,) in load_workbook("out.xlsx").active.iter_rows()]
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in ("=name", *texts)]
    assert b"<f" not in zipfile.ZipFile("out.xlsx").read(SHEET)

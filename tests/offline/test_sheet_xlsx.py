import zipfile
from datetime import date

import pytest
from openpyxl import Workbook

from humbench.errors import BadInput
from humbench.offline.sheet.calculate import calc_sheet

HEADER = ["Frequency (MHz)", "Current (A)", "Vref (mV)", "Vhum (mV)"]


@pytest.fixture
def book():
    return Workbook()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "r.xlsx"


def fill(sheet, *rows):
    for row in rows:
        sheet.append(row)


def rewrite(path, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in data for data in members.values())
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data.replace(old, new))


def test_merged_cells_and_stored_numbers(book, path):
    sheet = book.active
    fill(sheet, ["Hum, lot 4"], [], HEADER, [1.002, 12, 900, 9], [], [50, None, "900,0", "90 mV"])
    sheet.merge_cells("A1:D1")
    sheet.merge_cells("B4:B6")
    sheet["A1000000"].number_format = "0.0"
    book.save(path)
    points = calc_sheet(path)["points"]
    assert [(p["row"], p["frequency_hz"], p["current_a"]) for p in points] == [
        (4, 1.002e6, 12),
        (6, 50e6, 12),
    ]
    assert [p["hum_db"] for p in points] == pytest.approx([-80.04, -60.04], abs=0.005)


def test_a_number_too_long_for_a_float(book, path):
    fill(book.active, HEADER, [5, 12, 900, 77])
    book.save(path)
    rewrite(path, b"<v>77</v>", b"<v>" + b"9" * 400 + b"</v>")
    with pytest.raises(BadInput, match="row 2"):
        calc_sheet(path)


def test_a_cells_format_gives_its_unit(book, path):
    fill(book.active, ["Frequency", "Hum (%)"], [5, 0.001], ["5 MHz", 0.1])
    book.active["A2"].number_format = '0.0" MHz"'
    book.active["B2"].number_format = "0.00%"
    book.save(path)
    points = calc_sheet(path)["points"]
    assert [p["hum_db"] for p in points] == pytest.approx([-60, -60])
    assert [p["frequency_hz"] for p in points] == [5e6, 5e6]


def test_a_formula_needs_its_saved_value(book, path):
    fill(book.active, [*HEADER, "Ratio"], [5, 12, 900, "=3*3", "=D2/C2"])
    book.save(path)
    with pytest.raises(BadInput, match=r"row 2: under 'Vhum \(mV\)', a formula has no saved"):
        calc_sheet(path)
    with zipfile.ZipFile(path) as archive:
        xml = archive.read("xl/worksheets/sheet1.xml")
    start = xml.index(b"<f>3*3</f>")
    rewrite(path, xml[start : xml.index(b"</c>", start)], b"<f>3*3</f><v>9</v>")
    assert calc_sheet(path)["points"][0]["hum_db"] == pytest.approx(-80.04, abs=0.005)


def test_a_number_that_became_a_date_is_refused(book, path):
    fill(book.active, HEADER, [5, 12, 900, date(2025, 5, 9)], [5, 12, 900, True])
    book.save(path)
    with pytest.raises(BadInput, match=r"(?s)'Sheet': row 2: .*'Sheet': row 3: "):
        calc_sheet(path)


def test_every_worksheet_is_read_or_named(book, path):
    fill(book.active, ["Report 17"])
    for name in ("Cold", "Hot", "Old"):
        fill(book.create_sheet(name), HEADER, [5, 12, 900, 9])
    book["Old"].sheet_state = "hidden"
    book.save(path)
    result = calc_sheet(path)
    assert [point["worksheet"] for point in result["points"]] == ["Cold", "Hot"]
    assert [warning.split("'")[1] for warning in result["warnings"]] == ["Old", "Sheet"]
    assert [p["worksheet"] for p in calc_sheet(path, worksheet="old")["points"]] == ["Old"]
    with pytest.raises(BadInput, match="did you mean 'Cold'"):
        calc_sheet(path, worksheet="Cool")


def test_a_workbook_that_unpacks_too_large_is_refused(book, path):
    book.save(path)
    rewrite(path, b"</worksheet>", b" " * 20_000_000 + b"</worksheet>")
    with pytest.raises(BadInput, match="over 20 MB"):
        calc_sheet(path)

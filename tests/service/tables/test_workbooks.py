import datetime
import io
import zipfile

import openpyxl
import pytest

from roms_engine import InputError
from service.tables.options import TableLimits, TableOptions, TableTooLargeError
from service.tables.reading import read_table

DATA = [["sku", "x"], ["a", 1.234], ["b", 2]]


def saved(workbook: openpyxl.Workbook) -> bytes:
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


def workbook_of(**sheets: list[list[object]]) -> openpyxl.Workbook:
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return workbook


def test_cells_read_as_they_look():
    rows = [
        [None, "Stock list"],
        [],
        [None, "Id", "Code", "Day", "Width (cm)", "Fragile", "Weight"],
        [None, 1042, "007", datetime.date(2024, 1, 31), 1.234, True, 2],
        [None, 1043, "010", datetime.datetime(2024, 2, 1, 8, 30), "12,5", False, "#DIV/0!"],  # noqa: DTZ001
        [None, "Total", None, None, "=SUM(E4:E5)"],
    ]
    table = read_table(saved(workbook_of(Stock=rows)))
    assert table.texts("id") == ["1042", "1043"]
    assert table.texts("code") == ["007", "010"]
    assert table.texts("day") == ["2024-01-31", "2024-02-01 08:30:00"]
    assert table.numbers("width").tolist() == [1.234, 12.5]
    assert table.numbers("fragile").tolist() == [1, 0]
    with pytest.raises(InputError, match=r"row 5, column G \('Weight'\): '#DIV/0!'"):
        table.numbers("weight", default=1)


def test_covers_and_hidden_sheets_are_passed_over():
    notes = [["About"], ["Made by hand"], ["Source", "sales"], ["Sum"]]
    workbook = workbook_of(Empty=[], Notes=notes, Old=[["x"], [8], [9]], Data=DATA, More=[["x"], [5], [6]])
    workbook["Old"].sheet_state = "hidden"
    table = read_table(saved(workbook))
    assert table.numbers("x").tolist() == [1.234, 2]
    assert table.notes == ("Sheet 'Data' is read, and not 'Empty', 'Notes', 'More' (option: sheet).",)


def test_a_sheet_is_chosen_by_name_or_number():
    data = saved(workbook_of(Data=DATA, More=[["x"], [5]]))
    for sheet in ("more", "2"):
        assert read_table(data, options=TableOptions(sheet=sheet)).numbers("x").tolist() == [5]
    with pytest.raises(InputError, match="sheet: 'Less' is not one of 'Data', 'More'"):
        read_table(data, options=TableOptions(sheet="Less"))


def test_a_faulty_sheet_is_reported_rather_than_replaced_by_the_next():
    with pytest.raises(InputError, match="row 4 is called 'Total'"):
        read_table(saved(workbook_of(Data=[*DATA, ["Total", 9]], More=DATA)))


@pytest.mark.parametrize("corner", ["XFD1048576", "CV900000", "CV5000"])
def test_a_stray_cell_far_away_is_refused_without_harm(corner):
    workbook = workbook_of(Data=DATA)
    workbook["Data"][corner] = 1
    with pytest.raises(TableTooLargeError, match="cells"):
        read_table(saved(workbook), limits=TableLimits(cells=100_000))


def test_the_unpacked_size_is_limited():
    buffer = io.BytesIO(saved(workbook_of(Data=DATA)))
    with zipfile.ZipFile(buffer, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 2_000_000)
    with pytest.raises(TableTooLargeError, match="unpacked"):
        read_table(buffer.getvalue(), limits=TableLimits(unpacked_bytes=1_000_000))


def test_damaged_workbooks_are_refused():
    data = saved(workbook_of(Data=DATA))
    for damaged in (data[: len(data) // 2], data[:600] + bytes(900) + data[1500:], b"\xd0\xcf\x11\xe0" * 200):
        with pytest.raises(InputError, match="damaged"):
            read_table(damaged)

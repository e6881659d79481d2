import datetime as dt

import openpyxl
import pytest

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.ingest import read_table, read_tasks, read_travel
from crewplan.tabular import limits
from crewplan.tabular.text import read_text
from crewplan.tabular.written_dates import to_written_date

TASKS = [["Task", "Start", "End"], [1, dt.time(23, 50), dt.timedelta(hours=25, minutes=10)]]


def workbook(folder, formats=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell, number_format in (formats or {}).items():
            sheet[cell].number_format = number_format
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def test_cells_become_the_text_that_people_see(tmp_path):
    values = [7, 6.3, 0.1 + 0.2, 25 / 24, dt.time(7, 5, 30), dt.date(2025, 1, 8), 'a "b",\nc', 12.0]
    rows = [["Winter"], [], ["id", "value"], *enumerate(values), [8, "x", None, "a note"]]
    table = read_table(workbook(tmp_path, {"B4": "000", "B5": "0.00", "B7": "h:mm"}, One=rows), ["id", "value"])
    assert table["value"].tolist() == ["007", "6.30", "0.3", "25:00", "07:05:30", "2025-01-08", 'a "b", c', "12", "x"]
    assert table.index[0] == 4


def test_a_sheet_is_chosen_by_name_or_by_its_columns(tmp_path):
    path, notices = workbook(tmp_path, Notes=[["Task"]], Winter=TASKS, Summer=[TASKS[0], [2, "x", "y"]]), Notices()
    assert read_tasks(path, notices=notices).tasks[["start", "end"]].to_numpy().tolist() == [[85800, 90600]]
    assert notices.all()[0].examples == ("Summer",)
    assert read_table(path, ["task", "start"], sheet="summer")["task"].tolist() == ["2"]


def test_faults_of_a_workbook_are_named(tmp_path, monkeypatch):
    path = workbook(tmp_path, Notes=[], Tasks=[*TASKS, [2, "soon", "8:00"]])
    with pytest.raises(InputError, match=r"sheet Tasks.*3: start 'soon'"):
        read_tasks(path)
    with monkeypatch.context() as patch:
        patch.setattr(limits, "TEXT_BYTES", path.stat().st_size)
        with pytest.raises(InputError, match="unpacks to more"):
            read_tasks(path)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="damaged workbook"):
        read_tasks(path)


@pytest.mark.parametrize(
    "text",
    [
        *("2025-01-13", "20250113", "13 Jan 2025", "13-JAN-25", "January 13th, 2025", "Mon, 13 January 2025"),
        *("13-Jan", "Jan 13", "2025-Jan-13", "13th of January 2025", "13 Jan '25", "45670", "13 Jan 2025 00:00"),
        *("13/01/2025", "1/13/2025 12:00:00 AM", "13.1.2025", "13/01/25", "25/01/13", "2025年1月13日"),
    ],
)
def test_dates_that_can_mean_one_day_are_read(text):
    assert to_written_date(text, near=dt.date(2025, 1, 6)) == dt.date(2025, 1, 13)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("08/01/2025", "2025-01-08 or 2025-08-01"), ("31 Feb 2025", "calendar"), ("Jan 2025", "is not a date")],
)
def test_other_dates_are_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        to_written_date(text)


def test_a_travel_table_may_have_periods_and_rows_to_fill_in(tmp_path):
    rows = "from,to,minutes,empty_minutes,start,end,uses\nA,B,10,,,,9\nA,C,,,,,8\nB,C,,4,,,\n"
    rows += "A,B,15,,7:00,9:00,\nB,A,12,,8:00,10:00,\nA,B,5,,22:00,1:00,\n"
    (path := tmp_path / "travel.csv").write_text(f"```\n{rows}```\n")
    table = read_travel(path)
    assert (table.driver, table.bus["C", "B"]) == ({("A", "B"): 600, ("B", "A"): 600}, 240)
    assert [(period.start // 3600, period.end // 3600, period.driver) for period in table.periods] == [
        (7, 9, {("A", "B"): 900}),
        (8, 10, {("B", "A"): 720}),
        (22, 25, {("A", "B"): 300, ("B", "A"): 300}),
    ]
    for row, cause in [("A,B,9,,8:30,9:30", "8: this period overlaps"), ("A,B,9,,8:30,", "both start and end")]:
        path.write_text(rows + row)
        with pytest.raises(InputError, match=cause):
            read_travel(path)


@pytest.mark.parametrize(
    "text", ["Café|,1", "Zürich,1\nGenève |Süd,2\n", "Zürich,1\nGenève,2\n|", "前橋駅,|1\n高崎,2\n"]
)
@pytest.mark.parametrize("stray", [b"\xa0", b"\x81", b"\xe9", b"\xff"])
def test_a_stray_byte_leaves_the_rest_of_a_utf8_file_whole(tmp_path, text, stray):
    (path := tmp_path / "file.csv").write_bytes(text.encode().replace(b"|", stray))
    read, at = read_text(path), text.index("|")
    assert read[:at] + "|" + read[at + 1 :] == text


@pytest.mark.parametrize("text", ["Jan 10-12", "Jan 24-26", "Jan 8, 10", "25-Jan-08", "Jan-25", "12345", "30 Feb"])
def test_days_and_months_never_pass_for_years(text):
    with pytest.raises(ValueError, match="is not"):
        to_written_date(text, near=dt.date(2025, 1, 6))

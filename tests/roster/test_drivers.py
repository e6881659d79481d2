import datetime as dt

import pandas as pd
import pytest

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.export.roster.view import RosterView
from crewplan.roster.drivers import read_drivers
from crewplan.roster.record import WEEKDAYS, Driver, dates_from
from tests.roster.weeks import DEPOTS, MONDAY, duty, plans_of, rostered

WEEK = dates_from(MONDAY)


@pytest.fixture
def read(tmp_path):
    def reading(text, encoding="utf-8", **options):
        (tmp_path / "drivers.csv").write_text(text, encoding=encoding)
        return read_drivers(tmp_path / "drivers.csv", DEPOTS, WEEK, **options)

    return reading


def test_a_spreadsheets_file(read):
    text = "Staff list;;;;\n\nID;Name;Garage;Contract Hours;Days unavailable\n007;運転士 1;south;37,5;Sat, Sun\n8;;;;\n"
    first = Driver(id="007", name="運転士 1", depot="South", contract_minutes=2250, unavailable_weekdays=("Sat", "Sun"))
    assert read(text, "utf-16") == (first, Driver(id="8"))


def test_a_list_of_names_and_a_data_frame(read):
    assert read("name\nDriver 01\n") == (Driver(id="Driver 01"),)
    frame = pd.DataFrame({"driver_id": [1, 2], "contract_hours": [37.5, None]})
    assert read_drivers(frame, DEPOTS, WEEK) == (Driver(id="1", contract_minutes=2250), Driver(id="2"))


@pytest.mark.parametrize("text", ["37.5", "37,50", "37:30", "37:30:00", "37h30", "37.5 h", "３７．５"])
def test_contract_hours(read, text):
    assert read(f'driver_id,contract_hours\nA,"{text}"\n')[0].contract_minutes == 2250


@pytest.mark.parametrize("text", ["North", "NORTH", "N", "50.1001, 10"])
def test_a_depot_by_name_stop_or_position(read, text):
    assert read(f'driver_id,depot\nA,"{text}"\n')[0].depot == "North"


@pytest.mark.parametrize(
    ("text", "weekdays", "days"),
    [
        ("Sat;Sun", "Sat Sun", []),
        ("monday and Thurs.", "Mon Thu", []),
        ("Sat-Tue", "Mon Tue Sat Sun", []),
        ("Mon to Wed / Fri", "Mon Tue Wed Fri", []),
        ("2026-01-06 20260108 Sun", "Sun", [6, 8]),
        ("2025-12-20..2026-01-06", "", [5, 6]),
        ("2026-01-10 - 2026-02-01", "", [10, 11]),
        ("2026/1/7 00:00:00", "", [7]),
        ("2026-06-01", "", []),
        ("none", "", []),
    ],
)
def test_days_unavailable(read, text, weekdays, days):
    (driver,) = read(f'driver_id,unavailable\nA,"{text}"\n')
    assert driver.unavailable_weekdays == tuple(weekdays.split())
    assert driver.unavailable_dates == tuple(dt.date(2026, 1, day) for day in days)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,,,", "driver 'A' is listed twice"),
        (",North,,", "driver_id is empty"),
        ("B,East,,", r"depot 'East' is not among this roster's depots \('North', 'South'\)"),
        ("B,,full,", "contract_hours 'full' is not a number of hours"),
        ("B,,2400,", "more than the 168 hours"),
        ("B,,,06/01/2026", "unavailable '06/01/2026' is ambiguous"),
        ("B,,,Sat Funday", "unavailable 'funday' is not understood"),
        ("B,,,2026-01-09..2026-01-06", "is not understood"),
        ("B,,,2026-02-30", "is not a date in the calendar"),
    ],
)
def test_a_bad_row_is_named(read, row, cause):
    with pytest.raises(InputError, match=f"drivers.csv, line 3: .*{cause}"):
        read(f"driver_id,depot,contract_hours,unavailable\nA,,,\n{row}\n")


def test_no_drivers_no_ids_and_unread_columns(read):
    with pytest.raises(InputError, match="lists no drivers"):
        read("driver_id,depot\n")
    with pytest.raises(InputError, match="no column named driver_id"):
        read("who,depot\nA,North\n")
    read("driver_id,holidays\nA,Mon\n", notices=(notices := Notices()))
    assert notices.all()[0].examples == ("holidays",)


def test_a_total_is_no_driver(read):
    assert read("driver_id,hours\nA,\nTotal,1500\n---\n", notices=(notices := Notices())) == (Driver(id="A"),)
    assert notices.all()[0].examples == ("'Total' (line 3)", "'---' (line 4)")


def given(plans, *drivers, **options):
    view = RosterView(rostered(plans, drivers=drivers, **options), plans)
    return view, {row.line.driver: row for row in view.rows}


def test_lines_are_reshaped_to_suit_their_drivers():
    """Left alone, the seven duties would make lines of three and four days in a row."""
    plans = plans_of(**{day: [(6, 14)] for day in WEEKDAYS})
    part_time = Driver(id="A", contract_minutes=16 * 60)
    _, rows = given(plans, part_time, Driver(id="B", unavailable_weekdays=["Tue"], unavailable_dates=[WEEK[4]]))
    assert [day for day, work in zip(WEEKDAYS, rows["A"].days, strict=True) if work] == ["Tue", "Fri"]
    assert rows["B"].paid == 40 * 60


def test_a_driver_of_any_depot_goes_where_none_is_at_home():
    plans = plans_of(Mon=[duty("D1", 6, 14), duty("D2", 6, 14, depot="South")])
    _, rows = given(plans, Driver(id="Any", contract_minutes=480), Driver(id="A", depot="North"))
    assert {name: row.line.depot for name, row in rows.items()} == {"A": "North", "Any": "South"}


@pytest.mark.parametrize(
    ("terms", "why"),
    [
        ({"depot": "South"}, "no driver is left at North"),
        ({"contract_minutes": 420}, "it pays 8:00, above each free driver's contract hours"),
        ({"unavailable_dates": [MONDAY]}, "each free driver with enough hours is unavailable on one of its days"),
    ],
)
def test_an_open_line_says_why(terms, why):
    view, rows = given(plans_of(Mon=[(6, 14)]), Driver(id="A", **terms))
    assert view.why_open(rows[None]) == why
    assert [driver.id for driver in view.spare_drivers] == ["A"]


def test_in_a_cycle_a_driver_must_suit_every_line_but_a_date_counts_once():
    plans = plans_of(**{day: [(6, 14)] for day in WEEKDAYS})
    drivers = Driver(id="A", unavailable_weekdays=["Sun"]), Driver(id="B", unavailable_dates=[WEEK[6]])
    assert set(given(plans, *drivers, rotating=True)[1]) == {None, "B"}


@pytest.mark.parametrize(
    ("text", "weekdays", "days"),
    [
        ("8 Jan 2025", (), [8]),
        ("8 Jan, 10 Jan", (), [8, 10]),
        ("30-Dec - 07-Jan; Jan 10", (), [6, 7, 10]),
        ("8 Jan - 10 Jan 2025", (), [8, 9, 10]),
        ("Wednesday, January 8, 2025", (), [8]),
        ("Wed 2025-01-08", ("Wed",), [8]),
        ("Sun 8-Jan-25 to 9-Jan-25", ("Sun",), [8, 9]),
        ("31/12/2024 - 6 Jan 2025", (), [6]),
    ],
)
def test_dates_as_spreadsheets_write_them(text, weekdays, days):
    table = pd.DataFrame({"driver_id": ["A"], "unavailable": [text]})
    (driver,) = read_drivers(table, (), dates_from(dt.date(2025, 1, 6)))
    assert (driver.unavailable_weekdays, [date.day for date in driver.unavailable_dates]) == (weekdays, days)

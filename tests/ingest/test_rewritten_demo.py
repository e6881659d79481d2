"""The demo feed saved in other ways gives the very same day; damaged, it gives a sound day or a refusal."""

import csv
import io
import random

import pytest

from crewplan.api.inspect import inspect
from crewplan.common.errors import InputError
from crewplan.ingest import archive, read_feed
from tests.feeds import DEMO, demo_texts, write_files
from tests.ingest.helpers import contents, read_day

JUNK = ["", " ", "NA", "-1", "0", "1e9", "9" * 20, "99:99:99", "00:00:00", "47:00:00", '"', "é", "\0", "a,b", "\n"]
JUNK += ["00010101", "99991231", "{x}", "٣", "²", "\x1b[2J"]


@pytest.fixture(scope="module")
def clean():
    return read_day(DEMO)[0]


def demo_rows():
    return {name: list(csv.reader(io.StringIO(text))) for name, text in demo_texts().items()}


def resaved(rows, rng, code_page):
    def sometimes():
        return rng.random() < 0.3

    order = rng.sample(range(len(rows[0])), len(rows[0]))
    header, *body = ([row[at] for at in order] for row in rows)
    body = rng.sample(body, len(body)) if sometimes() else body
    header = [rng.choice([str.upper, str.title, str])(name) for name in header]
    if sometimes():
        body = [[cell[1:] if cell.startswith("0") and ":" in cell else cell for cell in row] for row in body]
    if sometimes():  # An unknown column, which most rows leave off.
        header, body[0] = [*header, "remark"], [*body[0], rng.choice(["NA", "two\nlines"])]
    separator, pad, quote = rng.choice(",,;\t"), rng.choice(["", "", " "]), rng.choice(["", '"'])
    lines = []
    for row in (header, *body):
        cells = (f'"{cell}"' if "\n" in cell else f"{pad}{quote}{cell}{quote}{pad}" for cell in row)
        lines += [separator.join(cells) + separator * rng.choice([0] * 9 + [1, 5])] + [""] * (rng.random() < 0.01)
    text = "\n".join(lines) + rng.choice(["", "\n", "\n\n", "\n\x1a"])
    text = text.replace("\n", rng.choice(["\n", "\r\n", "\r"]))
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", code_page]))


@pytest.mark.parametrize("seed", range(20))
def test_resaved_feed_gives_the_clean_day(tmp_path, monkeypatch, clean, seed):
    rng = random.Random(seed)
    monkeypatch.setattr(archive, "CHUNK_BYTES", rng.choice([20_011, 1 << 21]))
    folder = rng.choice(["", "gtfs/"])
    files = {folder + name: resaved(rows, rng, "latin-1") for name, rows in demo_rows().items()}
    day, warnings = read_day(write_files(tmp_path / rng.choice(["feed", "feed.zip"]), files))
    assert contents(day) == contents(clean)
    assert set(warnings) <= {"guessed_encoding"}


def damage(rows, rng):
    row, column = rng.randrange(min(len(rows), rng.choice([20, 9999]))), rng.randrange(len(rows[0]))
    match rng.randrange(7):
        case 0:
            del rows[row : row + rng.choice([1, 3, 9999])]
        case 1:
            rows.append(list(rows[row]))
        case 2:
            rows[:] = [cells[:column] + cells[column + 1 :] for cells in rows]
        case 3:
            junk = rng.choice(JUNK)
            rows[1:] = [[*cells[:column], junk, *cells[column + 1 :]] for cells in rows[1:]]
        case 4:
            rows[row][column : column + 1] = rng.choice(rows)[column : column + 1]
        case _:
            rows[row][column : column + 1] = [rng.choice(JUNK)]


def damaged_feed(path, rng):
    tables = demo_rows()
    tables["frequencies.txt"] = [["trip_id", "start_time", "end_time", "headway_secs"]]
    tables["frequencies.txt"].append([tables["trips.txt"][1][2], "06:00:00", "08:00:00", "1800"])
    for name in rng.sample([*tables, "stop_times.txt"], rng.randint(1, 2)):
        if tables[name] and tables[name][0]:
            damage(tables[name], rng)
    write_files(path, {name: "\n".join(map(",".join, rows)) for name, rows in tables.items()})
    if rng.random() < 0.2:
        data = bytearray(path.read_bytes())
        data[-rng.randrange(1, rng.choice([500, len(data)]))] ^= 1 << rng.randrange(8)
        path.write_bytes(data)
    return path


@pytest.mark.parametrize("seed", range(50))
def test_damaged_feed_is_refused_or_gives_a_sound_day(tmp_path, seed):
    path = damaged_feed(tmp_path / "feed.zip", random.Random(seed))
    try:
        timetable = read_feed(path)
        inspect(timetable).model_dump_json()
        day, _ = read_day(timetable)
    except InputError as error:
        assert "feed.zip" in str(error)
        return
    trips = day.trips
    assert (trips["start"] >= 0).all() and (trips["start"] <= trips["end"]).all()
    assert day.stops.loc[[*trips["from_stop"], *trips["to_stop"]], ["lat", "lon"]].notna().all(axis=None)
    assert (day.calls.groupby("trip_id")["arrival"].diff().dropna() >= 0).all()
    running = timetable.trips[timetable.running(day.date)]
    left_out = running[running["trip_id"].isin([trip.trip_id for trip in day.left_out])]
    assert len(trips) + left_out["departures"].sum() + sum(day.other_trips.values()) == running["departures"].sum()

from crewplan.common.notices import Notices
from crewplan.ingest import read_feed, service_day
from crewplan.tabular.clock import clock
from tests.feeds import TinyFeed


def two_trips():
    return TinyFeed().trip("T1", "A 07:00, B 07:10, C 07:30", block="1").trip("T2", "C 07:40, A 08:10", block="1")


def read_day(source, date=None, *, encoding=None, **choice):
    """The day, and its warnings by kind."""
    notices = Notices()
    day = service_day(read_feed(source, encoding=encoding, notices=notices), date, notices=notices, **choice)
    return day, {notice.kind: notice for notice in notices.all()}


def spans(day):
    return [f"{trip.trip_id} {clock(trip.start)}-{clock(trip.end)}" for trip in day.trips.itertuples()]


def contents(day):
    """All that later stages see of a day, in a form that compares."""
    tables = (day.trips, day.calls, day.stops.sort_index().reset_index())
    return [day.date, day.timezone, day.left_out, day.other_trips, *(table.to_csv(index=False) for table in tables)]

"""Tables that a plan can do without: a fault in one costs a warning, never the plan."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.tabular.clock import to_date
from crewplan.tabular.delimited import Columns
from crewplan.tabular.table import Table

EXTRA_COLUMNS = {
    "transfers": Columns((), ("from_trip_id", "to_trip_id", "transfer_type")),
    "feed_info": Columns((), ("feed_start_date", "feed_end_date")),
}
_TRANSFER_TYPES = range(6)
_SAME_VEHICLE = (4, 5)


@contextmanager
def doing_without(notices: Notices) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        notices.repair("unreadable_table", "Optional tables that cannot be read were ignored", [str(error)])


def linked_trips(table: Table, trip_ids: pd.Index, notices: Notices) -> pd.DataFrame:
    """The rows that name two trips which one vehicle runs in turn."""
    table = table.take(~(table.blank("from_trip_id") & table.blank("to_trip_id")))
    untyped = ~table.coded("transfer_type", *_TRANSFER_TYPES) & ~table.blank("transfer_type")
    message = "Transfers between trips have an unknown transfer_type, and do not keep them on one bus"
    notices.warn("unknown_transfer_type", message, table.cases(untyped, "'{transfer_type}'"))
    table = table.take(table.coded("transfer_type", *_SAME_VEHICLE))
    known = (table.positions_in("from_trip_id", trip_ids) >= 0) & (table.positions_in("to_trip_id", trip_ids) >= 0)
    message = "Links between trips that are not in trips.txt were ignored"
    notices.warn("unknown_linked_trip", message, table.cases(~known, "'{from_trip_id}' to '{to_trip_id}'"))
    return table.take(known).text("from_trip_id", "to_trip_id", "transfer_type")


def stated_period(table: Table, notices: Notices) -> tuple[dt.date, dt.date]:
    """The dates for which the publisher vouches. An end that is not given is open."""
    ends = []
    for name, widest, open_end in (("feed_start_date", min, dt.date.min), ("feed_end_date", max, dt.date.max)):
        dates = []
        with doing_without(notices):
            dates = table.parsed(name, to_date, object, blank=open_end).tolist()
        ends.append(widest(dates, default=open_end))
    return ends[0], ends[1]

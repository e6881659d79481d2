"""The bid sheet: the lines as they are posted for drivers to choose from."""

from crewplan.common.counting import counted
from crewplan.export.page import render_page
from crewplan.export.roster.overview import title_of
from crewplan.export.roster.view import RosterView, end_of, paid_minutes, start_of
from crewplan.export.view import routes_of
from crewplan.export.wording import clock, hours, money
from crewplan.plan.record import Duty

ROUTES_SHOWN = 3


def bid_sheet(view: RosterView) -> str:
    """A line that breaks the weekly rules is not offered."""
    return render_page(
        "roster/bids.html",
        title=f"Bid sheet: {title_of(view)}",
        styles=["roster/bids.css"],
        view=view,
        rows=[row for row in view.rows if not row.line.breaches],
        several_depots=len(view.record.depots) > 1,
        times_of=_times_of,
        details_of=_details_of,
        counted=counted,
        hours=hours,
        money=money,
    )


def _times_of(duty: Duty) -> str:
    return f"{clock(start_of(duty) // 60 * 60)}–{clock((end_of(duty) + 59) // 60 * 60)}"


def _details_of(duty: Duty) -> str:
    routes = list(routes_of(duty))
    listed = ", ".join(routes[:ROUTES_SHOWN]) + "…" * (len(routes) > ROUTES_SHOWN)
    return " · ".join(filter(None, (hours(paid_minutes(duty)), duty.type, listed)))

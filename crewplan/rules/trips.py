"""Which of a feed's trips are planned."""

from typing import Literal

from crewplan.rules.units import Section


class TripRules(Section):
    leave_out: tuple[Literal["twins", "book_ahead"], ...] = ()
    """Trips that get no driver: "twins" repeat another at every call, and "book_ahead" trips run only if booked."""

"""Times and counts as people read them."""

from functools import lru_cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    pass
from crewplan.plan.record import Event

DAY = 86_400

KINDS = {
    "sign_on": "Sign on",
    "travel": "Travel",
    "empty": "Empty run",
    "trip": "Trip",
    "stand": "Stay with the bus",
    "other": "Other work",
    "break": "Break",
    "sign_off": "Sign off",
}
MODES = {"walk": "Walk", "car": "Relief car"}


def name_of(event: "Event") -> str:
    return event.note or MODES.get(event.mode or "") or KINDS[event.kind]


@lru_cache(maxsize=4096)
def clock(seconds: int) -> str:
    """`07:05`, with seconds if there are any. Hours pass 24 at night, and the evening before is `23:50 (-1)`."""
    if seconds < 0:
        return f"{clock(seconds % DAY)} ({seconds // DAY})"
    text = f"{seconds // 3600:02}:{seconds // 60 % 60:02}"
    return f"{text}:{seconds % 60:02}" if seconds % 60 else text


def hours(minutes: float) -> str:
    """`7:45`, to the nearest minute."""
    whole = round(abs(minutes))
    return f"{'-' * (minutes < 0 < whole)}{whole // 60:,}:{whole % 60:02}"


def money(amount: float, currency: str, decimals: int = 0) -> str:
    return f"{amount:,.{decimals}f} {currency}".strip()

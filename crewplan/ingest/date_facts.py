"""What a date is like: the days that it stands for, and any change of the clock. Plans store these."""

import datetime as dt
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict

from crewplan.tabular.clock import DAY

_STEP = 900
_MARGIN = 2 * 3600


class DatesInEffect(BaseModel):
    """The dates on which the very same trips run as on the planned one."""

    model_config = ConfigDict(frozen=True)

    name: str
    """Such as "Monday to Friday", "Saturday" or "Sunday and other days"."""
    first: dt.date
    last: dt.date
    count: int
    days_a_year: int
    """Their share of the feed's period, weekday by weekday, scaled to a year."""


class ClockChange(BaseModel):
    """The clocks change during the service day. A feed's times run on evenly, so they part from the wall clock."""

    model_config = ConfigDict(frozen=True)

    at: int
    """The moment, in the feed's time."""
    shift: int
    """Seconds by which the clocks go forward; negative if they go back."""

    def on_the_wall(self, seconds: int) -> int:
        """What a clock shows at this time of the feed. The two agree at noon."""
        return seconds + self.shift * ((seconds >= self.at) - (self.at <= DAY // 2))


def clock_change(date: dt.date, timezone: str | None, last_arrival: int) -> ClockChange | None:
    """The change on the date itself, or in the night after it while buses may still be out."""
    if timezone is None or not dt.MINYEAR < date.year < dt.MAXYEAR:
        return None
    zone = ZoneInfo(timezone)
    origin = dt.datetime.combine(date, dt.time(12), zone).astimezone(dt.UTC) - dt.timedelta(hours=12)

    def offset(seconds: int) -> dt.timedelta:
        return (origin + dt.timedelta(seconds=seconds)).astimezone(zone).utcoffset() or dt.timedelta()

    for at in range(0, max(DAY, last_arrival + _MARGIN) + 1, _STEP):
        if shift := offset(at) - offset(at - _STEP):
            return ClockChange(at=at, shift=int(shift.total_seconds()))
    return None

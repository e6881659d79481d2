"""The search's one statement of the weekly rules. Excess is the distance from legal; discomfort ranks the legal."""

from typing import NamedTuple

import numpy as np

from crewplan.common.jit import jit, lean
from crewplan.roster.packing.week import (
    AGAIN,
    ANY,
    CLOCK,
    CREDIT,
    DAY,
    DAY_TOO_MANY,
    DAYS,
    DRIVING,
    EARLIER,
    END,
    FITS,
    GUARANTEE,
    HOUR,
    KIND,
    LEAST_DAYS,
    MOST_DAYS,
    MOST_PAID,
    NO_DAYS,
    OFF,
    PAID,
    PLAIN_DAYS,
    PLAIN_WORK,
    PREMIUM,
    RUN,
    SHIFT,
    SPREAD,
    START,
    TOLERANCE,
    WORK,
    Floats,
    Grid,
    Week,
)

UNEVEN_HOURS = 0.25
"""Discomfort of a line's paid hours, squared. As their sum is fixed, it is least when they are even."""
START_RANGE = 10.0
"""Discomfort of each hour between a line's earliest and latest start. A wide range costs more by the hour."""
OTHER_RUN = 300.0
"""Discomfort of each further run that a line's driver must know."""
UNLIKE_DAYS = 30.0
"""Discomfort of each two days with different runs. It leads the search towards one run, a day at a time."""
PAID_SECOND = 200.0
"""Discomfort of a second of weekly top-up or overtime. A minute outweighs a single day off."""
MISFIT = 1e8
"""Discomfort of a line that its driver cannot work."""
DAY_TOO_FEW = 1e9
"""Discomfort of each duty that a line has fewer than its kind should."""


class Terms(NamedTuple):
    """A line under the terms of one kind."""

    excess: float
    days_short: float
    added_pay: float


class Outline(NamedTuple):
    """A line within its own week. Stints lie between weekly rests; their times count every clock change."""

    row: int
    donor: int
    days: int
    pattern: int
    first_again: float
    """Its first start, if it were worked next week."""
    last_end: float
    longest_rest: float
    first_stint_end: float
    """Also if it were worked next week."""
    last_stint_start: float
    paid: float
    price: float
    """The paid seconds that the week adds to its duties' pay, and the price of differing from the earlier line."""
    days_short: float
    excess: float
    discomfort: float


@lean
def _cell(grid: Grid, row: int, donor: int, days: int, day: int) -> int:
    return grid[donor if days >> day & 1 else row, day]


@lean
def outline(week: Week, grid: Grid, row: int, donor: int, days: int) -> Outline:
    """The line of `row`, with the cells of `donor` on the pattern `days`."""
    duties = week.duties
    pattern, first, end, longest, excess = 0, np.inf, -np.inf, 0.0, 0.0
    paid = work = driving = spread = 0.0
    earliest, latest = np.inf, -np.inf
    stint_start, first_stint_end, in_first_stint = np.inf, -np.inf, True
    count = late = night = 0
    for day in range(DAYS):
        duty = _cell(grid, row, donor, days, day)
        if duty == OFF:
            continue
        rest = duties[duty, START] - end
        if pattern:
            excess += max(week.min_rest - rest, 0.0)
            longest = max(longest, rest)
            in_first_stint = in_first_stint and rest < week.weekly_rest
        else:
            first = duties[duty, AGAIN]
        if rest >= week.weekly_rest:
            stint_start = duties[duty, START] + week.drift[day]
        pattern |= 1 << day
        end = duties[duty, END]
        excess += _over(end + week.drift[day] - stint_start, week.longest_stint)
        if in_first_stint:
            first_stint_end = end + duties[duty, AGAIN] - duties[duty, START] + week.drift[day + DAYS]
        paid += duties[duty, PAID]
        work += duties[duty, WORK]
        driving += duties[duty, DRIVING]
        spread += duties[duty, SPREAD]
        earliest, latest = min(earliest, duties[duty, CLOCK]), max(latest, duties[duty, CLOCK])
        count, late, night = count + 1, late + (duties[duty, SHIFT] == 1), night + (duties[duty, SHIFT] == 2)
    terms = _best_terms(week, grid, row, donor, days)
    excess += terms.excess + week.pattern_excess[pattern] + _over(work, week.caps[1])
    excess += _over(driving, week.caps[2]) + _over(spread, week.caps[3])
    excess += DAY_TOO_MANY * (count - max(count - late - night, late, night))
    start_range = max(latest - earliest, 0.0) / HOUR
    price = terms.added_pay + _change_price(week, grid, row, donor, days)
    discomfort = START_RANGE * start_range * (1 + start_range / 5) + UNEVEN_HOURS * (paid / HOUR) ** 2
    discomfort += _unsteadiness(week, grid, row, donor, days) + PAID_SECOND * price + DAY_TOO_FEW * terms.days_short
    return Outline(
        row,
        donor,
        days,
        pattern,
        first,
        end,
        longest,
        first_stint_end,
        stint_start,
        paid + terms.added_pay,
        price,
        terms.days_short,
        excess,
        discomfort,
    )


@lean
def _over(total: float, cap: float) -> float:
    return total - cap if total > cap + TOLERANCE else 0.0


@lean
def _best_terms(week: Week, grid: Grid, row: int, donor: int, days: int) -> Terms:
    """Under the row's kind, or if it has none, under the kind that suits it best."""
    own = grid[row, KIND]
    best = Terms(np.inf, 0.0, 0.0)
    for kind in range(len(week.kinds)):
        if own in (ANY, kind):
            terms = _terms(week, grid, row, donor, days, kind)
            if terms < best:
                best = terms
    return best


@lean
def _terms(week: Week, grid: Grid, row: int, donor: int, days: int, kind: int) -> Terms:
    duties, kinds = week.duties, week.kinds
    count = strangers = paid = plain_work = credit = overtime = 0.0
    for day in range(DAYS):
        duty = _cell(grid, row, donor, days, day)
        if duty == OFF:
            continue
        count += 1
        strangers += 1 - (int(duties[duty, FITS]) >> kind & 1)
        paid += duties[duty, PAID]
        if count > kinds[kind, PLAIN_DAYS]:
            overtime += max(kinds[kind, PREMIUM] * duties[duty, WORK] - duties[duty, CREDIT], 0.0)
        else:
            plain_work += duties[duty, WORK]
            credit += duties[duty, CREDIT]
    overtime += max(kinds[kind, PREMIUM] * max(plain_work - kinds[kind, PLAIN_WORK], 0.0) - credit, 0.0)
    short = max(kinds[kind, LEAST_DAYS] - count, 0.0)
    wrong_days = strangers + max(count - kinds[kind, MOST_DAYS], 0.0) + short * week.full_lines
    excess = DAY_TOO_MANY * wrong_days + _over(paid + overtime, kinds[kind, MOST_PAID])
    return Terms(excess, short, max(overtime, kinds[kind, GUARANTEE] - paid))


@lean
def _unsteadiness(week: Week, grid: Grid, row: int, donor: int, days: int) -> float:
    discomfort = 0.0
    for day in range(1, DAYS):
        duty = _cell(grid, row, donor, days, day)
        if duty == OFF:
            continue
        like = unlike = 0
        for before in range(day):
            other = _cell(grid, row, donor, days, before)
            if other != OFF:
                same = week.duties[other, RUN] == week.duties[duty, RUN]
                like, unlike = like + same, unlike + (not same)
        discomfort += UNLIKE_DAYS * unlike + OTHER_RUN * (unlike > 0 and like == 0)
    return discomfort


@lean
def _change_price(week: Week, grid: Grid, row: int, donor: int, days: int) -> float:
    """Most of it falls on the first day that differs, and the rest leads back to the earlier line."""
    earlier = grid[row, EARLIER]
    if earlier == ANY:
        return 0.0
    differing = 0
    for day in range(DAYS):
        differing += _cell(grid, row, donor, days, day) != week.earlier[earlier, day]
    return week.change_price * (0.9 + 0.1 * differing) if differing else 0.0


@lean
def link(week: Week, grid: Grid, line: Outline, following: Outline) -> tuple[float, float]:
    """The excess and discomfort of working one line and then the other. The rest between counts for the first."""
    rest = following.first_again - line.last_end
    excess = max(week.min_rest - rest, 0.0) + max(week.weekly_rest - max(line.longest_rest, rest), 0.0)
    if rest < week.weekly_rest:
        excess += _over(following.first_stint_end - line.last_stint_start, week.longest_stint)
    for cap in range(len(week.caps)):
        if week.rolling >> cap & 1:
            excess += _over(_most_in_seven_days(week, grid, line, following, PAID + cap), week.caps[cap])
    patterns = line.pattern, following.pattern
    return excess + week.link_excess[patterns], week.link_discomfort[patterns]


@lean
def _most_in_seven_days(week: Week, grid: Grid, line: Outline, following: Outline, column: int) -> float:
    """Of the seven days from the line's Tuesday, from its Wednesday, and so on, as service days or on the calendar."""
    total, most = 0.0, 0.0
    for day in range(DAYS):
        total += _amount(week, grid, line, day, column)
    for day in range(DAYS):
        total += _amount(week, grid, following, day, column) - _amount(week, grid, line, day, column)
        carried = _past_midnight(week, grid, line, day, column) - _past_midnight(week, grid, following, day, column)
        most = max(most, total + max(carried, 0.0))
    return most


@lean
def _amount(week: Week, grid: Grid, line: Outline, day: int, column: int) -> float:
    duty = _cell(grid, line.row, line.donor, line.days, day)
    return 0.0 if duty == OFF else week.duties[duty, column]


@lean
def _past_midnight(week: Week, grid: Grid, line: Outline, day: int, column: int) -> float:
    duty = _cell(grid, line.row, line.donor, line.days, day)
    if duty == OFF:
        return 0.0
    return min(max(week.duties[duty, CLOCK] + week.duties[duty, SPREAD] - DAY, 0.0), week.duties[duty, column])


@lean
def _misfit(line: Outline, demands: Floats, row: int) -> float:
    clashes = line.pattern & int(demands[row, 0])
    distance = _over(line.paid, demands[row, 1]) / (8 * HOUR)
    for day in range(DAYS):
        distance += clashes >> day & 1
    return MISFIT * (1 + distance / 4) if distance else 0.0


class Scores(NamedTuple):
    """For each line."""

    own_excess: Floats
    """Within its week."""
    excess: Floats
    """Also in the link to the next week."""
    discomfort: Floats
    paid: Floats
    price: Floats
    days_short: Floats


def line_scores(week: Week, grid: Grid, demands: Floats | None = None) -> Scores:
    """`demands` has, for the driver of each row, the pattern of days unavailable and the most paid seconds."""
    return Scores(*_line_scores(week, grid, no_demands(len(grid)) if demands is None else demands))


@jit
def _line_scores(week: Week, grid: Grid, demands: Floats) -> Floats:
    scores = np.empty((6, len(grid)))
    for row in range(len(grid)):
        after = (row + 1) % len(grid)
        line = outline(week, grid, row, row, NO_DAYS)
        following = outline(week, grid, after, after, NO_DAYS) if week.rotating else line
        excess, discomfort = link(week, grid, line, following)
        scores[0, row] = line.excess
        scores[1, row] = line.excess + excess
        scores[2, row] = line.discomfort + discomfort + _misfit(line, demands, row)
        scores[3, row], scores[4, row], scores[5, row] = line.paid, line.price, line.days_short
    return scores


@jit
def exchange_scores(week: Week, grid: Grid, demands: Floats, rows: Grid, days: int) -> Floats:
    """Excess and discomfort if each of `rows` took the `days` of each other. In a cycle no two may be neighbours."""
    scores = np.empty((2, len(rows), len(rows)))
    for taker in range(len(rows)):
        row = rows[taker]
        before = outline(week, grid, (row + len(grid) - 1) % len(grid), row, NO_DAYS)
        after = outline(week, grid, (row + 1) % len(grid), row, NO_DAYS)
        for giver in range(len(rows)):
            line = outline(week, grid, row, rows[giver], days)
            excess, discomfort = link(week, grid, line, after if week.rotating else line)
            if week.rotating:
                entering = link(week, grid, before, line)
                excess, discomfort = excess + entering[0], discomfort + entering[1]
            scores[0, taker, giver] = line.excess + excess
            scores[1, taker, giver] = line.discomfort + discomfort + _misfit(line, demands, row)
    return scores


@jit
def link_scores(week: Week, grid: Grid, rows: Grid) -> Floats:
    """In a cycle, excess and discomfort if each of `rows` were followed by the line that now follows each other."""
    scores = np.empty((2, len(rows), len(rows)))
    for first in range(len(rows)):
        line = outline(week, grid, rows[first], rows[first], NO_DAYS)
        for second in range(len(rows)):
            after = (rows[second] + 1) % len(grid)
            following = outline(week, grid, after, after, NO_DAYS)
            scores[0, first, second], scores[1, first, second] = link(week, grid, line, following)
    return scores


def no_demands(lines: int) -> Floats:
    return np.tile([0.0, np.inf], (lines, 1))


def possible(week: Week, grid: Grid) -> np.ndarray:
    """Which rows could be a line of some roster. In a cycle, that takes no account of what follows them."""
    scores = line_scores(week, grid)
    return (scores.own_excess if week.rotating else scores.excess) == 0

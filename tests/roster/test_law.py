"""Rotating rosters against the law, worked out hour by hour with none of the checker's code."""

import random
import re

import pytest

from crewplan.rules import load_rules
from tests.roster.weeks import WEEKDAYS, broken, plans_of, rostered

US, EU = (load_rules(preset).roster for preset in ("us", "eu"))


def hours_of(lines):
    """Three turns of the cycle, with a # for each hour of work. A line maps days to whole hours."""
    hours = ["."] * (3 * len(lines) + 1) * 168
    for week, line in enumerate(3 * lines):
        for day, (start, end) in line.items():
            midnight = 168 * week + 24 * day
            hours[midnight + start : midnight + end] = "#" * (end - start)
    return "".join(hours)


def is_lawful(lines, rules):
    hours = hours_of(lines)
    if rules is US:
        return all(hours.count("#", midnight, midnight + 168) <= 60 for midnight in range(0, len(hours), 24))
    return all(len(stint) <= 144 for stint in re.split(r"\.{45,}", hours.strip(".")))


def faults(lines, rules):
    days = {name: [line[day] for line in lines if day in line] for day, name in enumerate(WEEKDAYS)}
    texts = [
        " ".join(f"D{sum(day in each for each in lines[: at + 1])}" if day in line else "-" for day in range(7))
        for at, line in enumerate(lines)
    ]
    return broken(plans_of(**days), *texts, rules=rules, rotating=True)


def random_lines(chance, hours, days):
    starts = (chance.choice([5, 13, 20]) for _ in range(chance.randint(1, 3)))
    return [dict.fromkeys(chance.sample(range(7), chance.choice(days)), (start, start + hours)) for start in starts]


def test_the_end_of_a_night_duty_counts_in_the_next_seven_days():
    days = dict.fromkeys((1, 2, 3, 4, 6), (6, 18))
    assert faults([{6: (12, 24)}, days], US) == []
    assert faults([{6: (20, 32)}, days], US) == ["roster.max_work"]


@pytest.mark.parametrize(("rules", "hours", "days"), [(US, 12, (2, 4, 5, 5)), (EU, 7, (3, 4, 5, 5, 6))])
def test_no_unlawful_cycle_passes_or_is_made(rules, hours, days):
    chance = random.Random(1)
    unlawful = [lines for _ in range(400) if not is_lawful(lines := random_lines(chance, hours, days), rules)]
    assert len(unlawful) > 25
    assert all(faults(lines, rules) for lines in unlawful)
    for lines in unlawful[:3]:
        duties = {name: [line[day] for line in lines if day in line] for day, name in enumerate(WEEKDAYS)}
        made = [
            {date.weekday(): duties[f"{date:%a}"][int(name[1:]) - 1] for date, name in line.days.items() if name}
            for line in rostered(plans_of(**duties), rules, rotating=True).lines
        ]
        assert is_lawful(made, rules)
        assert faults(made, rules) == []

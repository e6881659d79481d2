"""A first rules file for a depot: a preset, and what a plan needs besides to be workable."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from crewplan.rules.loading import load_rules
from crewplan.rules.model import Rules
from crewplan.rules.printing import toml_value
from crewplan.rules.schema import field_at
from crewplan.rules.vehicles import DepotRules

COMMENT_COLUMN = 28
LEAST_PIECES = (60, 45, 30, 15, 0)
"""Minutes. The first is taken that leaves no work without a legal duty."""

_HEAD = """\
# Work rules to start from. They are workable as they stand, but they are guesses: put each question to the depot.
# Durations are minutes, or hours in quotes such as "7:30". `crewplan rules THIS_FILE` prints every other key."""
_OPTIONAL = {
    "breaks": ('# places = ["Bus Station"]', "Where are there toilets and a mess room? Unset, any terminus will do."),
    "pay": ("# hourly_rate = 25", "What does a paid hour cost? It adds wages by day and by year."),
}


class Line(NamedTuple):
    key: str
    value: Any
    question: str


JOINT_BLOCKS = Line("vehicles.blocks", "joint", 'The feed has no blocks. May they suit the duties? Else "built".')


def starting_lines(preset: Rules, min_piece: float = LEAST_PIECES[0]) -> list[Line]:
    """None of them is looser than the preset."""
    duty, breaks, pay, vehicles = preset.duty, preset.breaks, preset.pay, preset.vehicles
    stretch = Line("breaks.max_stretch", breaks.max_stretch or 300, "How long may a driver go on without one?")
    if breaks.max_stretch is None and breaks.max_stretch_driving is not None:
        stretch = Line("breaks.max_stretch_driving", breaks.max_stretch_driving, "How much driving without one?")
    return [
        Line("duty.max_spread", duty.max_spread, "How long may a day be, from sign-on to sign-off?"),
        Line("duty.sign_on", duty.sign_on, "How long to sign on and check the bus?"),
        Line("duty.sign_off", duty.sign_off, "How long to sign off?"),
        Line("duty.max_pieces", min(duty.max_pieces or 2, 2), "How many spells on a bus may a duty have?"),
        Line(
            "duty.min_piece", duty.min_piece or min(min_piece, duty.max_piece or min_piece), "How short may a spell be?"
        ),
        Line("duty.allow_short_blocks", True, "May it be shorter if the bus itself is out no longer?"),
        Line("breaks.min_break", breaks.min_break, "How long is a meal break, at least?"),
        stretch,
        Line("changes.min_change", preset.changes.min_change, "How much slack between two buses, besides travel?"),
        Line("pay.guarantee", pay.guarantee, "Is a short day paid up to some least time?"),
        Line("pay.per_change", pay.per_change or 15, "How many paid minutes is it worth to avoid a change of bus?"),
        Line("vehicles.attended", True, "Must a bus away from the depot always have a driver?"),
        Line("vehicles.min_layover", vehicles.min_layover or 3, "How much recovery after a trip, at least?"),
        Line("vehicles.recovery_share", vehicles.recovery_share or 0.1, "And what share of the trip's time?"),
        Line("travel.max_walk", preset.travel.max_walk or 400, "How many metres do drivers walk, rather than ride?"),
    ]


def with_lines(preset: Rules, lines: Sequence[Line]) -> Rules:
    return load_rules(preset, {line.key: line.value for line in lines})


def relief_line(places: Sequence[str]) -> Line:
    return Line("reliefs.places", tuple(places), "Where do drivers take over a bus? The depot always counts.")


def starter_toml(extends: str, lines: Sequence[Line], depots: Sequence[DepotRules], depot_is_guess: bool) -> str:
    text = [
        _HEAD,
        "",
        _asked(f"extends = {toml_value(extends)}", "Which law holds? `crewplan rules` lists the presets."),
    ]
    where = "A GUESS: the feed shows no garage. Where is it?" if depot_is_guess else "Is this where the buses live?"
    questions = {"at": f'{where} A stop, or "LAT,LON".', "name": "What do drivers call it?"}
    for depot in depots:
        text += ["", "[[depots]]"]
        for key, value in depot.model_dump(exclude_defaults=True).items():
            text.append(_asked(f"{key} = {toml_value(value)}", questions.get(key, "Does this still hold?")))
        text += [] if depot.name else [_asked('# name = "Garage"', questions["name"])]
    for table in dict.fromkeys(line.key.split(".")[0] for line in lines):
        text += ["", f"[{table}]"]
        text += (row for line in lines if line.key.startswith(f"{table}.") for row in _rows(line))
        if table in _OPTIONAL:
            text.append(_asked(*_OPTIONAL[table]))
    return "\n".join(text) + "\n"


def _rows(line: Line) -> Iterator[str]:
    path = tuple(line.key.split("."))
    if isinstance(line.value, tuple) and len(line.value) > 1:
        yield _asked(f"{path[-1]} = [", line.question)
        yield from (f"    {toml_value(item)}," for item in line.value)
        yield "]"
    else:
        yield _asked(f"{path[-1]} = {toml_value(line.value, field_at(path))}", line.question)


def _asked(assignment: str, question: str) -> str:
    return f"{assignment:<{COMMENT_COLUMN - 2}}  # {question}"

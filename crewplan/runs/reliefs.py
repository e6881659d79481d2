"""Where people's own runs change drivers in the middle of a trip."""

from collections.abc import Collection

from crewplan.common.notices import Assumption
from crewplan.rules import Rules


def with_reliefs(rules: Rules, stops: Collection[str]) -> tuple[Rules, list[Assumption]]:
    """Rules that name no stop for it allow those that the runs use."""
    if rules.reliefs.mid_trip_stops or not stops:
        return rules, []
    reliefs = rules.reliefs.model_copy(update={"mid_trip_stops": tuple(sorted(stops))})
    text = "Drivers may change in the middle of a trip wherever these runs do."
    assumption = Assumption(topic="reliefs", text=text, option="reliefs.mid_trip_stops in --rules")
    return rules.model_copy(update={"reliefs": reliefs}), [assumption]

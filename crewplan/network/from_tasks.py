"""The network of a task list. Its tasks and blocks stay as listed."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

from crewplan.common.errors import InputError
from crewplan.common.notices import Assumption, Notices
from crewplan.ingest.values import TaskList, TravelTable
from crewplan.network.depots import depots_by_route, given_depots, listing
from crewplan.network.names import break_place_names, folded, suggestion, table_names
from crewplan.network.tasks import Reliefs, Task, is_same_instant, task_table
from crewplan.network.travel import listed_times
from crewplan.network.values import Leg, Network, Place
from crewplan.rules import Rules
from crewplan.vehicles.times import TravelTimes

DEFAULT_DEPOT = "depot"


def network_from_tasks(
    tasks: TaskList,
    rules: Rules,
    *,
    depots: Sequence[str] = (),
    travel: TravelTable | None = None,
    notices: Notices | None = None,
) -> Network:
    """`depots` are places of the list or of `travel`, besides those in the rules; by default, the one named "depot"."""
    notices = notices or Notices()
    places = _ListedPlaces(tasks, travel)
    assumed = not (depots or rules.depots)
    homes, places.depot_aliases = given_depots([DEFAULT_DEPOT] if assumed else depots, rules, places.depot)
    depots_by_route(homes, tasks.tasks.route.tolist(), notices)
    _warn_of_places(places.index, tasks.file, travel, notices)
    served = frozenset(home.place for home in homes).union(
        *places.named(rules.travel.car_places, "travel.car_places").values()
    )
    rides, by_car = listed_times(places.index, travel, rules.travel, served)
    reliefs = Reliefs.of(
        rules, frozenset(home.place for home in homes), places.named(rules.reliefs.places, "reliefs.places")
    )
    blocks = _listed_blocks(tasks, places.index | {"": homes[0].place})
    for block in blocks:
        _link(block, rides, reliefs)
    ids = list(places.index)
    _warn_of_broken_blocks(blocks, tasks, ids, notices)
    _warn_of_feed_rules(rules, notices)
    names = {places.depot(entry.at, "depots.at"): entry.name for entry in rules.depots}
    text = f'The depot is the place named "{ids[homes[0].place]}".'
    return Network(
        tuple(Place(name, names.get(place) or name, None, None, ()) for place, name in enumerate(ids)),
        homes,
        rides,
        by_car,
        *task_table([task for block in blocks for task in block], reliefs),
        places.named(break_place_names(rules), "breaks.places"),
        (Assumption(topic="depot", text=text, option="--depot PLACE"),) if assumed and len(ids) > 1 else (),
    )


class _ListedPlaces:
    """The places of the tasks, and the depots. The travel table may know more."""

    def __init__(self, tasks: TaskList, travel: TravelTable | None) -> None:
        listed = {*tasks.tasks["from"].tolist(), *tasks.tasks["to"].tolist()}
        self._file = tasks.file
        self._has_blanks = "" in listed
        self.index = {name: place for place, name in enumerate(sorted(listed - {""}))}
        self._known = sorted({*self.index, *(table_names(travel) if travel else ())})
        self.depot_aliases: dict[str, int] = {}

    def depot(self, text: str, key: str) -> int:
        name = self._spelling(text)
        if name is None and not (self._has_blanks and text.strip()):
            raise InputError(
                f'the depot "{text}" is no place in the task list or the travel table.{suggestion(text, self._known)} '
                f"Set {key} to one of: {listing(self._known)}",
                self._file,
            )
        return self.index.setdefault(name or text.strip(), len(self.index))

    def named(self, names: Iterable[str], key: str) -> dict[str, frozenset[int]]:
        return {name: self._meant(name, key) for name in names}

    def _meant(self, text: str, key: str) -> frozenset[int]:
        name = self._spelling(text)
        if name in self.index:
            return frozenset({self.index[name]})
        if folded(text) in self.depot_aliases:
            return frozenset({self.depot_aliases[folded(text)]})
        if name is None:
            hint = suggestion(text, self._known)
            raise InputError(f'{key}: "{text}" is no place in {self._file} or the travel table.{hint}')
        return frozenset()

    def _spelling(self, text: str) -> str | None:
        """The known name that the text means: itself, or the only one that differs in letter case."""
        if text.strip() in self._known:
            return text.strip()
        alike = [name for name in self._known if folded(name) == folded(text)]
        return alike[0] if len(alike) == 1 else None


def _warn_of_places(index: dict[str, int], file: str, table: TravelTable | None, notices: Notices) -> None:
    if table is None and len(index) > 1:
        raise InputError(
            f"the work is at {len(index)} places ({listing(list(index))}), so drivers need travel times. "
            "Give --travel a file with the columns from,to,minutes",
            file,
        )
    if table is not None:
        names = table_names(table)
        lacking = sorted(set(index) - set(names)) if len(index) > 1 else []
        message = f"Places that {table.file} lacks, so that drivers cannot travel to or from them"
        notices.warn("places_without_travel", message, lacking)
        unknown = [
            f'"{name}"{suggestion(name, index).replace(" Did", ": did", 1)}' for name in names if name not in index
        ]
        message = f"Ignored names in {table.file} that are no place of the tasks and no depot"
        notices.warn("unknown_travel_names", message, unknown)


def _listed_blocks(tasks: TaskList, index: dict[str, int]) -> list[list[Task]]:
    """The tasks of each block by start and end. A task without a block stands alone."""
    blocks: dict[str | int, list[Task]] = defaultdict(list)
    columns = (tasks.tasks[column].tolist() for column in ("block_id", "route", "start", "end", "from", "to"))
    for row, (block, route, start, end, origin, destination) in enumerate(zip(*columns, strict=True)):
        leg = Leg("trip", start, end, index[origin], index[destination], row)
        blocks[block or row].append(Task([leg], block, route))
    return [sorted(block, key=_times) for block in blocks.values()]


def _times(task: Task) -> tuple[int, int]:
    return task.legs[0].start, task.legs[0].end


def _link(block: list[Task], rides: TravelTimes, reliefs: Reliefs) -> None:
    # Of two tasks with the same start and end, neither can be said to follow the one before.
    repeats = Counter(_times(task) for task in block if task.legs[0].start < task.legs[0].end)
    for before, after in pairwise(block):
        a, b = before.legs[0], after.legs[0]
        before.followed = max(repeats[_times(before)], repeats[_times(after)]) < 2
        standing = b.start - a.end - int(rides.at(a.destination, b.origin, a.end))
        may_leave = reliefs.may_leave(a.destination, standing) or reliefs.may_leave(b.origin, standing)
        if reliefs.attended and a.destination != b.origin:
            may_leave = not reliefs.depots.isdisjoint((a.destination, b.origin))
        before.tied = before.followed and standing >= 0 and (not may_leave or is_same_instant(a, b))


def _warn_of_broken_blocks(blocks: list[list[Task]], tasks: TaskList, places: list[str], notices: Notices) -> None:
    ids, lines = tasks.tasks.task_id.tolist(), tasks.tasks.line.tolist()
    overlaps, jumps = [], []
    for block in blocks:
        for a, b in pairwise(task.legs[0] for task in block):
            if b.start >= a.end and a.destination == b.origin:
                continue
            first, second = (f"{ids[leg.trip]} (line {lines[leg.trip]})" for leg in (a, b) if leg.trip is not None)
            if b.start < a.end:
                overlaps.append(f"block {block[0].block}: {first} and {second}")
            else:
                ends = f"{first} ends at {places[a.destination]}, {second} starts at {places[b.origin]}"
                jumps.append(f"block {block[0].block}: {ends}")
    notices.warn("overlapping_tasks", f"Tasks of one block that overlap in {tasks.file}", overlaps)
    notices.warn("jumping_block", f"Blocks in {tasks.file} whose bus moves with no task to drive it", jumps)


def _warn_of_feed_rules(rules: Rules, notices: Notices) -> None:
    in_use = {
        "reliefs.mid_trip_stops": bool(rules.reliefs.mid_trip_stops),
        "vehicles.blocks": rules.vehicles.blocks not in ("published", "none"),
        "depots.max_buses": any(entry.max_buses is not None for entry in rules.depots),
    }
    for key in ("min_layover", "recovery_share", "recovery", "fleet", "per_bus", "per_empty_minute"):
        in_use[f"vehicles.{key}"] = bool(getattr(rules.vehicles, key))
    notices.warn("feed_rules", "Rules that have no effect on a task list", [key for key in in_use if in_use[key]])

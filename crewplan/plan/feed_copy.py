"""A plan's new blocks, as a copy of its feed."""

from collections import defaultdict
from pathlib import Path

from crewplan.ingest.copying import copy_with_blocks
from crewplan.ingest.values import ServiceDay, TaskList
from crewplan.plan.record import PlanRecord

FEED_COPY = "gtfs-with-blocks.zip"


def write_feed_copy(record: PlanRecord, source: ServiceDay | TaskList | None, folder: Path) -> None:
    """If the plan has blocks that the feed lacks, and the feed is still where it was read."""
    if not isinstance(source, ServiceDay) or source.path is None or record.rules.vehicles.blocks == "none":
        return
    buses: dict[str, set[str]] = defaultdict(set)
    for event in (*(event for duty in record.duties for event in duty.events), *record.unassigned):
        if event.kind == "trip" and event.trip_id and event.block:
            buses[event.trip_id].add(event.block)
    # The departures of a frequency-based trip share one row, which cannot name several buses.
    blocks = {trip: min(own) for trip, own in buses.items() if len(own) == 1}
    published = zip(source.trips.trip_id.tolist(), source.trips.block_id.tolist(), strict=True)
    if source.path.exists() and any(blocks.get(trip, block) != block for trip, block in published):
        copy_with_blocks(source.path, blocks, folder / FEED_COPY, record.source.encoding)

"""The plainest plan for a network: a duty for each task, or for each chain of tasks that must keep their driver."""

from crewplan.ingest.values import ServiceDay
from crewplan.plan.check import Setting, examine_duty, summary_totals
from crewplan.plan.record import Duty, Event, Place, PlanRecord, Summary
from crewplan.rules.units import seconds


def plain_plan(network, source, rules, travel=None, /, **fields):
    depots = [depot.place for depot in network.depots]
    places = tuple(Place(**vars(place), depot=index in depots) for index, place in enumerate(network.places))
    shifts = list(_shifts(network, source, rules))
    setting = Setting(rules, places, (event for events in shifts for event in events), source, travel)
    duties = []
    for number, events in enumerate(shifts, 1):
        examined = examine_duty(events, setting)
        breaches = tuple(message for _, message in examined.breaches())
        duties.append(Duty(id=f"D{number}", events=events, breaches=breaches, pay=examined.pay))
    of_feed = isinstance(source, ServiceDay)
    trips = len(source.trips if of_feed else source.tasks)
    summary = Summary(trips=trips, duties_lower_bound=1, **summary_totals(duties, rules, places))
    fields |= {"date": source.date, "left_out": source.left_out} if of_feed else {"date": None}
    return PlanRecord(rules=rules, summary=summary, places=places, duties=duties, **fields)


def _shifts(network, source, rules):
    tasks = list(network.tasks.itertuples())
    tied = {task.follower for task in tasks if task.tied}
    ids = (source.trips.trip_id if isinstance(source, ServiceDay) else source.tasks.task_id).tolist()
    sequences = source.calls.groupby("trip_id").stop_sequence.agg(list) if rules.reliefs.mid_trip_stops else {}

    def event(kind, start, end, origin, destination, **fields):
        origin, destination = network.places[origin].id, network.places[destination].id
        return Event(kind=kind, start=start, end=end, origin=origin, destination=destination, **fields)

    def drive(task, leg):
        fields = {"block": task.block or None, "trip_id": None if leg.trip is None else ids[leg.trip]}
        if leg.calls:
            inner = [None, *sequences[ids[leg.trip]][1:-1], None]
            fields |= {"from_sequence": inner[leg.calls[0]], "to_sequence": inner[leg.calls[1]]}
        return event(leg.kind, leg.start, leg.end, leg.origin, leg.destination, **fields)

    for first in (task for task in tasks if task.Index not in tied):
        chain = [first]
        while chain[-1].tied:
            chain.append(tasks[chain[-1].follower])
        last = chain[-1]
        home = next(depot.place for depot in network.depots if not depot.routes or first.route in depot.routes)
        start = first.start - int(network.rides.at(home, first.origin, first.start))
        end = last.end + int(network.rides.at(last.destination, home, last.end))
        yield (
            event("sign_on", start - seconds(rules.duty.sign_on), start, home, home),
            event("travel", start, first.start, home, first.origin),
            *(drive(task, leg) for task in chain for leg in network.legs[task.Index]),
            event("travel", last.end, end, last.destination, home),
            event("sign_off", end, end + seconds(rules.duty.sign_off), home, home),
        )

"""The event writer on lists of tasks that people put together, legal or not."""

import random

from crewplan.network import network_from_tasks
from crewplan.plan.check import examine_duty
from crewplan.plan.events import EventWriter, duty_events
from tests.duties.cases import cases, every_family


@every_family
def test_any_list_of_tasks_gives_events_that_the_checker_judges_as_the_oracle_does(family):
    rng = random.Random(0)
    for case in cases(family, 4):
        network = network_from_tasks(case.tasks, case.rules, travel=case.travel)
        writer, ids = EventWriter(network, case.tasks), case.tasks.tasks["task_id"].tolist()
        depot, name = network.places[network.depots[0].place].id, next(iter(case.rules.types), None)
        for _ in range(10):
            tasks = sorted(rng.sample(range(len(network.legs)), rng.randint(1, 3)))
            wanted = tuple(ids[network.legs[task][0].trip] for task in tasks)
            events = writer.events(tasks, 0, case.rules.for_type(name))
            assert tuple(event.trip_id for event in events if event.kind == "trip") == wanted
            drives = [drive for task in tasks for drive in writer.drives(task)]
            assert duty_events(drives, case.setting, name, depot) == events
            assert all(0 <= event.end - event.start < 86_400 for event in events)
            if not set(wanted) & set(case.tied.values()):
                legal = examine_duty(events, case.setting, name, depot).is_legal
                assert legal == ((wanted, depot, name) in case.legal), f"{wanted}\n{case}"

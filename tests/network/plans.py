"""A plan with one duty for each run of tied tasks, so that a checker can judge the network alone."""

import importlib.util


def load_checker(shared):
    spec = importlib.util.spec_from_file_location("check_plan", shared / "tools" / "check_plan.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def trivial_plan(network, trip_ids, left_out=()):
    """The duties are listed last first: a checker must not need their order to follow a block."""
    tasks, ids = network.tasks, [place.id for place in network.places]
    followers, tied, blocks = tasks.follower.tolist(), tasks.tied.tolist(), tasks.block.tolist()
    duties, duty_of = [], {}
    for task, legs in enumerate(network.legs):
        if task not in duty_of:
            duty_of[task] = {"id": f"D{task}", "events": []}
            duties.append(duty_of[task])
        if tied[task]:
            duty_of[followers[task]] = duty_of[task]
        duty_of[task]["events"] += [
            {
                "kind": leg.kind,
                "start": leg.start,
                "end": leg.end,
                "from": ids[leg.origin],
                "to": ids[leg.destination],
                "block": blocks[task],
                "trip_id": None if leg.trip is None else trip_ids[leg.trip],
                "task": task,
            }
            for leg in legs
        ]
    depots = {depot.place for depot in network.depots}
    return {
        "places": [vars(place) | {"depot": index in depots} for index, place in enumerate(network.places)],
        "duties": duties[::-1],
        "left_out": [{"trip_id": entry.trip_id} for entry in left_out],
    }

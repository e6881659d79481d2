"""Gives finished lines to drivers by seniority, from their ranked choices."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.roster.check import check_roster, cycles_of, driver_findings
from crewplan.roster.record import Driver, Plans, RosterRecord


def awarded(record: RosterRecord, plans: Plans, drivers: Sequence[Driver], notices: Notices) -> RosterRecord:
    """The same lines, with `drivers` choosing in the order given. Each takes their first choice that is still free.

    Those whose choices have all gone then share what nobody chose: as many as can, and the senior first.
    """
    rules = record.rules_with(plans)
    free = {rotation[0][0].id: rotation for rotation in cycles_of(record, plans) if not rotation[0][0].breaches}

    def can_work(driver: Driver, line: str) -> bool:
        return line in free and not any(driver_findings(driver, free[line], rules))

    holders, waiting, passed_over = {}, [], []
    for driver in drivers:
        line = next((line for line in driver.choices if can_work(driver, line)), None)
        wanted = driver.choices[: driver.choices.index(line)] if line else driver.choices
        passed_over += [
            f"{each}: {next(driver_findings(driver, free[each], rules))[1]}" for each in wanted if each in free
        ]
        if line:
            holders[line] = driver.id
            del free[line]
        else:
            waiting.append(driver)
    notices.warn("bids_passed_over", "Choices that were free, but that their drivers cannot work", passed_over)
    left = list(free)
    able = np.array([[can_work(driver, line) for line in left] for driver in waiting]).reshape(len(waiting), len(left))
    for row, column in zip(*linear_sum_assignment(able * np.arange(len(waiting), 0, -1)[:, None], True), strict=True):
        if able[row, column]:
            holders[left[column]] = waiting[row].id
    lines = tuple(line.model_copy(update={"driver": holders.get(line.id)}) for line in record.lines)
    ranked = tuple(driver.model_copy(update={"seniority": rank}) for rank, driver in enumerate(drivers, 1))
    still_true = (each for each in record.warnings if not each.kind.startswith("bids_"))
    warnings = tuple(dict.fromkeys((*still_true, *notices.all())))
    record = record.model_copy(update={"lines": lines, "drivers": ranked, "warnings": warnings})
    if faults := check_roster(record, plans, next(iter(plans.values())).source.timezone):
        raise InputError(f"the roster does not pass the check, so its lines cannot be awarded: {faults[0]}")
    return record

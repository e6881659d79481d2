"""Types for the runs of a sheet that states none, such that the limits on types and shares are kept."""

from collections.abc import Container, Sequence

import numpy as np

from crewplan.plan.check.quotas import SHARE_ROUNDING
from crewplan.rules.shares import Quota
from crewplan.runs.editing.work import Work, Worked


def within_quotas(duties: Sequence[Worked], untyped: Container[str], work: Work) -> list[Worked] | None:
    """The cheapest legal types that keep every limit, if there are any. Only the `untyped` duties may change."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import coo_array

    counted, rules = [worked for worked in duties if worked.shares is not None], work.setting.rules
    choices = [[*(work.typings(worked) if worked.duty.id in untyped else ())] or [worked] for worked in counted]
    options = [option for own in choices for option in own]
    if len(options) == len(counted):
        return None

    def limit(quota: Quota, counts: list[bool]) -> LinearConstraint:
        least = max(quota.min_count, quota.min_share * len(counted) - SHARE_ROUNDING)
        most = min(np.inf if quota.max_count is None else quota.max_count, quota.max_share * len(counted))
        return LinearConstraint(np.array([counts], float), np.ceil(least), np.floor(most + SHARE_ROUNDING))

    owners = [row for row, own in enumerate(choices) for _ in own]
    constraints = [
        LinearConstraint(coo_array((np.ones(len(options)), (owners, range(len(options))))), 1, 1),
        *(limit(quota, [option.duty.type == name for option in options]) for name, quota in rules.types.items()),
        *(limit(quota, [name in (option.shares or ()) for option in options]) for name, quota in rules.shares.items()),
    ]
    costs = [option.duty.pay.cost if option.duty.pay else 0 for option in options]
    found = milp(costs, constraints=constraints, integrality=1, bounds=Bounds(0, 1), options={"mip_rel_gap": 0})
    if found.x is None:
        return None
    chosen = {option.duty.id: option for option, share in zip(options, found.x, strict=True) if share > 0.5}
    return [chosen.get(worked.duty.id, worked) for worked in duties]

"""The old names of `bonuses.py`, until their last users have moved."""

from crewplan.optimize.colgen.bonuses import FollowOnBonuses
from crewplan.optimize.colgen.pool import OPENING as OPENING

Favours = FollowOnBonuses
Favours.bonuses = Favours.sizes  # type: ignore[attr-defined,misc]

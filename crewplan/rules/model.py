"""All the rules of a plan or a roster."""

from typing import Literal, Self

from pydantic import Field, model_validator

from crewplan.rules.duty import BreakRules, ChangeRules, DutyRules, DutyType, PayRules
from crewplan.rules.roster import RosterRules
from crewplan.rules.units import Conflict, Section
from crewplan.rules.vehicles import DepotRules, ReliefRules, VehicleRules


class Rules(Section):
    objective: Literal["duties", "pay"] = "duties"
    """The fewest duties and then the least cost, or the least cost alone."""
    duty: DutyRules = DutyRules()
    breaks: BreakRules = BreakRules()
    changes: ChangeRules = ChangeRules()
    pay: PayRules = PayRules()
    types: dict[str, DutyType] = Field(default_factory=dict)
    depots: tuple[DepotRules, ...] = ()
    reliefs: ReliefRules = ReliefRules()
    vehicles: VehicleRules = VehicleRules()
    roster: RosterRules = RosterRules()

    def for_type(self, name: str | None) -> "Rules":
        """The rules that a duty of this type keeps."""
        if name is None:
            return self
        merged = self.model_dump(exclude={"types"})
        for section in ("duty", "breaks", "changes", "pay"):
            merged[section] |= getattr(self.types[name], section)
        return Rules.model_validate(merged)

    @model_validator(mode="after")
    def _types_are_valid(self) -> Self:
        for name in self.types:
            self.for_type(name)
        if sum(kind.min_share for kind in self.types.values()) > 1 + 1e-9:
            raise Conflict("the types' min_share add up to more than 1", "types")
        if self.types and sum(kind.max_share for kind in self.types.values()) < 1 - 1e-9:
            raise Conflict("the types' max_share add up to less than 1, yet each duty needs a type", "types")
        return self

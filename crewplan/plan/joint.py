"""What a plan records about choosing its blocks and duties together."""

from pydantic import BaseModel, ConfigDict


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True)


class BlockingOutcome(_Frozen):
    """One way of blocking the trips, and the best duties that were found on it under the plan's rules."""

    buses: int
    empty_minutes: float
    duties: int
    duties_lower_bound: int
    """For these blocks only."""
    breaches: int
    """Duties that break a rule."""
    paid_minutes: float
    cost: float


class Joint(_Frozen):
    chosen: BlockingOutcome
    sequential: BlockingOutcome
    """Blocks built first, and duties cut afterwards."""
    published: BlockingOutcome | None = None
    """The feed's own blocks, if it has any."""

    @property
    def gain(self) -> str:
        """A sentence on what the plan gained over the sequential one, and on what that took."""
        before, after = self.sequential, self.chosen
        changes = (
            (before.breaches - after.breaches, "duty with a breach", "duties with breaches"),
            (before.buses - after.buses, "bus", "buses"),
            (before.duties - after.duties, "duty", "duties"),
            (round((before.paid_minutes - after.paid_minutes) / 60, 1), "paid hour", "paid hours"),
            (round((before.empty_minutes - after.empty_minutes) / 60, 1), "empty hour", "empty hours"),
        )
        saved, added = (
            _listed(
                [
                    f"{sign * size:,g} {one if abs(size) == 1 else many}"
                    for size, one, many in changes
                    if sign * size > 0
                ]
            )
            for sign in (1, -1)
        )
        if not saved and after.cost < before.cost:
            saved = f"{before.cost - after.cost:,.0f} in cost"
        if not saved:
            return "Choosing blocks and duties together found nothing better than building the blocks first."
        return f"Choosing blocks and duties together saved {saved}{f', and added {added}' if added else ''}."


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))

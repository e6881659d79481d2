"""What built blocks keep of an earlier plan's."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from crewplan.vehicles.chaining import Kept
from crewplan.vehicles.linking import Linking
from crewplan.vehicles.trips import Chain, Flags

SAME_PULL_IN = 10 * 60
"""A trip that ends this near to an earlier pull-in is the one that came before it."""


@dataclass(frozen=True)
class BlockHistory:
    """What a saved plan tells of a block besides its trips."""

    depot: str
    """The name of the place."""
    type: str | None
    pull_ins: tuple[int, ...]
    """The moments at which its bus left for that depot between two trips."""


@dataclass(frozen=True)
class EarlierBlocks:
    blocks: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """By id, the trips of today that each ran."""
    locked: Collection[int] = ()
    """The trips of locked duties."""
    pools: Mapping[str, Collection[int]] = field(default_factory=dict)
    """By block id, those of its garage and type."""
    pull_ins: Mapping[str, Collection[int]] = field(default_factory=dict)
    """By block id, as in `BlockHistory`."""

    def held(self, chains: list[Chain], linking: Linking) -> list[Chain]:
        """The chains, joined by every earlier link between two locked trips that can still be run."""
        locked = set(self.locked)
        starting, ending = {chain[0]: chain for chain in chains}, {chain[-1]: chain for chain in chains}
        for a, b in (link for block in self._among(chains) for link in pairwise(block) if locked.issuperset(link)):
            if a in ending and b in starting:
                joined = ending[a] + starting[b]
                if linking.may_run(joined).any():
                    del ending[a], starting[b]
                    starting[joined[0]] = ending[joined[-1]] = joined
        return sorted(starting.values())

    def kept(self, chains: list[Chain]) -> Kept | None:
        """In terms of these chains, each taken as one trip."""
        blocks = self._among(chains)
        if not blocks:
            return None
        starting, ending = ({chain[end]: index for index, chain in enumerate(chains)} for end in (0, -1))
        links = [
            (ending[a], starting[b]) for block in blocks for a, b in pairwise(block) if a in ending and b in starting
        ]
        before, after = np.array(links, np.int64).reshape(-1, 2).T
        firsts = [starting[block[0]] for block in blocks if block[0] in starting]
        lasts = [ending[block[-1]] for block in blocks if block[-1] in ending]
        return Kept(before, after, np.array(firsts, np.int64), np.array(lasts, np.int64))

    def homes(self, linking: Linking) -> Flags:
        """By trip and pool, whether the trip's earlier bus was of that pool."""
        homes = np.zeros_like(linking.allowed)
        for block, pools in self.pools.items():
            homes[np.ix_(list(self.blocks.get(block, ())), list(pools))] = True
        return homes

    def links_by_depot(self, linking: Linking) -> set[tuple[int, int]]:
        """The earlier links on which the bus pulled in."""
        found = set()
        for block, moments in self.pull_ins.items():
            links = list(pairwise(sorted(self.blocks.get(block, ()))))
            for moment in moments if links else ():
                offset, link = min((abs(linking.trips.end[a] - moment), (a, b)) for a, b in links)
                found |= {link} if offset <= SAME_PULL_IN else set()
        return found

    def ids(self, chains: list[Chain], barred: Collection[str]) -> dict[int, str]:
        """By position, the chains that inherit an id: each goes to the one with the most of its trips."""
        block_of = {
            trip: block for block, trips in self.blocks.items() if block and block not in barred for trip in trips
        }
        shared = Counter((i, block_of[trip]) for i, chain in enumerate(chains) for trip in chain if trip in block_of)
        ids: dict[int, str] = {}
        for (index, block), _ in shared.most_common():
            if index not in ids and block not in ids.values():
                ids[index] = block
        return ids

    def _among(self, chains: list[Chain]) -> list[Chain]:
        present = {trip for chain in chains for trip in chain}
        return [kept for trips in self.blocks.values() if (kept := sorted(present.intersection(trips)))]

"""What built blocks keep of an earlier plan's."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from crewplan.vehicles.chaining import Kept
from crewplan.vehicles.linking import Linking
from crewplan.vehicles.trips import Chain


@dataclass(frozen=True)
class EarlierBlocks:
    blocks: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """By id, the trips of today that each ran."""
    locked: Collection[int] = ()
    """The trips of locked duties."""

    def held(self, chains: list[Chain], linking: Linking) -> list[Chain]:
        """The chains, joined by every earlier link between two locked trips that can still be run."""
        locked = set(self.locked)
        starting, ending = {chain[0]: chain for chain in chains}, {chain[-1]: chain for chain in chains}
        for a, b in (link for block in self._among(chains) for link in pairwise(block) if locked.issuperset(link)):
            if a in ending and b in starting and linking.directly(a, b):
                joined = ending[a] + starting[b]
                if len(linking.pools_of(joined)):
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

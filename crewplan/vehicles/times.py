"""How long it takes from place to place, at each time of day."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crewplan.vehicles.trips import Flags, Ints


@dataclass(frozen=True)
class TravelTimes:
    """A journey straight after work is timed by its start, and one just before work by its end."""

    seconds: NDArray[np.int32]
    """By layer, origin and destination. Periods with the same times share a layer, and layer 0 is outside them all."""
    changes: Ints
    """The moments at which another layer comes into force, in order."""
    layers: Ints
    """The layer before the first change, and after each."""
    given: Flags
    """Shaped as `seconds`: the times that come from a travel table."""

    @property
    def table(self) -> NDArray[np.int32]:
        """The layers one below the other, for compiled code: a time is `table[row(origin, moment), destination]`."""
        return self.seconds.reshape(-1, self.seconds.shape[2])

    def row(self, origin: Any, moment: Any) -> Any:
        return self.layer(moment) * self.seconds.shape[1] + origin

    def layer(self, moment: Any) -> Any:
        return self.layers[self.changes.searchsorted(moment, "right")] if len(self.changes) else 0

    def at(self, origin: Any, destination: Any, moment: Any) -> Any:
        """For numbers, or for arrays that broadcast."""
        return self.seconds[self.layer(moment), origin, destination]

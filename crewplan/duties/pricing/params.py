"""The pricers' tuning numbers, for developers and benchmarks. No value can make a bound wrong."""

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from crewplan.optimize.colgen.params.base import Params, PositiveShare


class GridParams(Params):
    """The cells of the quick pricer, and the prices by which it picks one label for each."""

    ages: PositiveInt = 9
    """Buckets of the time since sign-on."""
    ages_with_load: PositiveInt = 6
    """The same where driving or working time is limited..."""
    loads: int = Field(default=7, ge=2)
    """...and the buckets of that."""
    ages_with_bent_pay: PositiveInt = 12
    """The same where a guarantee or overtime depends on the spread alone..."""
    loads_with_bent_pay: int = Field(default=3, ge=2)
    """...and the buckets of driving then."""
    stretches: int = Field(default=4, ge=2)
    """Buckets of the time since the last break."""
    pieces: PositiveInt = 5
    """Only the last so many pieces that a duty may have are told apart."""
    epochs: PositiveInt = 3
    """Buckets of the time that a driver has waited, where a split has a longest length."""
    duty_dual: PositiveFloat = 0.6
    """What a duty's whole allowance of a resource is taken to be worth. The prices below are multiples of this."""
    resource_price: NonNegativeFloat = 1.5
    """The highest price drawn for spread, driving and work together."""
    stretch_price: NonNegativeFloat = 0.3
    """The highest price drawn for the stretch."""
    rest_price: NonNegativeFloat = 0.3
    """The highest reward drawn for rest already taken."""


class QuickParams(Params):
    grid: GridParams = GridParams()
    labels_per_task: PositiveInt = 48
    """More are thinned."""
    young_lists: PositiveInt = 12
    """Under a least piece, labels that may not leave their bus yet come on top: at most this many times as many."""
    arcs_per_task: PositiveInt = 96
    """More short connections than this are sampled."""
    crowded_share: PositiveShare = 0.9
    """A task with this share of `labels_per_task` is crowded. Labels must then beat better cells by a margin..."""
    margin_step: NonNegativeFloat = 0.001
    """...which gains this much at each crowded task..."""
    margin_growth: float = Field(default=1.1, ge=1)
    """...and this factor..."""
    margin_decay: PositiveShare = 0.95
    """...and shrinks by this factor at each other task."""
    part_skew: PositiveFloat = 1.4
    """Threads share out the first tasks. Above 1, early shares are smaller: they have more of the day before them."""


class TableParams(Params):
    """The completion bounds."""

    cells: PositiveInt = 2500
    """For a task. Each step of effort doubles them..."""
    total_cells: PositiveInt = 36_000_000
    """...up to this over all tasks, which is about a gigabyte..."""
    least_cells: PositiveInt = 2200
    """...unless a task would get fewer than these."""
    plain_cells_ratio: PositiveInt = 8
    """The table without the stretch has at first this many times fewer, and catches up as the effort grows."""
    trial_cells: PositiveInt = 250
    """For a task, in the tables that try out slopes and tolls."""
    slopes: tuple[NonNegativeFloat, ...] = Field(default=(1.0, 0.6, 0.85, 1.1, 1.2, 1.35), min_length=1)
    """Paid time for a second of work, in the straight lines tried under the pay."""
    tolls: tuple[NonNegativeFloat, ...] = Field(default=(0, 0.15, 0.4, 0.7, 0.95), min_length=1)
    """Tried in place of a limit on driving, as shares of the mean dual of a second."""


class ExactParams(Params):
    tables: TableParams = TableParams()
    width: PositiveInt = 32
    """Labels kept for a task..."""
    width_growth: PositiveInt = 3
    """...and the factor for each step of effort."""
    queue_widths: PositiveInt = 8
    """A queue of rested drivers holds this many times `width`."""
    labels_per_list: PositiveInt = 200
    """The store has room for this many labels for each task and queue, on average..."""
    least_labels: PositiveInt = 3_000_000
    """...or for this many in all, if that is more."""
    steps_per_task: PositiveInt = 2000
    """Connections tried for a task before the search gives up..."""
    steps_per_place: NonNegativeInt = 300
    """...or this many for each place within reach, if that is more..."""
    spare_steps: NonNegativeInt = 2_000_000
    """...and these on top. Each step of effort doubles the sum."""


class PricingParams(Params):
    quick: QuickParams = QuickParams()
    exact: ExactParams = ExactParams()
    crowding: NonNegativeFloat = 8.0
    """A duty found is dropped if its tasks are, on average, in more than this many better ones."""
    listing_cells: PositiveInt = 10_000
    """For a task, in the bounds that prune a listing of all duties below a reduced cost."""
    most_connections: PositiveInt = 1_500_000
    """With more than these, no such listing is tried."""

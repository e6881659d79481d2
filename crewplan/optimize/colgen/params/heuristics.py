"""Parameters of the heuristics that find and improve whole solutions."""

import math
from typing import Annotated

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from crewplan.optimize.colgen.params.base import Params, PositiveShare, Share
from crewplan.optimize.colgen.params.lp import Convergence


class DiveStrategy(Params):
    """Which follow-on pairs a dive fixes, and how fast."""

    pace: PositiveShare
    """The share of the open pairs that a step fixes."""
    rounds: NonNegativeInt
    """Rounds of generation after each step."""
    sweep: NonNegativeFloat = 10.0
    """How much flow the first pair may lack, and still go before the last."""
    sure_flow: PositiveFloat = 0.9
    """A pair with this flow is fixed wherever it lies."""
    margin: NonNegativeFloat = 0.03
    """Allowed above the cutoff, since the value of an LP that is not fully priced may still fall."""


class DiveParams(Params):
    """Diving by follow-on fixing."""

    quick: DiveStrategy = DiveStrategy(pace=0.2, rounds=2, sweep=0.0)
    """For an early solution."""
    careful: DiveStrategy = DiveStrategy(pace=0.05, rounds=4, sweep=2.0)
    """From the converged LP."""
    sure_column: PositiveShare = 0.9
    """A column with this primal value is fixed whole."""
    support: PositiveFloat = 1e-4
    """A column with no more is taken to be unused."""
    least_flow: Share = 0.05
    """A pair with no more flow is never fixed."""
    weak_flow: Share = 0.1
    """A pair with no more comes after all others."""
    surviving_flow: Share = 0.7
    """A pair is passed over unless this share of its flow agrees with the step's earlier fixings."""
    least_pairs: PositiveInt = 2
    """A step fixes at least so many."""
    max_pace: PositiveShare = 0.5
    """When the deadline forces a faster pace."""
    time_margin: PositiveFloat = 2
    """The steps to come are expected to take this many times the last one's time over the pace."""
    side_retries: NonNegativeInt = 2
    """Further dives if one misses a side constraint..."""
    side_margin: NonNegativeFloat = 0.5
    """...each with that constraint tightened by the miss and this much more."""
    repeat_rows: NonNegativeInt = 5000
    """A larger problem gets no repeated dives: its luck evens out."""
    repeats: NonNegativeInt = 2
    """Repeated dives where cost ranks first..."""
    repeats_for_count: NonNegativeInt = 6
    """...and where the count is near its bound."""


class Operator(Params):
    """One way to draw a neighbourhood."""

    rows: PositiveInt
    """The rows of its columns, before any pairs are fixed."""
    band: PositiveShare = 1.0
    """Pairs are free within a band of this share of the rows..."""
    least_flow: Share | None = None
    """...or, if this is set, wherever the LP gives them less flow."""
    by_cpsat: bool = False
    """CP-SAT solves the subproblem, instead of a dive."""


Operators = Annotated[tuple[Operator, ...], Field(min_length=1)]
DiveStrategies = Annotated[tuple[DiveStrategy, ...], Field(min_length=1)]


class NeighbourhoodParams(Params):
    """How a neighbourhood grows from one column to related ones."""

    unused_flow: NonNegativeFloat = 0.01
    """What a column of the LP's pool adds to the relatedness of its pairs when it is not in use."""
    relatedness_power: NonNegativeFloat = 2
    """A column joins with a chance in proportion to this power of its relatedness..."""
    waste_power: NonNegativeFloat = 0.5
    """...and this power of its reduced cost..."""
    base_waste: NonNegativeFloat = 0.3
    """...to which this share of the mean reduced cost is added."""
    members_per_newcomer: PositiveInt = 6
    """Each step adds one column, and one more for so many members."""
    least_open_share: Share = 0.6
    """Rows that other threads work on are avoided while the rest make up this share of the size wanted."""
    flow_noise: NonNegativeFloat = 0.15
    """The standard deviation added to a pair's flow before it is held against `Operator.least_flow`."""
    band_position: tuple[Share, Share] = (0.2, 0.8)
    """The part of a band that lies before the row that it is drawn around."""


class SelectionParams(Params):
    """Adaptive operator selection."""

    memory: Share = 0.8
    """The weight of an operator's earlier record against its latest attempt."""
    least_share: PositiveFloat = 0.2
    """The work that an operator that gains nothing gets, where the best gets 1 more."""
    untried_rounds: PositiveInt = 10
    """An untried operator is expected to take so many rounds of generation."""


class SubproblemParams(Params):
    """Solving a neighbourhood."""

    rounds: NonNegativeInt = 8
    """Rounds of generation before it is solved..."""
    rows_per_round: PositiveInt = 100
    """...and one more for so many rows."""
    whole_rounds: NonNegativeInt = 3
    """Instead, if it is the whole problem, whose LP is warm."""
    least_gain: NonNegativeFloat = 1e-4
    """It is dropped unless its LP is this far below the known solution."""
    cpsat_columns_per_row: PositiveInt = 4
    """CP-SAT gets so many columns of least reduced cost."""
    cpsat_effort: PositiveFloat = 0.1
    """In CP-SAT's deterministic time."""
    cpsat_rounds: NonNegativeInt = 20
    """That counts as the work of so many rounds."""
    overhead: NonNegativeInt = 100
    """Setting it up counts as the work of so many rows..."""
    rows_per_overhead: PositiveInt = 4
    """...and one more for so many rows of the whole problem."""


class LnsParams(Params):
    """Large neighbourhood search."""

    operators: Operators = (
        Operator(rows=150, by_cpsat=True),
        Operator(rows=300),
        Operator(rows=700, band=0.4),
        Operator(rows=1000),
        Operator(rows=1600, band=0.25),
        Operator(rows=1600, least_flow=0.4),
        Operator(rows=3500, band=0.3),
        Operator(rows=3500, least_flow=0.25),
        Operator(rows=3500),
    )
    """Those that gain get more of the work."""
    dives: DiveStrategies = tuple(
        DiveStrategy(pace=pace, rounds=rounds, sweep=sweep, sure_flow=sure_flow)
        for pace, rounds in ((0.04, 3), (0.08, 3), (0.14, 2))
        for sweep, sure_flow in ((0.0, 0.9), (2.0, 0.9), (2.5, math.inf))
    )
    """Drawn at random. No one strategy is best on all networks, and different ones find different solutions."""
    worthwhile_gain: Share = 2e-4
    """A smaller share of the cost is no reason to go on."""
    max_reward: PositiveShare = 2e-3
    """An operator is credited with at most this share of the cost for one attempt."""
    crossover_cost_share: Share = 1e-3
    """The cost's part of a column's value in crossover, where the count ranks first."""
    crossover_row_value: PositiveFloat = 100.0
    """What covering a row is worth in crossover."""
    neighbourhoods: NeighbourhoodParams = NeighbourhoodParams()
    selection: SelectionParams = SelectionParams()
    subproblems: SubproblemParams = SubproblemParams()


class CountParams(Params):
    """Count minimisation with penalised uncovered rows. It draws and solves neighbourhoods as `LnsParams` says."""

    operators: Operators = (
        Operator(rows=600),
        Operator(rows=1700, band=0.35),
        Operator(rows=1700, least_flow=0.35),
        Operator(rows=1700, least_flow=0.65),
        Operator(rows=1700, band=0.6),
        Operator(rows=3500, band=0.18),
        Operator(rows=3500, least_flow=0.25),
    )
    """Each is drawn around an uncovered row."""
    dives: DiveStrategies = (
        DiveStrategy(pace=0.04, rounds=1, sweep=0.0, margin=0.1),
        DiveStrategy(pace=0.06, rounds=2, sweep=2.5, sure_flow=math.inf, margin=0.1),
    )
    """For the neighbourhoods, drawn at random."""
    thorough_dive: DiveStrategy = DiveStrategy(pace=0.025, rounds=3, sweep=2.5, sure_flow=math.inf)
    """For the solutions to begin from, and for completing one."""
    first_dives: tuple[NonNegativeInt, NonNegativeInt] = (4, 40)
    """How many solutions to begin from, without a time limit and with one."""
    dual_markup: NonNegativeFloat = 1.5
    """Leaving a row uncovered first costs this many times its dual..."""
    base_penalty: NonNegativeFloat = 0.08
    """...and this much more."""
    penalty_rise: NonNegativeFloat = 0.02
    """Each attempt shares this among the penalties of its rows that stay uncovered..."""
    penalty_decay: Share = 0.001
    """...and takes this share off what was added before."""
    penalty_relief: Share = 0.03
    """The further share taken off when an attempt would rather add a column."""
    completion_interval: PositiveInt = 10
    """After this many attempts, the uncovered rows get columns of their own, in case that still saves one."""
    completion_lp: Convergence = Convergence(tolerance=1e-2, max_rounds=15)
    """For those rows."""

"""The tuning numbers of joint planning, for developers and benchmarks. No value can make a bound wrong."""

from pydantic import NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from crewplan.duties.pricing.params import GridParams
from crewplan.optimize.colgen.params import Convergence, SearchParams
from crewplan.optimize.colgen.params.base import Params, PositiveShare, Share
from crewplan.optimize.signed.master import SignedMasterParams
from crewplan.scheduling.params import PlannerParams


class LinkParams(Params):
    """The links that the LP may choose from, besides those of the blocks that it starts with."""

    nearest: PositiveInt = 7
    """Each trip has so many to its cheapest next trips, and from its cheapest earlier ones..."""
    with_break: NonNegativeInt = 2
    """...and so many each way that leave time for a break."""
    horizon: PositiveInt = 4 * 3600
    """No link spans more seconds."""


class RelaxationParams(Params):
    """The LP over duties and links. A typical duty is worth 1."""

    master: SignedMasterParams = SignedMasterParams()
    grid: GridParams = GridParams()
    labels_per_node: PositiveInt = 24
    idle_links: PositiveFloat = 3.0
    """A round of pricing tries so many links without flow for each node."""
    crowding: NonNegativeFloat = 16.0
    """A duty found is dropped if its trips are, on average, in more than this many better ones."""
    columns_per_node: PositiveInt = 14
    cost_share: Share = 0.2
    """The part of a duty's value that is its cost, where the count comes first."""
    empty_price: NonNegativeFloat = 0.05
    """Of a minute of empty running, in paid minutes, unless the rules price it. It only breaks ties."""
    first_dual_share: PositiveFloat = 1.0
    """The trips' duals begin by sharing this many times a quick bound on the count."""
    artificial_cost: PositiveFloat = 4.0
    """For missing any row by one."""
    mending_price: PositiveFloat = 2.0
    """Of a bus beyond the fewest, once those have left work that no duty can hold."""
    worth_a_bus: tuple[PositiveShare, PositiveShare] = (0.5, 0.1)
    """So much of a bus in the LP is rounded up: at the rules' price, and at that one."""
    dual_step: PositiveFloat = 0.07
    """As a share of a node's first dual, on average."""
    until: Convergence = Convergence(tolerance=1e-3, max_rounds=500)
    """Generation before the first dive ends when the value has moved by less than this share..."""
    steady_rounds: PositiveInt = 30
    """...in so many rounds."""
    handover_scale: PositiveFloat = 1.0
    """Of the dual step, in the rows that make every bus handed over be taken over."""
    fleet_scale: PositiveFloat = 0.3
    """The same in the rows that limit the buses out at a moment."""
    side_step_rows: PositiveFloat = 30.0
    """The same for limits on duties, over the number of trips."""
    crowded_by: PositiveFloat = 0.15
    """A moment gets a row if the LP then has this many buses too many..."""
    moments_apart: PositiveInt = 3600
    """...and is the worst within so many seconds..."""
    moment_rounds: PositiveInt = 8
    """...in every so many rounds."""


class DiveParams(Params):
    sure_flow: PositiveShare = 0.9
    """Each step fixes the arcs with this much flow..."""
    share: PositiveShare = 0.08
    """...and this share of the rest..."""
    least_share: PositiveShare = 0.01
    """...or this share of all."""
    rounds: PositiveInt = 5
    """Of generation, after each step."""
    settling_rounds: NonNegativeInt = 20
    """After a larger change, and before blocks are judged."""
    repeats: NonNegativeInt = 4
    """Further dives, each in a part of the day, while whole blocks need more duties than the LP..."""
    close_enough: NonNegativeFloat = 0.01
    """...or their value is further above its than this share."""
    count_noise: NonNegativeFloat = 0.1
    """An LP with so much above a whole number of duties may still reach that number."""
    reopened: tuple[PositiveShare, PositiveShare] = (0.35, 0.7)
    """The least and the greatest share of the trips in that part."""


class BoundParams(Params):
    search: SearchParams = SearchParams()
    attempts: tuple[NonNegativeInt, NonNegativeInt] = (3, 8)
    """At exact pricing, for what ranks second and for what ranks first."""
    lp_share: PositiveShare = 0.4
    """Of the bound's time."""
    count_shares: tuple[PositiveShare, PositiveShare] = (0.3, 0.6)
    """Of the rest, where the count ranks second and where it ranks first."""
    cost_share: PositiveShare = 0.6
    """The part of a duty's value that is its cost, in bounding the cost of no more duties."""


class TimeShares(Params):
    """Each is of the time that is left. The duties on the best blocks get the rest."""

    baselines: tuple[PositiveShare, PositiveShare, PositiveShare] = (0.13, 0.07, 0.13)
    """For the sequential plan, the one on published blocks and the bound, one after the other."""
    baselines_alongside: tuple[PositiveShare, PositiveShare, PositiveShare] = (0.22, 0.15, 0.3)
    """The same where the LP runs beside them."""
    baselines_with_start: tuple[PositiveShare, PositiveShare, PositiveShare] = (0.35, 0.07, 0.15)
    """The same with a start, whose kept duties leave the LP little to do."""
    blocks: PositiveShare = 0.62
    """For the LP and its dives."""
    lp: PositiveShare = 0.6
    """Of that."""
    listing: PositiveShare = 0.6
    """For the duties on every blocking of a few trips."""
    before_mending: PositiveShare = 0.4
    """For duties on blocks that still hold work which no duty can take."""


class JointParams(Params):
    links: LinkParams = LinkParams()
    relaxation: RelaxationParams = RelaxationParams()
    dive: DiveParams = DiveParams()
    bound: BoundParams = BoundParams()
    time_shares: TimeShares = TimeShares()
    duties: PlannerParams = PlannerParams.model_validate({"search": {"phases": {"further_passes": False}}})
    """On each blocking. Only the best gets the time that is left at the end."""
    published: PlannerParams = PlannerParams.model_validate(
        {"search": {"phases": {"further_passes": False}, "patience": {"first": (300, 20_000), "second": (100, 100)}}}
    )
    """For the plan on the feed's blocks, which is only compared."""
    most_enumerated_trips: NonNegativeInt = 16
    most_blockings: NonNegativeInt = 500
    """With no more than these, duties are cut on each."""
    attempts: PositiveInt = 3
    """Blockings of the LP on which duties are cut, while the plan breaks a rule or has more duties than the LP..."""
    small_trips: NonNegativeInt = 200
    """...or, with no more trips than this..."""
    small_gap: NonNegativeFloat = 0.001
    """...is worth this share more."""
    seconds_per_trip: NonNegativeFloat = 0.01
    """With a time limit below this, the LP would gain nothing, and all the time goes to the sequential plan."""

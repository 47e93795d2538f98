"""Picks each part's reorder point so that the site's fill rate is bought where money does most (marginal analysis).

Each part takes the option with the least yearly cost of holding, ordering and missed issues. A missed issue costs

    multiplier × price ** PRICE_POWER × criticality × the weight of its severity × its supply risk,

or the part's `failure_cost` where that is more. The multiplier is the least one at which the site's expected fill rate
reaches its target: the Lagrangian form of raising reorder points in order of issues saved per unit of money. It is
raised further for a price band that would be starved, and for vital parts until they reach the target by themselves.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ....schemas.arrays import Flags, Floats, Ints
from ....schemas.planning import PlanningSettings
from ....schemas.stock import IMPORTANCES, PRICE_BANDS
from ...core.chunks import joined_arrays
from ...core.days import YEAR_DAYS
from .demand import Demand
from .options import Options

PRICE_POWER = 0.35
"""A dear part's absence tends to cost more. At 0 the money goes to cheap parts alone, and at 1 all parts get about the
same service. Tuned on half of the RAF parts, where less saves little stock and costs the dear parts much."""
BAND_MISSES = 2.5
"""No price band may miss more than this many times the site's share: 87.5% filled at a target of 95%. A judgement."""
SEVERITY_WEIGHTS = {"insignificant": 0.5, "marginal": 1.0, "critical": 4.0, "catastrophic": 16.0}
"""A judgement. Near 95%, four times the weight leaves a part with about a quarter of the misses."""
CATASTROPHE_PRICES = 100.0
"""Without a `failure_cost`, going without a catastrophic part costs at least this many times its price. A judgement."""
MOST_SUPPLY_RISK = 4.0
"""An unsure lead time weighs at most as much as a critical severity. A judgement."""
RUNGS_PER_DOUBLING = 8
"""The multiplier moves in steps of 9%, about a quarter of a point of fill rate, so small changes leave it alone."""
_FARTHEST_RUNG = 64 * RUNGS_PER_DOUBLING


@dataclass(frozen=True)
class Stakes:
    """What a missed issue of each part weighs; arrays of shape (parts,)."""

    price: Floats
    """NaN where it is missing or zero, which is how an ERP says that it has none."""
    weight: Floats
    supply_risk: Floats
    """The factor by which an unsure lead time widens the lead time's demand. It weighs too: otherwise such a part,
    being dearer to protect, would simply be left to run short more often."""
    least_cost: Floats
    """Of a missed issue, whatever the multiplier."""
    own_level: Floats
    """The part's own service level, or NaN."""
    has_evidence: Flags
    """Whether its demand is forecast from records or experts, rather than from the site's other idle parts."""
    importance: Ints
    """A position in IMPORTANCES."""

    @property
    def is_vital(self) -> Flags:
        return self.importance == IMPORTANCES.index("vital")

    @property
    def is_candidate(self) -> Flags:
        return np.isfinite(self.price) & self.has_evidence


@dataclass(frozen=True)
class Candidates:
    """The parts in use that have a price, by which the site's multipliers are set."""

    price: Floats
    weight: Floats
    """What a missed issue costs at a multiplier of one."""
    least_cost: Floats
    is_vital: Flags
    is_pooled: Flags
    """It has no service level of its own."""
    issues_per_year: Floats
    yearly_cost: Floats
    """Of holding and ordering. This and the next have the shape (parts, options)."""
    misses_per_year: Floats


@dataclass(frozen=True)
class Pricing:
    """The site's price bands, and its multipliers as rungs. A part takes the highest rung of those that apply to it."""

    median_price: float
    dear_price: float
    band_rungs: tuple[int, ...] = (-_FARTHEST_RUNG,) * len(PRICE_BANDS)
    vital_rung: int = -_FARTHEST_RUNG
    site_rung: int = -_FARTHEST_RUNG

    def band(self, price: Floats) -> Ints:
        """A position in PRICE_BANDS."""
        return np.select([np.isnan(price), price <= self.median_price, price < self.dear_price], [3, 0, 1], 2)

    def rung(self, price: Floats, is_vital: Flags) -> Ints:
        by_band = np.array(self.band_rungs)[self.band(price)]
        return np.where(is_vital, by_band.clip(min=self.vital_rung), by_band).clip(min=self.site_rung)


@dataclass(frozen=True)
class Choice:
    levels: Options
    shortage_cost: Floats
    """NaN where the levels were not set by cost."""


def stakes_of(parts: pd.DataFrame, demand: Demand, has_evidence: Flags) -> Stakes:
    by_lead_time = (demand.yearly_quantity * parts["lead_time_sd_days"].fillna(0.0).to_numpy() / YEAR_DAYS) ** 2
    share = (by_lead_time / demand.lead_variance.clip(min=1e-12)).clip(max=1 - MOST_SUPPLY_RISK**-2)
    price = parts["unit_price"].where(parts["unit_price"] > 0).to_numpy()
    weight = parts["criticality"].fillna(1.0) * parts["severity"].map(SEVERITY_WEIGHTS).astype(float).fillna(1.0)
    by_severity = np.where(parts["severity"].isin(["catastrophic"]), CATASTROPHE_PRICES * price, 0.0)
    least_cost = np.nan_to_num(np.where(parts["failure_cost"].isna(), by_severity, parts["failure_cost"]))
    is_vital = (weight > 1) | (parts["failure_cost"] > 10 * np.nan_to_num(price))
    own_level = parts["service_level"].where(parts["has_service_level"]).to_numpy()
    importance = np.select([is_vital, weight < 1], [0, 2], 1)
    return Stakes(price, weight.to_numpy(), 1 / np.sqrt(1 - share), least_cost, own_level, has_evidence, importance)


def candidates_of(options: Options, demand: Demand, stakes: Stakes, planning: PlanningSettings) -> Candidates:
    rows = stakes.is_candidate
    price, issues, options = stakes.price[rows], demand.issues_per_year[rows], options.take(rows)
    return Candidates(
        price,
        weight=_weight(stakes)[rows],
        least_cost=stakes.least_cost[rows],
        is_vital=stakes.is_vital[rows],
        is_pooled=np.isnan(stakes.own_level[rows]),
        issues_per_year=issues,
        yearly_cost=yearly_cost(options, price[:, None], planning),
        misses_per_year=options.missed * issues[:, None],
    )


def price_bands(prices: Floats) -> Pricing:
    """The bands alone, cut at the median and the dearest tenth of the candidates' prices."""
    median, dear = np.quantile(prices, [0.5, 0.9]).tolist() if len(prices) else (np.inf, np.inf)
    return Pricing(median, dear)


def pricing_of(chunks: Sequence[Candidates], fill_rate: float) -> Pricing:
    """Each band's rung is found first, then that of the vital parts, and last the site's, each on top of the others."""
    parts = joined_arrays(chunks)
    pricing = price_bands(parts.price)
    band, missed_share = pricing.band(parts.price), 1 - fill_rate
    rungs = (_least_rung(parts, band == each, pricing, BAND_MISSES * missed_share) for each in range(len(PRICE_BANDS)))
    pricing = replace(pricing, band_rungs=tuple(rungs))
    pricing = replace(pricing, vital_rung=_least_rung(parts, parts.is_vital, pricing, missed_share))
    return replace(pricing, site_rung=_least_rung(parts, parts.is_pooled, pricing, missed_share))


def _least_rung(parts: Candidates, is_member: Flags, so_far: Pricing, missed_share: float) -> int:
    """By bisection: the least rung at which these parts miss no more than that share of their issues."""
    rows = np.flatnonzero(is_member & parts.is_pooled)
    floor = so_far.rung(parts.price[rows], parts.is_vital[rows])
    weight, least_cost = parts.weight[rows], parts.least_cost[rows]
    costs, missed = parts.yearly_cost[rows], parts.misses_per_year[rows]
    allowed, low, high = missed_share * parts.issues_per_year[rows].sum(), -_FARTHEST_RUNG, _FARTHEST_RUNG
    while len(rows) and low < high:
        middle = (low + high) // 2
        best = (costs + _shortage_cost(floor.clip(min=middle), weight, least_cost)[:, None] * missed).argmin(axis=1)
        is_met = missed[np.arange(len(rows)), best].sum() <= allowed
        low, high = (low, middle) if is_met else (middle + 1, high)
    return low


def _weight(stakes: Stakes) -> Floats:
    return np.nan_to_num(stakes.price, nan=1.0) ** PRICE_POWER * stakes.weight * stakes.supply_risk


def _shortage_cost(rung: Ints, weight: Floats, least_cost: Floats) -> Floats:
    return np.maximum(2.0 ** (rung / RUNGS_PER_DOUBLING) * weight, least_cost)


def choose(
    options: Options, demand: Demand, stakes: Stakes, planning: PlanningSettings, fill_rate: float, pricing: Pricing
) -> Choice:
    """`pricing` is the site's at that fill rate."""
    is_priced, has_own_level = np.isfinite(stakes.price), np.isfinite(stakes.own_level)
    running = yearly_cost(options, np.where(is_priced, stakes.price, 1.0)[:, None], planning)
    misses = options.missed * demand.issues_per_year[:, None]
    cost = _shortage_cost(pricing.rung(stakes.price, stakes.is_vital), _weight(stakes), stakes.least_cost)
    # The risk of a part that was never issued is weighed in money alone, where the user has named the loss.
    cost = np.where(~stakes.has_evidence & (stakes.least_cost > 0), stakes.least_cost, cost)
    option = (running + cost[:, None] * misses).argmin(axis=1)

    last = options.missed.shape[1] - 1
    allowed = (1 - fill_rate) / stakes.weight
    option = np.where(is_priced, option, (options.missed > allowed[:, None]).sum(axis=1).clip(1, last))
    is_spare = is_priced & stakes.is_vital
    option = np.where((stakes.has_evidence | is_spare) & (demand.issues_per_year > 0), option, 0)
    at_own_level = 1 + (demand.exceeded > 1 - stakes.own_level[:, None]).sum(axis=1)
    option = np.where(has_own_level & stakes.has_evidence, at_own_level.clip(max=last), option)
    return Choice(options.picked(option), np.where(is_priced & ~(has_own_level & stakes.has_evidence), cost, np.nan))


def yearly_cost(options: Options, price: Floats, planning: PlanningSettings) -> Floats:
    """Of holding and ordering."""
    return planning.holding_rate * price * options.stock + planning.cost_per_order * options.orders_per_year

"""From forecasts to requirement lines, stock levels and orders, for one chunk of parts.

A part's plan depends on the other parts in only three ways, so a large site is planned in chunks, in three passes:

1. `Norms` stand in for terms that a part lacks. Each chunk then gives its `candidates` for stock.
2. All the candidates set the site's `Pricing` of a missed issue. Each chunk then gives its `offers` for money.
3. All the offers share the budget. Each chunk then gives its `tables`.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from ...schemas.arrays import Floats
from ...schemas.catalog import RESULTS
from ...schemas.lazy import cached_property
from ...schemas.ledger import UNIT_CONFLICTS
from ..core.forecaster import Context, Frames
from ..core.ids import places_in
from ..core.terms import part_terms
from ..stock.lead_times import usual_lead_days
from ..stock.levels.basis import Basis, basis_of
from ..stock.levels.choice import Candidates, Pricing, candidates_of
from ..stock.levels.table import stock_levels
from .budget import Offers
from .demand import joined_demand
from .evidence import recommend_demand
from .handover import LIMITED_LIVES, SECTIONS, risk_terms
from .individual import without_individual_spares
from .known import Known
from .lines import requirement_lines
from .needs import dated_needs
from .open_orders import open_order_actions
from .orders import Orders
from .parts import listed_parts, with_evidence
from .policies import min_max, periodic
from .renewals import usual_renewals
from .supply import Supply, arrivals, pieces_by_part

DATASETS_READ = ("parts", "limits", "shutdowns", "repair_pools", "open_orders")
RESULTS_READ = (
    RESULTS["demand_forecasts"],
    RESULTS["demand_courses"],
    RESULTS["demand_distributions"].only(["part_id", "method", "quantity", "cumulative_probability"]),
    RESULTS["issue_patterns"],
    RESULTS["life_fits"].only(["part_id", "distribution", "shape_lower"]),
    RESULTS["unit_lives"].only(["asset_id", "part_id", "replace_by", "order_by", "set_size"]),
    RESULTS["pool_options"],
    RESULTS["asset_actions"].only(["asset_id", "parameter", "part_id", "quantity", "act_by", "order_by", "is_overdue"]),
    RESULTS["work_site_parts"],
    RESULTS["work_sites"].only(["site_id", "line_id", "from_m", "to_m"]),
    SECTIONS,
    LIMITED_LIVES,
    UNIT_CONFLICTS,
)
"""Cut down to the columns that are needed. A chunk gets the rows of its parts, and all of a table without `part_id`."""


@dataclass(frozen=True)
class Norms:
    """What the whole site's terms say of those that a part lacks."""

    usual_lead_days: float
    lists_open_orders: bool
    """If so, a part that the list leaves out has none."""
    gives_deviations: bool
    """A site that gives no lead-time deviation at all has chosen not to."""

    @classmethod
    def of(cls, parts: pd.DataFrame, open_orders: pd.DataFrame, context: Context) -> Self:
        terms = part_terms(parts["part_id"], parts, context.settings.planning)
        return cls(usual_lead_days(terms), len(open_orders) > 0, bool(terms["lead_time_sd_days"].notna().any()))


class Ordering:
    """The first pass: each part's dated needs, its demand from all its evidence, and its supply."""

    def __init__(self, inputs: Frames, results: Frames, norms: Norms, context: Context) -> None:
        self.results, self.norms, self.context = results, norms, context
        terms, lives = listed_parts(inputs, results, context), results[LIMITED_LIVES.name]
        known = Known(inputs, results, lives[lives["part_id"].notna()], context)
        self.needs = dated_needs(known)
        self.needs["part"] = places_in(terms.index, self.needs["part_id"])
        demand = joined_demand(terms, inputs, results, usual_renewals(known, self.needs, terms.index), context)
        self.demand = without_individual_spares(demand, terms, self.needs, results)
        self.plan = plan = with_evidence(terms, self.demand, known.lives, inputs, results)
        self.coming = arrivals(inputs["open_orders"], terms, context.as_of)
        # A figure for `on_order` has no date, and is taken to come in time.
        undated = plan["on_order"].mask(plan["has_open_orders"]).fillna(0.0)
        self.supply = Supply.of((plan["on_hand"].fillna(0.0) + undated).to_numpy(), self.coming, self.needs)

    def candidates(self) -> Candidates:
        basis = self._basis
        return candidates_of(basis.options, basis.demand, basis.stakes, self.context.settings.planning)

    def levels(self, pricing: Pricing) -> pd.DataFrame:
        return stock_levels(self._stocked, self._basis, pricing, self.context)

    @cached_property
    def _stocked(self) -> pd.DataFrame:
        """The parts as the stock levels take them: on the same evidence and dated needs as the orders."""
        plan, needs = self.plan, self.needs
        return plan.assign(
            sparing=plan["sparing"].where(plan["is_individual"] & (plan["forecast_quantity"] == 0)),
            is_from_issues=(plan["source"] == "consumption") & ~plan["is_joined"],
            required_quantity=plan["forecast_quantity"] + pieces_by_part(needs, len(plan)),
            dated_quantity=pieces_by_part(needs[needs["order_days"] <= 0], len(plan)),
        )

    @cached_property
    def _basis(self) -> Basis:
        patterns = self.results["issue_patterns"].set_index("part_id").reindex(self.plan.index)
        return basis_of(self._stocked, patterns, self.demand.course.moments, self.norms.usual_lead_days, self.context)


class PricedOrdering:
    """The second and third passes: the stock levels, what the policy requires, and the orders."""

    def __init__(self, first: Ordering, pricing: Pricing) -> None:
        self._first, self._levels = first, first.levels(pricing)
        plan, demand, supply, planning = first.plan, first.demand, first.supply, first.context.settings.planning
        if planning.policy == "min_max":
            required = min_max(plan, demand, first.needs, first.coming, supply, self._levels, planning)
            # An order is no sounder than the levels that it follows, whose status and note begin with the plan's own.
            plan = plan.assign(status=self._levels["status"].array, note=self._levels["note"].array)
        else:
            required = periodic(plan, demand, first.needs, first.coming, supply, planning)
        self._plan = plan.assign(
            reorder_point=self._levels["reorder_point"].to_numpy(),
            shortage_before_delivery_probability=supply.shortage_probability(
                demand.course, np.asarray(plan["lead_time_days"])
            ),
            lacks_on_order=plan["on_order"].isna() & (not first.norms.lists_open_orders),
            lacks_deviation=plan["lead_time_sd_days"].isna() & first.norms.gives_deviations,
        )
        self._lines = pd.concat([required.lines, required.needs], ignore_index=True).astype({"purpose": "str"})
        self._orders = Orders(self._plan, self._lines, required, first.context)

    def offers(self) -> Offers:
        return self._orders.claims.offers()

    def tables(self, bought: Floats | None) -> dict[str, pd.DataFrame]:
        """`bought` is this chunk's share of the budget, from `budget.share`."""
        first, orders = self._first, self._orders.table(bought)
        return {
            "demand_forecasts": recommend_demand(first.results["demand_forecasts"], first.demand.parts["method"]),
            "requirement_lines": requirement_lines(self._lines, self._plan, first.context.as_of),
            "stock_levels": self._levels,
            "order_plan": orders.filter(RESULTS["order_plan"].names),
            "open_order_actions": open_order_actions(
                first.coming, self._plan, first.demand.course, first.needs, first.context
            ),
            **risk_terms(orders),
        }

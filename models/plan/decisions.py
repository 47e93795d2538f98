"""Joins every method's forecasts into the tables that a planner acts on."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...schemas.catalog import RESULTS
from ...schemas.ledger import UNIT_CONFLICTS
from ...schemas.table import METHOD_COLUMNS, Table
from ..core.forecaster import Context, Frames
from ..core.ids import places_in
from ..stock.levels.table import stock_levels
from .actions import asset_actions, with_limits
from .demand import Demand, joined_demand
from .evidence import recommend_demand
from .individual import without_individual_spares
from .known import Known
from .lines import requirement_lines
from .lives import recommend_life
from .needs import dated_needs
from .open_orders import open_order_actions
from .orders import order_plan
from .parts import listed_parts, with_evidence
from .policies import min_max, periodic
from .renewals import usual_renewals
from .risk import risks
from .supply import Supply, arrivals, pieces_by_part
from .work_sites import after_works, work_sites


@dataclass(frozen=True)
class Decision:
    """A step that sees the whole site. The tables that it returns replace those of the same name."""

    name: str
    datasets: tuple[str, ...]
    results: tuple[Table, ...]
    """The results that it reads, cut down to the columns that it needs."""
    decide: Callable[[Frames, Frames, Context], dict[str, pd.DataFrame]]


def _assets(inputs: Frames, results: Frames, context: Context) -> dict[str, pd.DataFrame]:
    lives = recommend_life(
        after_works(results["residual_life"], results["awaited_readings"]), context.settings.planning
    )
    limited = with_limits(lives, inputs["limits"], results["track_sections"])
    actions = asset_actions(limited, inputs["parts"], context)
    sites = work_sites(actions, limited, results["track_sections"], inputs["parts"], context)
    return {"residual_life": lives, "asset_actions": actions, **sites}


def _orders(inputs: Frames, results: Frames, context: Context) -> dict[str, pd.DataFrame]:
    planning, as_of = context.settings.planning, context.as_of
    terms = listed_parts(inputs, results, context)
    lives = with_limits(results["residual_life"], inputs["limits"], results["track_sections"])
    known = Known(inputs, results, lives[lives["part_id"].notna()], context)
    needs = dated_needs(known)
    needs["part"] = places_in(terms.index, needs["part_id"])
    demand = joined_demand(terms, inputs, results, usual_renewals(known, needs, terms.index), context)
    demand = without_individual_spares(demand, terms, needs, results)
    plan = with_evidence(terms, demand, known.lives, inputs, results)

    coming = arrivals(inputs["open_orders"], terms, as_of)
    # A figure for `on_order` has no date, and is taken to come in time.
    undated = plan["on_order"].mask(plan["has_open_orders"]).fillna(0.0)
    supply = Supply.of((plan["on_hand"].fillna(0.0) + undated).to_numpy(), coming, needs)
    shortage_before = supply.shortage_probability(demand.course, plan["lead_time_days"].to_numpy())
    # The levels are mostly arithmetic on arrays, which leaves Python's lock free for the orders.
    with ThreadPoolExecutor(1) as beside:
        levels = beside.submit(_levels, plan, demand, needs, results["issue_patterns"], context).result
        if planning.policy == "min_max":
            required = min_max(plan, demand, needs, coming, supply, levels(), planning)
            # An order is no sounder than the levels that it follows, whose status and note begin with the plan's own.
            plan = plan.assign(**{name: levels()[name].array for name in ("status", "note", "reorder_point")})
        else:
            required, plan = periodic(plan, demand, needs, coming, supply, planning), plan.assign(reorder_point=np.nan)
        plan = plan.assign(shortage_before_delivery_probability=shortage_before)
        lines = pd.concat([required.lines, required.needs], ignore_index=True).astype({"purpose": "str"})
        orders, curve = order_plan(plan, lines, required, context)
        tables = {
            "demand_forecasts": recommend_demand(results["demand_forecasts"], demand.parts["method"]),
            "requirement_lines": requirement_lines(lines, plan, as_of),
            "order_plan": orders.filter(RESULTS["order_plan"].names),
            "budget_curve": curve.assign(method="marginal_analysis", status="ok"),
            "risks": risks(orders, lives, results["unit_lives"], inputs["limits"], context),
        }
    plan = plan.assign(reorder_point=levels()["reorder_point"].array)
    return tables | {
        "stock_levels": levels(),
        "open_order_actions": open_order_actions(coming, plan, demand.course, needs, context),
    }


def _levels(
    plan: pd.DataFrame, demand: Demand, needs: pd.DataFrame, patterns: pd.DataFrame, context: Context
) -> pd.DataFrame:
    """The stock levels, on the same evidence and dated needs as the orders."""
    parts = plan.assign(
        sparing=plan["sparing"].where(plan["is_individual"] & (plan["forecast_quantity"] == 0)),
        is_from_issues=(plan["source"] == "consumption") & ~plan["is_joined"],
        required_quantity=plan["forecast_quantity"] + pieces_by_part(needs, len(plan)),
        dated_quantity=pieces_by_part(needs[needs["order_days"] <= 0], len(plan)),
    )
    return stock_levels(parts, patterns, demand.course.moments, context)


_METHOD = [column.name for column in METHOD_COLUMNS]
_LIFE = """
    asset_id parameter direction limit_probability is_recommended expected_days series_started_on follows_renewal
    guaranteed_days next_life_days scenario
"""

_SECTIONS = RESULTS["track_sections"].only(["asset_id", "line_id", "from_m", "to_m"])

AS_CODES = ("demand_distributions",)
"""The results whose text may come as categories: they have twenty rows for a part, and are only searched."""

DECISIONS = (
    Decision(
        "assets",
        ("parts", "limits"),
        (RESULTS["residual_life"], _SECTIONS, RESULTS["awaited_readings"].only(["asset_id", "parameter", "done_on"])),
        _assets,
    ),
    Decision(
        "orders",
        ("parts", "limits", "shutdowns", "repair_pools", "open_orders"),
        (
            RESULTS["demand_forecasts"],
            RESULTS["demand_courses"],
            RESULTS["issue_patterns"],
            RESULTS["pool_options"],
            UNIT_CONFLICTS,
            RESULTS["work_site_parts"],
            RESULTS["work_sites"].only(["site_id", "line_id", "from_m", "to_m"]),
            _SECTIONS,
            RESULTS["asset_actions"].only(
                ["asset_id", "parameter", "part_id", "quantity", "act_by", "order_by", "is_overdue"]
            ),
            RESULTS["demand_distributions"].only(["part_id", "method", "quantity", "cumulative_probability"]),
            RESULTS["residual_life"].only([*_LIFE.split(), *_METHOD]),
            RESULTS["unit_lives"].only(
                [
                    "asset_id",
                    "part_id",
                    "failure_probability",
                    "horizon_days",
                    "replace_by",
                    "order_by",
                    "set_size",
                    *_METHOD,
                ]
            ),
            RESULTS["life_fits"].only(["part_id", "distribution", "shape_lower"]),
        ),
        _orders,
    ),
)

"""The order plan: the sum of each part's lines, less its stock, in whole packs, with a date, a cost and a risk."""

import numpy as np
import pandas as pd

from ...schemas.arrays import Floats
from ...schemas.plan import LINE_SOURCES
from ...schemas.planning import PlanningSettings
from ..core.days import dates_of, day_number
from ..core.forecaster import Context
from .budget import Claims
from .packs import FINEST_STEP, in_packs, order_steps
from .policies import Requirement
from .reasons import reasons
from .shortages import curve_points
from .views import FINE_VARIANCE

_PIECES = ["needed_quantity", "min_order", "issue_size", "pack_size", "position", "overdue_quantity", "need_size"]


class Orders:
    """Made in two steps, between which the site's budget is shared among the `claims` of all its parts."""

    def __init__(self, plan: pd.DataFrame, lines: pd.DataFrame, required: Requirement, context: Context) -> None:
        self._lines, self._order_days, self._context = lines, required.order_days, context
        totals = lines.groupby(["part_id", lines["source"].map(LINE_SOURCES)])["quantity"].sum().unstack(fill_value=0)
        totals = totals.reindex(index=plan.index, columns=list(dict.fromkeys(LINE_SOURCES.values())), fill_value=0.0)
        self._plan = plan.assign(
            **{str(name): totals[name].astype(float) for name in totals},
            required_quantity=totals.sum(axis=1).astype(float),
            late_quantity=required.late,
            short_quantity=required.short.clip(min=0).round(9),
            needed_quantity=in_packs(required.least, plan["min_order"].to_numpy(), order_steps(plan).to_numpy()),
            horizon_days=required.horizon_days,
        )
        dated = totals.drop(columns="forecast_quantity").sum(axis=1)
        self.claims, self._scale = _claims(self._plan, dated, required, context.settings.planning)

    def table(self, bought: Floats | None) -> pd.DataFrame:
        """The plan with its working columns: each part's order within the budget, and the risk that it leaves."""
        planning, order_days, funded = self._context.settings.planning, self._order_days, self.claims.funded(bought)
        funded = funded.assign(order_quantity=(funded["order_quantity"] / self._scale).round(9))
        plan = _without_unknown_risks(self._plan.join(funded.set_axis(self._plan.index)))
        is_wanted = (plan["needed_quantity"] > 0) | (plan["order_quantity"] > 0)
        plan = plan.assign(
            unfunded_quantity=(plan["needed_quantity"] - plan["order_quantity"]).clip(lower=0),
            order_cost=plan["order_quantity"] * plan["unit_price"],
            order_by=dates_of(np.where(is_wanted, day_number(self._context.as_of) + order_days, np.nan)),
            is_overdue=is_wanted & (order_days < 0),
            is_due=is_wanted & (order_days <= planning.due_within_days),
        )
        plan = plan.assign(reason=reasons(plan, self._lines, planning.policy))
        return plan.fillna({"on_hand": 0.0, "on_order": 0.0}).reset_index()


def _claims(
    plan: pd.DataFrame, dated: pd.Series, required: Requirement, planning: PlanningSettings
) -> tuple[Claims, Floats]:
    """The parts' claims on the budget, and how many of the pieces that they count make one of each part's unit."""
    needs, in_time = required.needs, plan["stock"] - plan["late_quantity"]
    overdue = needs[needs["is_overdue"]].groupby("part_id")["quantity"].sum().reindex(plan.index, fill_value=0.0)
    parts = plan[["needed_quantity", "unit_price", "min_order", "issue_size", "criticality"]].assign(
        pack_size=order_steps(plan),
        shortage_cost=required.shortage_cost,
        position=in_time - dated,
        overdue_quantity=(overdue - in_time).clip(lower=0),
        need_size=dated / needs["part_id"].value_counts().reindex(plan.index),
    )
    # The budget reads distributions in whole pieces, so a demand of a few litres is counted in thousandths.
    is_small = required.course.moments(required.horizon_days)[1] < FINE_VARIANCE
    is_fine = (plan["is_divisible"] & plan["has_curve"]).to_numpy(bool) & is_small
    scale, curves = np.where(is_fine, 1 / FINEST_STEP, 1.0), required.curves
    if is_fine.any():
        parts[_PIECES], parts["unit_price"] = parts[_PIECES].mul(scale, axis=0).round(9), parts["unit_price"] / scale
        course, fine_ids = required.course.take(is_fine).times(1 / FINEST_STEP), plan.index[is_fine]
        most = (parts["position"] + parts["needed_quantity"]).to_numpy()[is_fine]
        fine = curve_points(fine_ids, course, required.horizon_days[is_fine], most)
        curves = pd.concat([curves[~curves["part_id"].isin(fine_ids)], fine])
    return Claims(parts.reset_index(), curves, planning.service_floor, planning.policy == "periodic"), scale


def _without_unknown_risks(plan: pd.DataFrame) -> pd.DataFrame:
    """Without a distribution, the risk of a forecast, a pool or a part with no records is unknown rather than nil."""
    is_unknown = ~plan["has_curve"] & (plan["has_forecast"] | (plan["method"] != "asset_limits"))
    is_unknown |= (plan["status"] == "too_few_data") | (plan["unjudged_assets"] > 0)
    plan.loc[is_unknown & (plan["shortage_probability"] == 0), ["shortage_probability", "expected_shortage"]] = np.nan
    before = "shortage_before_delivery_probability"
    plan.loc[is_unknown & (plan[before] == 0), before] = np.nan
    return plan

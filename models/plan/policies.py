"""What each ordering policy requires of a part, and when that must be ordered.

`periodic` covers the order period and the lead time at the part's service level. `min_max` orders up to the maximum
stock when the position has fallen to the reorder point.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...schemas.arrays import Flags, Floats
from ...schemas.planning import PlanningSettings
from ..core.days import YEAR_DAYS
from ..core.terms import safe_lead_days
from ..stats.groups import Groups
from .course import SHARES, Course
from .demand import Demand
from .lines import forecast_lines, level_lines
from .packs import SLACK
from .shortages import curve_points
from .supply import BRIDGED_DAYS, Supply, pieces_by_part

RISK_DAYS = 30
"""Under `min_max`, an order's risk is told for its lead time and this long after. A judgement: a month."""


@dataclass(frozen=True)
class Requirement:
    """Arrays have an entry per part."""

    lines: pd.DataFrame
    """The lines that hold no dated need."""
    needs: pd.DataFrame
    """The dated needs that this order is for."""
    short: Floats
    """The pieces to order, before packs and budget."""
    least: Floats
    """What the order must be at least, when it is rounded to packs."""
    late: Floats
    """Pieces on order that come too late to count."""
    order_days: Floats
    horizon_days: Floats
    curves: pd.DataFrame
    """The distribution of each part's demand over that horizon."""
    course: Course
    shortage_cost: Floats
    """What a budget takes one unfilled issue of the part to cost; NaN where it goes by criticality alone."""


def periodic(
    plan: pd.DataFrame,
    demand: Demand,
    needs: pd.DataFrame,
    coming: pd.DataFrame,
    supply: Supply,
    planning: PlanningSettings,
) -> Requirement:
    """The forecast and the dated needs of the horizon, less the stock and the open orders that come in time."""
    course, forecast = demand.course, plan["forecast_quantity"].to_numpy()
    horizon_days, level = plan["horizon_days"].to_numpy(), plan["service_level"].to_numpy()
    lead_days = safe_lead_days(plan, planning.confidence)
    uncovered = forecast + pieces_by_part(needs, len(plan)) - plan["stock"].to_numpy()
    late = pieces_by_part(coming[coming["arrival_days"] > horizon_days[coming["part"]]], len(plan))
    gap = supply.gap(course, level, lead_days, horizon_days, forecast)
    late = np.where(gap > np.maximum(uncovered + late, 0), gap - uncovered, late)
    short = uncovered + late

    latest = np.full(len(plan), float(planning.order_period_days))
    risk = _allowed_risk(course, forecast, level)
    order_days = supply.order_days(course, risk, lead_days, latest, short > SLACK, forecast > 0)
    is_joined = plan["is_joined"].to_numpy(bool)
    joined = curve_points(
        plan.index[is_joined], course.take(is_joined), course.horizon_days[is_joined], forecast[is_joined]
    )
    return Requirement(
        lines=forecast_lines(plan, demand.shares),
        needs=needs,
        short=short,
        least=short,
        late=late,
        order_days=np.minimum(order_days, latest),
        horizon_days=horizon_days,
        curves=pd.concat([demand.curves, joined]) if len(joined) else demand.curves,
        course=course,
        shortage_cost=np.full(len(plan), np.nan),
    )


def _allowed_risk(course: Course, forecast: Floats, level: Floats) -> Floats:
    """The chance of a shortage at which an order falls due: one less the service level, or lower.

    The course is an approximation, so it is held to the method's own bound: one piece fewer must run short.
    """
    one_fewer = forecast - np.where(course.is_divisible, 0, 1)
    risk = np.minimum(1 - level, course.exceeds(one_fewer, course.horizon_days) * (1 - SLACK))
    return np.where(risk > 0, risk, 1 - level)


def min_max(
    plan: pd.DataFrame,
    demand: Demand,
    needs: pd.DataFrame,
    coming: pd.DataFrame,
    supply: Supply,
    levels: pd.DataFrame,
    planning: PlanningSettings,
) -> Requirement:
    """The next order: today's, or else the one that a dated need will set off within the order period.

    Where only a late open order holds the position above the reorder point, the new order bridges the time until then.
    """
    dated = levels["dated_quantity"].fillna(0.0).to_numpy()
    max_stock = (levels["max_stock"].fillna(0.0).to_numpy() - dated).clip(min=0)
    # A part that is not stocked is ordered as soon as anything is owed.
    reorder_point = np.fmax(levels["reorder_point"].to_numpy() - dated, -2 * SLACK)
    position, needs = plan["stock"].to_numpy(), needs.sort_values(["part", "order_days"], kind="stable")

    # The levels have a stand-in for a lead time that is not given.
    lead_days = np.fmax(safe_lead_days(plan, planning.confidence), levels["lead_time_days"].to_numpy())
    coming_late = pieces_by_part(coming[coming["arrival_days"] > lead_days[coming["part"]] + BRIDGED_DAYS], len(plan))
    unbounded = np.full(len(plan), np.inf)
    gap = supply.gap(demand.course, plan["service_level"].to_numpy(), lead_days, unbounded, unbounded)
    usual_days = _reorder_days(position, reorder_point, needs)
    order_days = np.where(gap > SLACK, _reorder_days(position - coming_late, reorder_point, needs), usual_days)

    is_due, is_bridge = np.isfinite(order_days), order_days < usual_days
    needs = needs[needs["order_days"] <= np.where(is_due, np.maximum(order_days, 0), 0)[needs["part"]]]
    uncovered = max_stock + pieces_by_part(needs, len(plan)) - position
    late = np.where(is_bridge, (gap - uncovered).clip(0, coming_late), 0.0)
    short = np.where(is_due, uncovered + late, 0.0)
    pack_size = plan["pack_size"].to_numpy()

    horizon_days = plan["lead_time_days"].to_numpy() + RISK_DAYS
    is_insured = (levels["level_rule"] == "insurance").to_numpy()
    course = _with_insured(demand.course, is_insured, levels["issues_per_year"].to_numpy())
    has_curve = plan["has_curve"].to_numpy(bool) | is_insured
    return Requirement(
        lines=level_lines(pd.Series(max_stock), plan),
        needs=needs,
        short=short,
        least=np.where(is_bridge, short, _least_order(short, max_stock, reorder_point, pack_size)),
        late=late,
        order_days=order_days,
        horizon_days=horizon_days,
        curves=curve_points(
            plan.index[has_curve], course.take(has_curve), horizon_days[has_curve], max_stock[has_curve]
        ),
        course=course,
        shortage_cost=levels["shortage_cost"].to_numpy(),
    )


def _reorder_days(position: Floats, reorder_point: Floats, needs: pd.DataFrame) -> Floats:
    """The day on which dated needs alone take each part's position to its reorder point; infinite if they do not.

    `needs` are in order of part and order date. Only one that the stock cannot meet gives a day in the past.
    """
    parts, days = Groups.numbered(needs["part"].to_numpy(), len(position)), needs["order_days"].to_numpy()
    left = parts.spread(position) - parts.running_sum(needs["quantity"].to_numpy())
    reached = parts.min(np.where(left <= parts.spread(reorder_point) + SLACK, days, np.inf), empty=np.inf)
    unmet = parts.min(np.where(left < -SLACK, days, np.inf), empty=np.inf)
    return np.minimum(np.where(position <= reorder_point + SLACK, 0.0, np.maximum(reached, 0)), unmet)


def _least_order(short: Floats, max_stock: Floats, reorder_point: Floats, pack_size: Floats) -> Floats:
    """Up to half a pack less than is short, provided that the position ends above the reorder point and above zero.

    An issue takes the position below the reorder point, so rounding up would often buy a pack too many.
    """
    to_zero = short - max_stock
    past_reorder_point = to_zero + reorder_point + 2 * SLACK * np.fmax(pack_size, 1)
    return np.minimum(short, np.maximum.reduce([short - np.nan_to_num(pack_size) / 2, past_reorder_point, to_zero]))


def _with_insured(course: Course, is_insured: Flags, issues_per_year: Floats) -> Course:
    """An insurance spare has no forecast to speak of, so it gets a Poisson demand at the rate of its levels."""
    rare = (issues_per_year * course.horizon_days / YEAR_DAYS)[:, None] * SHARES
    mean, variance = (np.where(is_insured[:, None], rare, own) for own in (course.mean, course.variance))
    return replace(course, mean=mean, variance=variance)

"""`stock_levels`: each part's reorder point and maximum, what they should give, and the stock beyond them."""

import numpy as np
import pandas as pd

from ....schemas.arrays import Flags, Floats
from ....schemas.planning import PlanningSettings
from ....schemas.stock import IMPORTANCES, PRICE_BANDS, STOCK_LEVELS
from ....schemas.wording import counted
from ...core.days import YEAR_DAYS
from ...core.forecaster import Context
from ...core.statuses import Statuses
from ..lead_times import LONGEST_LEAD_DAYS, lead_days
from .basis import Basis
from .choice import Choice, Pricing, Stakes, choose, yearly_cost
from .demand import Demand
from .options import Options, evaluated, left_over
from .reasons import reasons

AS_GOOD_COST, AS_GOOD_MISSES = 1.1, 1.25
"""Today's levels stand if they cost, and miss, at most this many times as much as the best. A judgement."""

_FEW_ISSUES = 2
"""So few issues say next to nothing of how their sizes vary. A judgement."""


def stock_levels(parts: pd.DataFrame, basis: Basis, pricing: Pricing, context: Context) -> pd.DataFrame:
    """A row for each of `parts`, in its order.

    `parts` is indexed by id. Beside the columns of `part_terms` it has the method, status and note of the plan's
    evidence, `is_from_issues` where that is consumption alone, `issue_size`, `is_divisible`, the periodic
    `required_quantity` with its `forecast_quantity`, and the `dated_quantity` that must be on order by now.
    """
    planning, known, usual_days = context.settings.planning, basis.patterns, basis.usual_lead_days
    demand, stakes, has_evidence = basis.demand, basis.stakes, basis.stakes.has_evidence
    choice = choose(basis.options, demand, stakes, planning, planning.fill_rate, pricing)
    is_long_idle = (known["idle_days"] >= context.settings.stock.idle_after_days).to_numpy()
    # Short records do not show that a part is not needed, and a pool's spares are planned with the pool.
    is_unknown = (basis.is_unissued & ~is_long_idle) | (parts["method"] == "repair_pool").to_numpy(bool, na_value=False)
    has_no_advice = is_unknown & (choice.levels.max_stock == 0)
    today, keeps_today = _todays_levels(parts, demand, stakes, choice, has_no_advice, planning)
    levels = choice.levels.unless(keeps_today, today)

    is_stocked, dated = levels.max_stock > 0, parts["dated_quantity"].fillna(0.0).to_numpy()
    # Dated needs alone are ordered as soon as the position is short of them by any amount.
    only_dated = np.where(dated > 0, dated - np.minimum(np.where(parts["is_divisible"], 0.001, 1.0), dated), np.nan)
    reorder_point = np.where(is_stocked, levels.reorder_point + dated, only_dated).round(9)
    max_stock = (levels.max_stock + dated).round(9)
    rules = {
        "on_demand": ~is_stocked,
        "current": keeps_today,
        "insurance": ~has_evidence,
        "service_level": np.isfinite(stakes.own_level),
        "failure_cost": (choice.shortage_cost == stakes.least_cost) & parts["failure_cost"].notna().to_numpy(),
    }
    has_demand = demand.issues_per_year > 0
    table = parts.filter(STOCK_LEVELS.names).assign(
        reorder_point=reorder_point,
        max_stock=max_stock,
        is_stocked=is_stocked,
        level_rule=np.select(list(rules.values()), list(rules), "fill_rate"),
        lot_quantity=np.where(
            keeps_today, levels.max_stock - levels.reorder_point, np.where(is_stocked, basis.lot, np.nan)
        ),
        dated_quantity=dated,
        fill_rate=np.where(has_demand, 1 - levels.missed, np.nan),
        missed_issues_per_year=levels.missed * demand.issues_per_year,
        mean_stock_quantity=levels.stock,
        mean_stock_value=levels.stock * stakes.price,
        orders_per_year=levels.orders_per_year,
        periodic_stock_value=_periodic_stock(parts, demand, basis.wait_days, planning) * stakes.price,
        last_issued_on=known["last_issued_on"],
        is_changed=_differs(parts, reorder_point, max_stock) & ~(has_no_advice & (dated == 0)),
        price_band=np.array(PRICE_BANDS)[pricing.band(stakes.price)],
        importance=np.array(IMPORTANCES)[stakes.importance],
        lead_time_days=lead_days(parts, usual_days),
        has_evidence=has_evidence,
        issues_per_year=demand.issues_per_year,
        yearly_quantity=demand.yearly_quantity,
        cover_quantity=np.where(has_demand, demand.quantile(0.5), np.nan),
        cover_high_quantity=np.where(has_demand, demand.quantile(0.95), np.nan),
        shortage_cost=np.where(has_demand, choice.shortage_cost, np.nan),
        holding_cost=planning.holding_rate * stakes.price,
    )
    table = table.assign(**_unneeded(parts, table, basis.is_unissued, is_unknown, is_long_idle, planning))
    table = table.assign(
        reason=reasons(table, parts, planning), **_statuses(parts, known, table, stakes, usual_days, has_demand)
    )
    return table.reset_index()


def _todays_levels(
    parts: pd.DataFrame,
    demand: Demand,
    stakes: Stakes,
    choice: Choice,
    has_no_advice: Flags,
    planning: PlanningSettings,
) -> tuple[Options, Flags]:
    """What the user's present levels give, and where they stand: nearly the best, or with nothing to judge them by."""
    low, high, best = parts["current_min"].to_numpy(), parts["current_max"].to_numpy(), choice.levels
    is_given = (high > low) & ((best.max_stock > 0) | has_no_advice)
    if not is_given.any():
        return best, is_given
    low, high = np.where(is_given, low, 0.0), np.where(is_given, high, 1.0)
    today = evaluated(demand, low[:, None], high[:, None]).picked(np.zeros(len(low), int))

    def cost(levels: Options) -> Floats:
        return (
            yearly_cost(levels, stakes.price, planning) + choice.shortage_cost * demand.issues_per_year * levels.missed
        )

    # Where the levels were not set by cost, the cost is NaN and today's levels never stand.
    is_as_good = (cost(today) <= AS_GOOD_COST * cost(best)) & (today.missed <= AS_GOOD_MISSES * best.missed + 0.002)
    return today, is_given & (is_as_good | has_no_advice)


def _differs(parts: pd.DataFrame, reorder_point: Floats, max_stock: Floats) -> Flags:
    """Whether the advised levels differ from today's. A part with no level above zero is now bought on demand."""
    low, high = parts["current_min"].to_numpy(), parts["current_max"].to_numpy()
    is_kept_today = np.fmax(low, high) > 0
    return np.where(is_kept_today, (low != reorder_point) | (high != max_stock), max_stock > 0)


def _periodic_stock(parts: pd.DataFrame, demand: Demand, wait_days: Floats, planning: PlanningSettings) -> Floats:
    """The mean stock when the position is topped up to the forecast's requirement once each order period."""
    # The two-point Gauss rule over the order period.
    days = parts[["lead_time_days"]].to_numpy() + planning.order_period_days * (0.5 + np.array([-1, 1]) / np.sqrt(12))
    mean = demand.yearly_quantity[:, None] * days / YEAR_DAYS
    variance = demand.lead_variance[:, None] * days / wait_days[:, None]
    return left_over(parts[["forecast_quantity"]].fillna(0.0).to_numpy(), mean, variance).mean(axis=1)


def _unneeded(
    parts: pd.DataFrame,
    table: pd.DataFrame,
    is_unissued: Flags,
    is_unknown: Flags,
    is_long_idle: Flags,
    planning: PlanningSettings,
) -> dict[str, pd.Series]:
    """Excess and idle stock. Neither is claimed where the records are too short to show that it is not needed."""
    on_hand, price = parts["on_hand"].clip(lower=0), parts["unit_price"].where(parts["unit_price"] > 0)
    all_dated = (parts["required_quantity"] - parts["forecast_quantity"]).fillna(0.0)
    kept = table["max_stock"] + (all_dated - table["dated_quantity"]).clip(lower=0)
    if planning.policy == "periodic":
        kept = kept.clip(lower=parts["required_quantity"].fillna(0.0))
    is_judged = ~is_unknown & (is_unissued | (parts["status"] == "ok"))
    excess = (on_hand.fillna(0.0) - kept).clip(lower=0).round(9).where(is_judged | ~(on_hand > 0))
    has_no_use = (parts["is_from_issues"] | is_unissued) & (all_dated <= 0) & (table["level_rule"] != "insurance")
    is_idle = (on_hand > 0) & is_long_idle & has_no_use
    return {
        "excess_quantity": excess,
        "excess_value": excess * price,
        "is_idle": is_idle,
        "idle_value": on_hand.where(is_idle, 0.0) * price,
    }


def _statuses(
    parts: pd.DataFrame, known: pd.DataFrame, table: pd.DataFrame, stakes: Stakes, usual_days: float, has_demand: Flags
) -> dict[str, pd.api.extensions.ExtensionArray]:
    """The status and note columns: those of the plan's evidence, and then any gap in the data that the levels need."""
    statuses, status, note = Statuses(len(parts)), parts["status"], parts["note"].fillna("").to_numpy(object)
    for name in status[status != "ok"].dropna().unique():
        statuses.mark((status == name).to_numpy(), name, note.__getitem__)
    statuses.remark((status == "ok").to_numpy() & (note != ""), note.__getitem__)
    stand_in = f"The part has no lead time, so its levels allow for {counted(usual_days, 'day')}."
    is_unread = parts["is_from_issues"] & (known["status"] == "failed")
    is_endless = parts["lead_time_days"] > LONGEST_LEAD_DAYS
    ever_issued = known["events"] * known["issue_size"]
    is_assumed = known["events"].between(1, _FEW_ISSUES) & (
        table["reorder_point"] - table["dated_quantity"] > ever_issued
    )
    lacks = {
        "The reorder point is above all that was ever issued. With so few issues it rests on how much other parts' "
        "issues vary, so check it against the number installed.": parts["is_from_issues"] & is_assumed,
        "The pattern of the part's issues could not be worked out, so its levels are rough.": is_unread,
        f"{stand_in} Give it lead_time_days.": ~parts["has_lead_time"],
        "The lead time is over ten years, and the levels allow for ten. Check it.": is_endless,
    }
    for sentence, lacking in lacks.items():
        applies = lacking.to_numpy(bool, na_value=False) & has_demand
        statuses.remark(applies & ~statuses.is_ok, sentence).mark(applies, "too_few_data", sentence)
    statuses.remark(np.isnan(stakes.price) & has_demand, "The part has no price, so stock is not weighed against cost.")
    return statuses.columns()

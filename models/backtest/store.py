"""`policy_replays`: today's practice and Wearcast's two policies, each followed through the site's own issues.

Wearcast's levels are set afresh each quarter from the issues known by then. Today's levels, prices and lead times are
today's throughout, as the site has no record of earlier ones. The first third of the replay lets the stock settle and
is not scored.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...schemas.arrays import Flags, Floats
from ...schemas.catalog import RESULTS
from ...schemas.frames import conform
from ...schemas.stock import IMPORTANCES, PRICE_BANDS
from ...schemas.wording import counted
from ..core.days import YEAR_DAYS, dates_of
from ..core.forecaster import Context, Forecaster, Frames
from ..core.replay import sites_on
from ..core.statuses import Statuses
from ..stats.groups import Groups
from ..stock import intermittent, patterns, steady_use
from ..stock.coverage import Coverage, first_day_of, month_of, trusted_coverage
from ..stock.following import Levels, Store, follow
from ..stock.history import single_issues, stocked_parts
from ..stock.lead_times import lead_days, usual_lead_days
from ..stock.levels.basis import Basis, basis_of
from ..stock.levels.choice import candidates_of, choose, price_bands, pricing_of

CURVE_TARGETS = (0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.998)
"""The fill rates asked of `min_max` to draw its curve, beside the site's own. A judgement: closer together
where the stock rises fastest."""
LEAST_MONTHS, KNOWN_MONTHS, FOLLOWED_MONTHS, REFRESH_MONTHS = 12, 12, 36, 3
"""A replay needs a year of records. It follows the last three years, if a year (or half the records) lies before.
Judgements: a year holds every season."""
LEAST_ISSUES = 100
"""With fewer, the standard error of a fill rate near 95% is over two points."""

Forecast = Callable[[Forecaster, Frames, Context, str], pd.DataFrame]


@dataclass(frozen=True)
class _Policy:
    name: str
    levels: dict[int, Levels]
    review_days: int
    target: float = np.nan


def replay_policies(frames: Frames, context: Context, forecast: Forecast) -> pd.DataFrame:
    """No rows where the site has under a year of consumption."""
    frames = {name: frames[name] for name in patterns.FORECASTER.reads}
    coverage = trusted_coverage(frames, context)
    first, end = month_of([coverage.first_day, coverage.last_day + 1]).tolist()
    if end - first < LEAST_MONTHS:
        return pd.DataFrame()
    terms = stocked_parts(frames, context)
    start = max(end - FOLLOWED_MONTHS, first + min(KNOWN_MONTHS, (end - first) // 2))
    first_scored_day, end_day = first_day_of([start + (end - start) // 3, end]).tolist()
    store = Store(
        issues=single_issues(frames["consumption"], terms, coverage),
        lead_days=lead_days(terms, usual_lead_days(terms)).round().astype(np.int64),
        min_order=terms["min_order"].to_numpy(),
        pack_size=terms["pack_size"].to_numpy(),
        first_scored_day=first_scored_day,
        last_day=end_day - 1,
    )
    has_levels = terms[["current_min", "current_max"]].notna().any(axis=1).to_numpy()
    days = first_day_of(np.arange(start, end, REFRESH_MONTHS)).tolist()
    policies, basis = _policies(days, terms, frames, context, forecast, has_levels=bool(has_levels.any()))
    is_followed = has_levels if has_levels.any() else ~has_levels
    rows = _with_matches(pd.concat([_scored(each, store, basis, is_followed) for each in policies], ignore_index=True))
    return rows.assign(
        is_as_set=rows["target_fill_rate"].isna() | (rows["target_fill_rate"] == context.settings.planning.fill_rate),
        first_scored_on=dates_of(np.full(len(rows), first_scored_day)),
        last_scored_on=dates_of(np.full(len(rows), store.last_day)),
        method="replay",
        **_statuses(rows, terms, is_followed, coverage).columns(),
    )


def _policies(
    days: list[int], terms: pd.DataFrame, frames: Frames, context: Context, forecast: Forecast, *, has_levels: bool
) -> tuple[list[_Policy], Basis]:
    """Each policy's levels from each of those days on, and what the last of Wearcast's rested on."""
    planning, review_days = context.settings.planning, context.settings.stock.review_days
    today = _Policy("current" if has_levels else "published_norm", {}, review_days)
    periodic = _Policy("periodic", {}, planning.order_period_days)
    curve = [_Policy("min_max", {}, review_days, target) for target in sorted({*CURVE_TARGETS, planning.fill_rate})]
    ordering_days = np.arange(days[0], days[-1] + 31 * REFRESH_MONTHS, planning.order_period_days)
    ordering_days = np.array(days)[np.searchsorted(days, ordering_days, side="right") - 1]
    eves, bases = pd.to_datetime(np.array(days) - 1, unit="D"), []
    for day, (known, then) in zip(days, sites_on(eves, frames, context), strict=True):

        def answers(forecaster: Forecaster, method: str, known: Frames = known, then: Context = then) -> pd.DataFrame:
            rows = conform(forecast(forecaster, known, then, forecaster.answers), RESULTS[forecaster.answers])
            return rows[rows["method"] == method].set_index("part_id").reindex(terms.index)

        pattern = answers(patterns.FORECASTER, patterns.METHOD)
        parts = terms.assign(
            method=patterns.METHOD,
            sparing="stocked",
            is_from_issues=True,
            issue_size=np.nan,
            is_divisible=pattern["issue_multiple"] == 0,
        )
        bases = [basis := basis_of(parts, pattern, lambda ahead: (0 * ahead, 0 * ahead), usual_lead_days(parts), then)]
        candidates = candidates_of(basis.options, basis.demand, basis.stakes, planning)
        for policy in curve:
            pricing = pricing_of([candidates], policy.target)
            levels = choose(basis.options, basis.demand, basis.stakes, planning, policy.target, pricing).levels
            policy.levels[day] = (levels.reorder_point, levels.max_stock)
        if day in ordering_days:
            required = answers(intermittent.FORECASTER, intermittent.METHOD)["required_quantity"].fillna(0.0).to_numpy()
            periodic.levels[day] = (required, required)
        if not has_levels:
            norm = answers(steady_use.FORECASTER, "average_use")
            today.levels[day] = (norm["reorder_point"].to_numpy(), norm["required_quantity"].fillna(0.0).to_numpy())
        elif not today.levels:
            today.levels[day] = _current_levels(terms, basis.lot)
    return [today, periodic, *curve], bases[0]


def _current_levels(terms: pd.DataFrame, lot: Floats) -> Levels:
    """A minimum alone is followed with the economic lot, and a maximum alone is restored after every issue."""
    low, high = terms["current_min"].to_numpy(), terms["current_max"].to_numpy()
    return low, np.where((low > 0) & ~(high >= low), low + lot, np.nan_to_num(high))


def _scored(policy: _Policy, store: Store, basis: Basis, is_followed: Flags) -> pd.DataFrame:
    """A row for all the parts, and one for each price band and importance that has any."""
    issues, stakes = store.issues, basis.stakes
    by_part = Groups.numbered(issues.part, len(is_followed))
    is_first = issues.day <= by_part.spread(by_part.min(issues.day) + store.lead_days)
    is_first &= (issues.day >= store.first_scored_day) & (issues.day <= store.last_day)
    parts = follow(store, policy.levels, policy.review_days)
    parts = parts.assign(parts=1, first_issues=by_part.sum(is_first * 1.0), value=parts["mean_stock"] * stakes.price)
    groups = (
        np.full(len(parts), "all"),
        np.array(PRICE_BANDS)[price_bands(stakes.price[stakes.is_candidate]).band(stakes.price)],
        np.array(IMPORTANCES)[stakes.importance],
    )
    sums = pd.concat([parts[is_followed].groupby(group[is_followed]).sum(min_count=1) for group in groups])
    rows = sums[["parts", "issues", "first_issues"]].assign(
        policy=policy.name,
        target_fill_rate=policy.target,
        fill_rate=sums["filled"] / sums["issues"],
        mean_stock_value=sums["value"],
        orders_per_year=sums["orders"] * YEAR_DAYS / (store.last_day + 1 - store.first_scored_day),
    )
    return rows.rename_axis("part_group").reset_index()


def _with_matches(rows: pd.DataFrame) -> pd.DataFrame:
    """Below its curve, `min_max` is matched at the lowest point, which fills more. Above it there is no match."""
    is_all, is_curve = rows["part_group"] == "all", rows["policy"] == "min_max"
    curve = rows[is_all & is_curve].sort_values(["fill_rate", "mean_stock_value"]).drop_duplicates("fill_rate")
    fill_rate = rows["fill_rate"].where(is_all & ~is_curve)
    matched = {"matched_stock_value": "mean_stock_value", "matched_orders_per_year": "orders_per_year"}
    return rows.assign(
        **{
            name: pd.Series(np.interp(fill_rate, curve["fill_rate"], curve[column], right=np.nan)).where(
                fill_rate.notna()
            )
            for name, column in matched.items()
        }
    )


def _statuses(rows: pd.DataFrame, terms: pd.DataFrame, is_followed: Flags, coverage: Coverage) -> Statuses:
    statuses, is_all = Statuses(len(rows)), (rows["part_group"] == "all").to_numpy()
    too_few = f"With under {LEAST_ISSUES} issues, the fill rate says little."
    statuses.mark(rows["issues"].to_numpy() < LEAST_ISSUES, "too_few_data", too_few)
    statuses.mark(np.full(len(rows), coverage.is_stale), "stale", coverage.note)
    followed = terms[is_followed]
    gaps = {
        "without current_min or current_max left out": (~is_followed).sum(),
        "without a price left out of the stock value": (~(followed["unit_price"] > 0)).sum(),
        f"without a lead time given {counted(usual_lead_days(terms), 'day')}": (~followed["has_lead_time"]).sum(),
        "without a maximum given the economic lot": (
            (followed["current_min"] > 0) & ~(followed["current_max"] >= followed["current_min"])
        ).sum(),
    }
    for gap, count in gaps.items():
        statuses.remark(is_all & (count > 0), f"The replay has {counted(count, 'part')} {gap}.")
    return statuses.remark(is_all & coverage.has_totals, "The records are totals, so each counts as one issue.")

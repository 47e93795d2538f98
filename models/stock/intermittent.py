"""`intermittent`: the whole distribution of each part's demand over its horizon.

As in Croston's method, how often a part is issued and how much goes at a time are estimated apart. They give a hurdle
lognormal distribution (`own_distribution`), which is corrected by how such forecasts fared on the site (`experience`).
"""

from collections import deque
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...schemas.arrays import Flags, Floats
from ..core.days import MONTH_DAYS, YEAR_DAYS
from ..core.demand_curve import LEVELS, curve_rows
from ..core.forecaster import Context, Forecaster, Frames
from .coverage import Coverage, trusted_coverage
from .demand_distribution import DemandDistribution
from .experience import Experience, experience_of
from .history import (
    HISTORY_MONTHS,
    History,
    history_statuses,
    issue_columns,
    learning_sample,
    monthly_history,
    stocked_parts,
)
from .own_distribution import SiteNorms
from .replays import LEAST_HISTORY_MONTHS, replay
from .traits import outlook_of
from .usage import EVER, Usage, usage_by_month

METHOD = "intermittent"
LONGEST_YEARS = 100
"""A longer horizon comes from a mistyped lead time."""
RARE_MARGIN, STEADY_MARGIN, NEW_STEADY_MARGIN = 1.05, 1.0, 0.96
"""Factors on sigma, tuned on the RAF and car parts. A rare part's fit does better on the months that it was learned
from than on those to come. A steady part with a short history is corrected by replays of still shorter ones, which
erred more than it will."""


@dataclass(frozen=True)
class Learned:
    coverage: Coverage
    norms: SiteNorms
    experience: Experience | None


def _learn(frames: Frames, context: Context) -> Learned:
    coverage, terms = trusted_coverage(frames, context), stocked_parts(frames, context)
    terms = learning_sample(terms)
    history = monthly_history(frames["consumption"], terms, coverage, HISTORY_MONTHS)
    norms = SiteNorms(coverage.has_totals, _usual_size(history))
    replays = replay(
        history,
        horizon=_months(terms, "horizon_days"),
        lead_time=_months(terms, "lead_time_days"),
        is_listed=pd.Index(frames["parts"]["part_id"]).get_indexer(terms.index) >= 0,
        norms=norms,
    )
    return Learned(coverage, norms, experience_of(replays) if replays else None)


def _usual_size(history: History) -> float:
    """The median size of the parts with one or two active months; one piece if there are under 20 of them."""
    active = (history.quantity > 0).sum(axis=1)
    is_rare = (active == 1) | (active == 2)
    sizes = history.quantity[is_rare].sum(axis=1) / active[is_rare]
    return float(np.median(sizes)) if len(sizes) >= 20 else 1.0


def _forecast(frames: Frames, context: Context, learned: Learned) -> dict[str, pd.DataFrame]:
    coverage, terms = learned.coverage, stocked_parts(frames, context)
    history = monthly_history(frames["consumption"], terms, coverage, HISTORY_MONTHS)
    usage = deque(usage_by_month(history), maxlen=1).pop()

    def distribution_over(days: str) -> DemandDistribution:
        months, months_sd = _months(terms, days), _months(terms, "lead_time_sd_days")
        outlook = outlook_of(usage, history.quantity[:, -12:], learned.norms, months, months_sd)
        if learned.experience is None:
            return outlook.distribution
        return learned.experience.corrected(outlook, _margin(usage, learned.experience)[:, None])

    horizon_days, level = terms["horizon_days"].to_numpy(), terms[["service_level"]].to_numpy()
    distribution = distribution_over("horizon_days")
    expected, required = distribution.mean()[:, 0], distribution.quantile(level)[:, 0]
    cycle_stock = np.minimum(expected * context.settings.planning.order_period_days / horizon_days, required)
    over_lead_time = distribution_over("lead_time_days").quantile(level)[:, 0]
    forecasts = {
        "part_id": terms.index,
        "method": METHOD,
        "horizon_days": horizon_days,
        "service_level": level[:, 0],
        "expected_quantity": expected,
        "required_quantity": required,
        "cycle_stock": cycle_stock,
        "safety_stock": required - cycle_stock,
        "reorder_point": np.minimum(over_lead_time, required),
        **issue_columns(history),
        **history_statuses(frames["consumption"], terms, coverage, _shortfalls(history, horizon_days)).columns(),
    }
    points = _points(distribution, required)
    return {
        "demand_forecasts": pd.DataFrame(forecasts),
        "demand_distributions": curve_rows(terms.index, METHOD, points, distribution.cumulative(points)),
    }


def _margin(usage: Usage, experience: Experience) -> Floats:
    """Each part's factor on sigma, between `RARE_MARGIN` and the margin of a steady part.

    It moves from the first to the second as the share of active months rises from 30% to 60%. The steady margin itself
    goes from `NEW_STEADY_MARGIN` at 24 months of history to `STEADY_MARGIN` at 48.
    """
    steadiness = np.interp(usage.active_months[EVER] / usage.months[EVER].clip(min=1), [0.3, 0.6], [0, 1])
    steady = np.interp(usage.months[EVER], [24, 48], [NEW_STEADY_MARGIN, STEADY_MARGIN])
    # A site with few cases has learned little, and keeps the wider margin.
    return RARE_MARGIN + (steady - RARE_MARGIN) * steadiness * experience.cases / (experience.cases + 20)


def _months(terms: pd.DataFrame, days: str) -> Floats:
    return terms[days].fillna(0.0).to_numpy().clip(max=LONGEST_YEARS * YEAR_DAYS) / MONTH_DAYS


def _points(distribution: DemandDistribution, required: Floats) -> Floats:
    """The whole quantities to publish. A curve is read as linear between them, so gaps in demand are marked too."""
    quantiles = np.ceil(distribution.quantile(LEVELS))
    lowest, highest = quantiles[:, :1], quantiles[:, -1:]
    least_amount = np.ceil(distribution.quantile(1 - 0.98 * distribution.any_demand))
    after_none = np.where(distribution.any_demand < 0.98, (least_amount - 1).clip(lowest, highest), lowest)
    # A part that goes in a few whole lots has no demand between them.
    lots = np.arange(1, 9) * distribution.lot
    is_in_lots = (distribution.lot > 1) & (quantiles[:, LEVELS == 0.99] <= lots[:, -1:])
    before_lots = np.where(is_in_lots & (lots > lowest) & (lots <= highest), lots - 1, lowest)
    return np.sort(np.hstack([quantiles, np.ceil(required)[:, None], after_none, before_lots]), axis=1)


def _shortfalls(history: History, horizon_days: Floats) -> dict[str, Flags]:
    endless = f"The horizon is too long to forecast; the answer is for {LONGEST_YEARS} years. Check the lead time."
    unissued = (
        "No issue lies in the part's history, or all were returned; the answer rests on what is usual for such parts."
    )
    new = f"With under {LEAST_HISTORY_MONTHS} months of history, the answer is a rough one."
    return {
        endless: horizon_days > LONGEST_YEARS * YEAR_DAYS,
        unissued: history.issues.sum(axis=1) == 0,
        new: history.covered.sum(axis=1) < LEAST_HISTORY_MONTHS,
    }


FORECASTER = Forecaster(
    name=METHOD,
    subject="part_id",
    reads=("consumption", "parts"),
    answers="demand_forecasts",
    methods=(METHOD,),
    forecast=_forecast,
    learn=_learn,
)

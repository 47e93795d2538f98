"""The published stock norms: `average_use` and `trend_use`.

With use q in pieces per day, cycle stock is q × the order period and safety stock is q × the lead time. The
requirement is their sum, rounded up; the reorder point is the use over the lead time, rounded up. Both methods take
use as steady, so neither keeps the service level for a part whose demand varies.
"""

import numpy as np
import pandas as pd

from ...schemas.arrays import Floats
from ..core.days import MONTH_DAYS, day_number
from ..core.forecaster import Context, Forecaster, Frames
from .coverage import Coverage, site_coverage
from .history import History, history_statuses, issue_columns, monthly_history, stocked_parts

LEAST_TREND_MONTHS = 3
"""Two months always lie on a line; three are the fewest that a line is fitted to."""


def average_use(history: History) -> Floats:
    """Pieces issued per day of history; NaN without a day of it."""
    days = (history.covered * history.month_days).sum(axis=1)
    return history.quantity.sum(axis=1) / np.where(days > 0, days, np.nan)


def trend_use(history: History, months_ahead: Floats, has_totals: bool) -> Floats:
    """Pieces per day on the least-squares line through monthly use, `months_ahead` of the history's end; at least 0.

    A part of a month is scaled up to a whole one and weighs as much as it covers. Where rows are single issues, months
    count by their days, or a short February would tilt the line. NaN with too few months.
    """
    weight = history.covered if has_totals else history.covered * history.month_days / MONTH_DAYS
    middle = np.cumsum(weight, axis=1) - weight / 2
    months = weight.sum(axis=1)
    months = np.where(history.covered.sum(axis=1) >= LEAST_TREND_MONTHS, months, np.nan)
    centred = middle - months[:, None] / 2
    slope = (centred * history.quantity).sum(axis=1) / (weight * centred**2).sum(axis=1)
    monthly = history.quantity.sum(axis=1) / months + slope * (months / 2 + months_ahead)
    return monthly.clip(min=0) / MONTH_DAYS


def _forecast(frames: Frames, context: Context, coverage: Coverage) -> dict[str, pd.DataFrame]:
    terms = stocked_parts(frames, context)
    history = monthly_history(frames["consumption"], terms, coverage, context.settings.stock.use_months)
    horizon_days, lead_time_days = terms["horizon_days"].to_numpy(), terms["lead_time_days"].to_numpy()
    # The line's value in the middle of the horizon is its mean over it. Stale records do not stretch it further.
    unrecorded_days = 0 if coverage.is_stale else day_number(context.as_of) - coverage.last_day
    on_trend = trend_use(history, (unrecorded_days + horizon_days / 2) / MONTH_DAYS, coverage.has_totals)
    methods = {
        "average_use": (average_use(history), "The part has no consumption history yet."),
        "trend_use": (on_trend, f"A trend needs {LEAST_TREND_MONTHS} months of history."),
    }
    rows = [
        pd.DataFrame(
            {
                "part_id": terms.index,
                "method": method,
                "horizon_days": horizon_days,
                "service_level": terms["service_level"].to_numpy(),
                "expected_quantity": use * horizon_days,
                "required_quantity": _rounded_up(use * horizon_days),
                "cycle_stock": use * context.settings.planning.order_period_days,
                "safety_stock": use * lead_time_days,
                "reorder_point": _rounded_up(use * lead_time_days),
                **issue_columns(history),
                **history_statuses(frames["consumption"], terms, coverage, {shortfall: np.isnan(use)}).columns(),
            }
        )
        for method, (use, shortfall) in methods.items()
    ]
    return {"demand_forecasts": pd.concat(rows, ignore_index=True)}


def _rounded_up(quantity: Floats) -> Floats:
    """Round up, ignoring floating-point error: 48 / 365 × 365 must give 48 pieces and not 49."""
    return np.ceil(quantity.round(7))


FORECASTER = Forecaster(
    name="steady_use",
    subject="part_id",
    reads=("consumption", "parts"),
    answers="demand_forecasts",
    methods=("average_use", "trend_use"),
    forecast=_forecast,
    learn=site_coverage,
    family="published",
)

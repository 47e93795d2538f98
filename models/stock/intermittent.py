"""`intermittent`: the whole distribution of each part's demand over its horizon."""

import numpy as np
import pandas as pd

from ..days import MONTH_DAYS, Floats
from ..demand_curve import LEVELS, curve_rows
from ..forecaster import Context, Forecaster, Frames
from .coverage import Coverage, site_coverage
from .demand_law import DemandLaw
from .history import History, history_notes, issue_columns, monthly_history, stocked_parts, verdicts

METHOD = "intermittent"
HISTORY_MONTHS = 120


def _law(history: History, months: Floats) -> DemandLaw:
    weight = 0.5 ** (np.arange(history.quantity.shape[1])[::-1] / 18)
    active = ((history.quantity > 0) * weight).sum(axis=1)
    seen = (history.covered * weight).sum(axis=1)
    rate = (active + 0.3) / (seen + 0.6)
    size = ((history.quantity * weight).sum(axis=1) + 0.01) / (active + 0.01)
    square = ((history.quantity**2 * weight).sum(axis=1) + 1.5 * size**2) / (active + 1)
    mean = rate * size * months
    variance = (rate * square - (rate * size) ** 2).clip(min=1e-6) * months * (1 + months / (seen + 1))
    any_demand = (1 - (1 - rate.clip(max=0.999)) ** months).clip(min=1e-9)
    sigma = np.sqrt(np.log((variance / mean**2 + 1) * any_demand).clip(min=0.01))
    mu = np.log(mean / any_demand) - sigma**2 / 2
    return DemandLaw(any_demand[:, None], mu[:, None], sigma[:, None], np.full((len(mu), 1), 0.5))


def _forecast(frames: Frames, context: Context, coverage: Coverage) -> dict[str, pd.DataFrame]:
    terms = stocked_parts(frames, context)
    history = monthly_history(frames["consumption"], terms, coverage, HISTORY_MONTHS)
    horizon_days, level = terms["horizon_days"].to_numpy(), terms["service_level"].to_numpy()[:, None]
    law = _law(history, horizon_days / MONTH_DAYS)
    required = law.quantile(level)
    points = np.sort(np.hstack([law.quantile(LEVELS), required]), axis=1)
    shortfalls = np.where(history.issues.any(axis=1), "", "The part has no issues.")
    forecasts = {
        "part_id": terms.index,
        "method": METHOD,
        "horizon_days": horizon_days,
        "service_level": level[:, 0],
        "expected_quantity": law.mean(),
        "required_quantity": required[:, 0],
        **issue_columns(history),
        **verdicts(history_notes(frames["consumption"], terms, coverage), coverage, shortfalls),
    }
    return {
        "demand_forecasts": pd.DataFrame(forecasts),
        "demand_distributions": curve_rows(terms.index, METHOD, points, law.cumulative(points)),
    }


FORECASTER = Forecaster(
    name=METHOD,
    subject="part_id",
    reads=("consumption", "parts"),
    answers="demand_forecasts",
    methods=(METHOD,),
    forecast=_forecast,
    learn=site_coverage,
)

"""The published order size from a few failures (Bochkarev).

Take a part's latest failure, on day D after a life of t_k days, and the runs in service that day, aged t_i days.
F_i = f_i / (f_i + s_i), where f_i counts the failures so far with a life of at most t_i, and s_i the runs that
survive D at an age of at least t_i. A distribution function F is fitted to (t_i, F_i) by least squares. With the
order period r, of which the j-th holds D, each age is projected to T_i = (t_i / t_k) r j. The order is the sum of
F(T_i), rounded up. It counts no failure of a replacement and promises no service level.
"""

from typing import Any

import numpy as np
import pandas as pd

from ...schemas.wording import counted
from ..core.days import day_numbers
from ..core.forecaster import Context, Forecaster, Frames
from ..core.positions import POSITION, in_pieces
from ..core.statuses import Statuses
from ..core.terms import part_terms
from ..stats.groups import Groups
from .least_squares import fit_curves

METHOD = "probability_sum"

_SHORT_SHARE = 0.25
"""A judgement: a latest life below this share of the mean age in service is called very short."""


def forecast(frames: Frames, context: Context, _learned: Any = None) -> dict[str, pd.DataFrame]:
    runs, settings = frames["shutdowns"], context.settings.lives
    period_days = context.settings.planning.order_period_days
    part, part_ids = pd.factorize(runs["part_id"], sort=True)
    started, stopped = day_numbers(runs["started_on"]), day_numbers(runs["stopped_on"])
    order = np.lexsort((-started, part))
    parts, started, stopped = Groups.numbered(part, len(part_ids)), started[order], stopped[order]
    failed = (runs["outcome"] == "failure").to_numpy()[order] & ~np.isnan(stopped)

    last_day = parts.max(np.where(failed, stopped, -np.inf))
    day = parts.spread(last_day)
    is_last = failed & (stopped == day)
    last_life = parts.max(np.where(is_last, stopped - started, 0))
    survives = (started <= day) & ~(stopped <= day)
    in_service = (survives | is_last) & parts.spread(last_life > 0)

    units, age = parts.where(in_service), (day - started)[in_service]
    failures, survivors = parts.where(failed), parts.where(survives)
    lost = failures.count_up_to((stopped - started)[failed], units.owner, age)
    kept = units.spread(survivors.sizes) - survivors.count_up_to(
        (day - started)[survives], units.owner, age, strictly=True
    )
    point_estimate = lost / (lost + kept)
    curves = fit_curves(settings.probability_sum_distribution, units, age, point_estimate)

    period = units.spread(np.floor((last_day - parts.min(started)) / period_days) + 1)
    per_period = age / units.spread(last_life) * period_days
    probability = curves.probability(units, per_period * period)
    if settings.probability_sum_subtracts_start:
        probability -= curves.probability(units, per_period * (period - 1))
    is_fitted = ~np.isnan(curves.centre)
    total = np.where(is_fitted, units.sum(probability), np.nan)

    mean_age = units.sum(age) / np.maximum(units.sizes, 1)
    statuses = Statuses(len(parts))
    for applies, cause in (
        (failures.sizes == 0, "No unit has failed yet."),
        (last_life == 0, "The latest failure came on its run's first day, and ages cannot be projected from that."),
        (units.sizes == 1, "Only one unit was in service at the latest failure, and one point fixes no curve."),
        (units.max(point_estimate) == units.min(point_estimate), "All point estimates are equal, so no curve fits."),
        (True, "The point estimates fix no curve: a single jump fits them as well as any."),
    ):
        statuses.mark(~is_fitted & applies, "too_few_data", cause)
    statuses.remark(
        is_fitted & (last_life < _SHORT_SHARE * mean_age),
        lambda row: (
            f"The latest failure came after only {counted(last_life[row], 'day')}, against a mean age in service"
            f" of {mean_age[row]:,.0f}; that inflates every projected age, and the order with them."
        ),
    )
    forecasts = pd.DataFrame(
        {
            "part_id": part_ids,
            "horizon_days": float(period_days),
            "service_level": part_terms(part_ids, frames["parts"], context.settings.planning)["service_level"].array,
            "expected_quantity": total,
            "required_quantity": np.ceil(total.round(9)),
            "issue_size": 1.0,
            "events": failures.sizes,
            "units_in_service": np.where(last_life > 0, units.sizes, np.nan),
            "method": METHOD,
            **statuses.columns(),
        }
    )
    working = runs[[*POSITION, "started_on"]].take(order[in_service]).reset_index(drop=True)
    working = working.assign(
        age_days=age,
        point_estimate=point_estimate,
        is_latest_failure=is_last[in_service],
        period_number=period,
        projected_age_days=per_period * period,
        failure_probability=probability,
        method=METHOD,
        **statuses.brief_columns(units.owner),
    )
    fits = pd.DataFrame({"part_id": part_ids, "distribution": curves.distribution, "unit": "days"}).assign(
        **curves.parameters(), failures=failures.sizes, runs=parts.sizes, is_selected=False, method=METHOD, status="ok"
    )
    tables = {"demand_forecasts": forecasts, "probability_sum_units": working, "life_fits": fits[is_fitted]}
    return in_pieces(tables, runs)


FORECASTER = Forecaster(
    METHOD, "part_id", ("shutdowns", "parts"), "demand_forecasts", (METHOD,), forecast, family="published"
)

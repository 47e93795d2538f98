"""Residual life from a trend through monthly readings: the four published shapes.

Time t is the calendar month, the first being 1. A shape is y = a0 + a1 t (+ a2 t²), or the same for ln y, by least
squares. The expected life ends where the trend meets a limit and the guaranteed life where its two-sided confidence
band does; each crossing is rounded to the nearest month. The band takes errors as independent and bounds the trend,
not a reading, so on accumulating wear it holds less often than it says.
"""

from typing import Any

import numpy as np
import pandas as pd

from ...schemas.arrays import Flags, Floats
from ..core.bands import band_rows, periods_ahead
from ..core.days import MONTH_DAYS
from ..core.fit_rows import fit_rows
from ..core.forecaster import Context, Forecaster, Frames
from ..core.periods import MONTH
from ..core.statuses import Statuses
from ..stats.normality import normality_columns
from ..stats.regression import SIGNIFICANCE
from .condition import Condition, condition_of
from .projection import SHAPES, Projection, project
from .scenarios import Scenarios, monthly_scenarios
from .series import split_lives

_UNMEASURED = "There are expert estimates but no reading of this parameter."
_CLOSE_FIT = 0.95
"""The R² above which a few readings show wear even without a significant F. A judgement."""


@np.errstate(all="ignore")
def forecast(frames: Frames, context: Context, _: Any = None) -> dict[str, pd.DataFrame]:
    settings = context.settings
    points = monthly_scenarios(split_lives(frames, settings.wear).current(), frames["expert_estimates"])
    condition = condition_of(points.lives, context)
    series = (points.groups, points.t, points.value, points.last_t, points.lives.lower, points.lives.upper)
    trends = [
        project(*series, shape, settings.planning.confidence, 12 * settings.wear.search_years) for shape in SHAPES
    ]

    variances = np.array([_value_error_variance(points, trend) for trend in trends])
    is_significant = np.array([trend.fit.is_significant for trend in trends])
    is_eligible = np.array([shape.method.removeprefix("trend_") in settings.wear.shapes for shape in SHAPES])
    may_be_preferred = is_significant & is_eligible[:, None]
    preferred = np.where(may_be_preferred & (variances < np.inf), variances, np.inf).argmin(axis=0)
    value_tests = normality_columns("values", points.groups, points.value)

    lives, fits, bands = [], [], []
    for number, trend in enumerate(trends):
        keys = points.keys.assign(method=trend.shape.method)
        is_answered = _is_answered(trend)
        statuses = _statuses(points, condition, trend, is_answered)
        crossings = {
            "expected_crossing": np.where(is_answered, trend.expected_crossing, np.nan),
            "guaranteed_crossing": np.where(is_answered, trend.guaranteed_crossing, np.nan),
        }
        expected, guaranteed = (np.floor(crossing + 0.5) - points.last_t for crossing in crossings.values())
        is_preferred = may_be_preferred[number] & (preferred == number)
        rows = _life_rows(keys, condition, trend, expected, guaranteed, context)
        lives.append(rows.assign(is_preferred=is_preferred, is_eligible=is_eligible[number], **statuses.columns()))
        lives.append(points.unmeasured.assign(method=trend.shape.method, status="too_few_data", note=_UNMEASURED))
        fits.append(
            fit_rows(
                keys,
                trend.fit,
                MONTH.last_day(points.first_month),
                value_error_variance=variances[number],
                is_preferred=is_preferred,
                **crossings,
                **value_tests,
            )
        )
        owner, ahead = periods_ahead(trend.fit.has_fit, np.where(is_significant[number], expected, np.nan))
        t = points.last_t[owner] + ahead
        band = trend.band(t, owner) | {"within_limit_probability": trend.within_limit_probability(t, owner)}
        bands.append(band_rows(keys, statuses, MONTH, points.last_month, owner, ahead, **band))
    tables = {"residual_life": lives, "trend_fits": fits, "trend_bands": bands}
    return {name: pd.concat(parts, ignore_index=True) for name, parts in tables.items()}


def _value_error_variance(points: Scenarios, trend: Projection) -> Floats:
    miss = points.value - trend.unscaled(trend.fit.value(points.t, points.groups.owner))
    return np.where(trend.fit.is_exact, 0.0, points.groups.sum(miss**2) / trend.fit.freedom)


def _is_answered(trend: Projection) -> Flags:
    """Whether the trend gives a life: it meets a limit within the horizon, and the readings support that.

    Noise alone takes a fitted trend to a limit some day. So without a significant F or a close fit, the crossing counts
    only if the band meets the limit within as many months as the series is long.
    """
    is_approaching = (trend.fit.slope(trend.last_t) > 0) == trend.meets_upper
    # Three or four readings can lie all but on the trend and still not make F significant.
    shows_wear = (trend.fit.f_p_value < SIGNIFICANCE) | (trend.fit.r_squared > _CLOSE_FIT)
    is_near = trend.guaranteed_crossing <= 2 * trend.last_t
    return np.isfinite(trend.expected_crossing) & is_approaching & (shows_wear | is_near)


def _statuses(points: Scenarios, condition: Condition, trend: Projection, is_answered: Flags) -> Statuses:
    fit, shape = trend.fit, trend.shape
    needs = f"This shape needs readings in {shape.degree + 2} months" + (", all above zero." if shape.is_log else ".")
    statuses = condition.statuses(fit.has_fit, needs)
    statuses.remark(points.has_early_estimates, "Estimates for months up to the last reading's are left out.")
    is_receding = (fit.slope(trend.last_t) > 0) != trend.meets_upper
    is_flat = ~(fit.f_p_value < SIGNIFICANCE)
    statuses.mark(~is_answered & is_flat, "limit_not_reached", "The readings show no significant trend.")
    statuses.mark(~is_answered & is_receding, "limit_not_reached", "The trend leads away from the limit.")
    statuses.mark(
        ~is_answered, "limit_not_reached", f"The trend does not meet the limit within {trend.horizon / 12:g} years."
    )
    is_open = is_answered & ~condition.is_past
    statuses.remark(is_open & ~fit.is_significant, "This shape is not significant.")
    statuses.remark(
        is_open & (trend.guaranteed_crossing == trend.last_t), "The band has met the limit by the last reading."
    )
    return statuses


def _life_rows(
    keys: pd.DataFrame, condition: Condition, trend: Projection, expected: Floats, guaranteed: Floats, context: Context
) -> pd.DataFrame:
    planning = context.settings.planning
    order_t = trend.last_t + (condition.idle_days + planning.order_period_days) / MONTH_DAYS
    within = trend.within_limit_probability(order_t, np.arange(len(keys)))
    crossed = np.floor(condition.crossed_days / MONTH_DAYS + 0.5)
    return keys.assign(
        **condition.life_columns(expected * MONTH_DAYS, guaranteed * MONTH_DAYS, trend.meets_upper),
        expected_periods=np.where(condition.is_past, crossed, expected),
        guaranteed_periods=np.where(condition.is_past, crossed, guaranteed),
        confidence=planning.confidence,
        limit_probability=np.where(condition.is_past, 1, 1 - within),
    )


FORECASTER = Forecaster(
    name="wear_trends",
    subject="asset_id",
    reads=("measurements", "expert_estimates", "limits"),
    answers="residual_life",
    methods=tuple(shape.method for shape in SHAPES),
    forecast=forecast,
    family="published",
)

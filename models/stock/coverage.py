"""The stretch of time that a site's consumption records cover."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..days import MONTH_DAYS, day_number
from ..forecaster import Context, Frames

Integers = NDArray[np.int64]

TELLING_ROWS = 12
"""A silence in which the site would usually have written this many rows is missing records, not missing demand."""


def month_of(days: ArrayLike) -> Integers:
    """Months since January 1970, from day numbers."""
    return np.asarray(days).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def first_day_of(months: ArrayLike) -> Integers:
    return np.asarray(months).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def issue_days(consumption: pd.DataFrame) -> Integers:
    return consumption["issued_on"].to_numpy().astype("datetime64[D]").astype(np.int64)


@dataclass(frozen=True)
class Coverage:
    """Days are day numbers, and both ends are covered."""

    first_day: int
    last_day: int
    earliest_day: int
    """How far back a part's `stocked_since` is believed, though the site has no rows from then."""
    has_totals: bool
    """Whether rows are totals of months or longer, which do not show single issues."""
    is_stale: bool
    note: str


def site_coverage(frames: Frames, context: Context) -> Coverage:
    """From the first month with a row to the as-of date, less any time at the end that the records do not reach.

    The unfinished month counts only as far as its rows go. A longer silence counts as no demand, unless the site
    writes rows so often that it can only mean that the records have ended.
    """
    days, as_of = issue_days(frames["consumption"]), int(day_number(context.as_of))
    if not len(days):
        return Coverage(as_of + 1, as_of, as_of + 1, has_totals=False, is_stale=False, note="")
    dates = np.sort(pd.unique(days))
    first_day = int(first_day_of(month_of(dates[0])))
    period_months = _period_months(dates)
    recorded_to = int(dates[-1])
    if period_months and month_of(recorded_to + 1) == month_of(recorded_to):
        recorded_to = min(as_of, int(first_day_of(month_of(recorded_to) + period_months)) - 1)

    silent_days = as_of - recorded_to
    has_ended = silent_days * np.count_nonzero(days > recorded_to - 365) / 365 >= TELLING_ROWS
    last_complete_day = int(first_day_of(month_of(as_of + 1))) - 1
    is_long = silent_days > context.settings.stock.stale_after_days
    last_date, note = np.datetime64(recorded_to, "D"), ""
    if has_ended and (is_long or recorded_to < last_complete_day - MONTH_DAYS / 2):
        note = f"The site's consumption records end on {last_date}; the forecast rests on the time up to then."
    elif is_long:
        note = f"The site has no consumption after {last_date}; the time since counts as no demand."
    return Coverage(
        first_day=first_day,
        last_day=recorded_to if has_ended else max(recorded_to, last_complete_day),
        earliest_day=first_day - int(365 * TELLING_ROWS / np.count_nonzero(days < first_day + 365)),
        has_totals=period_months > 0,
        is_stale=bool(has_ended and is_long),
        note=note,
    )


def _period_months(dates: Integers) -> int:
    """The months that one row sums up, when all recent rows fall on one day of the month; otherwise 0."""
    recent = dates[-24:]
    months = month_of(recent)
    day_in_month = recent - first_day_of(months)
    is_regular = (day_in_month == 0).all() or (month_of(recent + 1) > months).all()
    if not (is_regular or (len(recent) >= 6 and np.ptp(day_in_month) == 0)):
        return 0
    step = int(np.gcd.reduce(np.diff(months))) if len(recent) >= 4 else 1
    return step if step in (3, 6, 12) else 1

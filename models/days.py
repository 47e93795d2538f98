"""Dates as day numbers, so that models can do plain arithmetic on them."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..schemas.arrays import Floats

YEAR_DAYS = 365.25
MONTH_DAYS = YEAR_DAYS / 12


def day_number(day: pd.Timestamp) -> float:
    """Days since 1970-01-01."""
    return float(day.to_datetime64().astype("datetime64[D]").astype(np.int64))


def day_numbers(dates: pd.Series) -> Floats:
    """Days since 1970-01-01; NaN for an empty date."""
    days = dates.to_numpy().astype("datetime64[D]")
    return np.where(np.isnat(days), np.nan, days.astype(np.int64))


def dates_of(numbers: Floats) -> NDArray[np.datetime64]:
    """The day each number falls in; empty where it is not finite or lies outside the years 1 to 9999."""
    known = (numbers >= -719162) & (numbers <= 2932896)
    days = np.floor(np.where(known, numbers, 0)).astype(np.int64).astype("datetime64[D]")
    return np.where(known, days, np.datetime64("NaT")).astype("datetime64[s]")

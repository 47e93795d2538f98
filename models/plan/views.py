"""What each kind of evidence says about each part's demand, in one form, so that the views can be weighed."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ...schemas.arrays import Flags, Floats, Ints
from ..core.forecaster import Frames
from ..core.ids import places_in
from .course import SHARES

_FIGURES = ["method", "status", "note", "horizon_days", "expected_quantity", "required_quantity", "issue_size"]
FINE_VARIANCE = 9.0
"""From this variance on, rounding to whole numbers adds under 1% to it (Sheppard's correction of 1/12)."""
_LEAST_SCORE = 0.5
"""The margin at a service level near 50% says nothing of the spread, so it is divided by no less. A judgement."""
_EVIDENCE = ["events", "units_in_service", "contradicts_experts", "rate_change_ratio"]


@dataclass(frozen=True)
class View:
    """One method's forecast for each part of the plan. Arrays have the shape (parts, SHARES), zero without an answer.

    The variance has two shares, because they scale differently when a forecast is made to speak for more positions:
    `chance` (which unit fails when) grows with their number, and `doubt` (about the rate itself) with its square.
    """

    rows: pd.DataFrame
    """The `demand_forecasts` row of each part; empty where there is none."""
    mean: Floats
    chance: Floats
    doubt: Floats
    planned: Floats
    """Pieces that planned replacements take beyond `mean`."""

    @property
    def has_answer(self) -> Flags:
        return self.rows["required_quantity"].notna().to_numpy()

    @property
    def expected(self) -> Floats:
        return self.mean[:, -1]

    def column(self, name: str) -> Floats:
        """Zero where the part has no row."""
        return np.asarray(self.rows[name].astype(float).fillna(0.0), np.float64)

    @classmethod
    def of(cls, forecasts: pd.DataFrame, terms: pd.DataFrame, results: Frames) -> Self:
        """`forecasts` has at most one row for each part of `terms`."""
        rows = forecasts.set_index("part_id")[_FIGURES + _EVIDENCE].reindex(terms.index)
        required = rows["required_quantity"].fillna(0.0).to_numpy()
        expected = rows["expected_quantity"].fillna(rows["required_quantity"]).fillna(0.0).to_numpy()
        # A method with no distribution shows its spread only through the margin that it asks for.
        margin = (required - expected).clip(min=0) / np.maximum(ndtri(terms["service_level"].to_numpy()), _LEAST_SCORE)
        variance = _curve_variance(*rows_of(rows["method"], results["demand_distributions"]), len(rows))
        # Nor does a distribution of whole numbers show that of a few litres or tonnes.
        is_coarse = terms["is_divisible"].to_numpy(bool) & (variance < FINE_VARIANCE)
        variance = np.where(np.isnan(variance) | is_coarse, margin**2, variance)
        # With n events on record, the rate is known to within about 1 / sqrt(n) of itself.
        events = np.maximum(rows["events"].fillna(0.0).to_numpy(), 1)
        doubt = np.minimum(expected**2 / events, variance / 2)
        mean, planned = expected[:, None] * SHARES, np.zeros((len(rows), len(SHARES)))
        chance, doubt = (variance - doubt)[:, None] * SHARES, doubt[:, None] * SHARES**2

        part, points = rows_of(rows["method"], results["demand_courses"])
        if len(points):
            order = np.lexsort((points["days_ahead"].to_numpy(), part))
            aged = np.unique(part)
            mean[aged, 1:], spread, planned[aged, 1:] = (
                points[name].fillna(0.0).to_numpy()[order].reshape(len(aged), -1)
                for name in ("expected_quantity", "variance", "planned_quantity")
            )
            # Units that age are no more erratic than a Poisson process, so any variance above that is doubt.
            poisson = mean[aged, 1:] * rows["issue_size"].fillna(1.0).to_numpy()[aged, None]
            doubt[aged, 1:] = np.maximum(
                spread - poisson, np.minimum(mean[aged, 1:] ** 2 / events[aged, None], spread / 2)
            )
            chance[aged, 1:] = spread - doubt[aged, 1:]
        return cls(rows, mean, chance, doubt, planned)


def rows_of(methods: pd.Series, table: pd.DataFrame) -> tuple[Ints, pd.DataFrame]:
    """The rows of a result table that have their part's method, and the position of each one's part in `methods`."""
    if methods.isna().all():
        return np.zeros(0, np.int64), table.iloc[:0]
    wanted, names = pd.factorize(methods)
    part, method = places_in(methods.index, table["part_id"]), places_in(names, table["method"])
    rows = np.flatnonzero((part >= 0) & (method >= 0) & (wanted[part] == method))
    return part[rows], table.iloc[rows]


def _curve_variance(part: Ints, points: pd.DataFrame, count: int) -> Floats:
    """The variance of each published distribution, whose chance is spread evenly between its points; else NaN."""
    quantity, cumulative = points["quantity"].to_numpy(), points["cumulative_probability"].to_numpy()
    is_first = np.diff(part, prepend=-1) != 0
    mass = np.where(is_first, cumulative, np.diff(cumulative, prepend=0.0))
    width = np.where(is_first, 1.0, np.diff(quantity, prepend=0.0))
    middle = quantity - (width - 1) / 2
    total = np.bincount(part, mass, count)
    total = np.where(total > 0, total, np.nan)
    mean = np.bincount(part, mass * middle, count) / total
    return np.bincount(part, mass * ((middle - mean[part]) ** 2 + (width**2 - 1).clip(min=0) / 12), count) / total

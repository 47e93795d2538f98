"""A fitted trend carried forward: its confidence band, and where trend and band meet a limit."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ...schemas.arrays import Flags, Floats, Ints
from ...schemas.lazy import cached_property
from ..stats.groups import Groups
from ..stats.regression import Regression, regress, t_quantile

_SEARCH_STEPS = 48
"""The steps of the grid on which a crossing is first looked for. A judgement."""
_HALVINGS = 32
"""With the grid's steps, these place a crossing to about a hundred-millionth of a month."""


@dataclass(frozen=True)
class Shape:
    method: str
    degree: int
    is_log: bool


LINE = Shape("trend_line", 1, False)
SHAPES = (
    LINE,
    Shape("trend_parabola", 2, False),
    Shape("trend_exponential", 1, True),
    Shape("trend_log_parabola", 2, True),
)


@dataclass(frozen=True)
class Projection:
    """The band is trend ± t(confidence two-sided, n - coefficients) s sqrt(leverage): it bounds the trend itself.

    `lower` and `upper` are the limits on the fitted scale, NaN where there is none.
    """

    fit: Regression
    shape: Shape
    last_t: Floats
    lower: Floats
    upper: Floats
    confidence: float
    horizon: float

    @cached_property
    def _half_width(self) -> Floats:
        return t_quantile(self.fit.freedom, (1 + self.confidence) / 2) * self.fit.deviation

    def unscaled(self, fitted: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(fitted) if self.shape.is_log else fitted

    def band(self, t: Floats, of: Ints) -> dict[str, Floats]:
        trend, half = self.fit.value(t, of), self._half_width[of] * np.sqrt(self.fit.leverage(t, of))
        return {
            "expected_value": self.unscaled(trend),
            "lower_value": self.unscaled(trend - half),
            "upper_value": self.unscaled(trend + half),
        }

    def within_limit_probability(self, t: Floats, of: Ints) -> Floats:
        """The confidence that the trend at t is within its limits."""
        trend, error = self.fit.value(t, of), self.fit.deviation[of] * np.sqrt(self.fit.leverage(t, of))
        freedom, outside = self.fit.freedom[of], np.full(len(trend), np.nan)
        for limit, side in ((self.upper, 1), (self.lower, -1)):
            if not np.isnan(limit).all():
                chance = special.stdtr(freedom, side * (trend - limit[of]) / error)
                outside = np.where(np.isnan(outside), chance, outside + np.fmax(chance, 0))
        return np.clip(1 - outside, 0, 1)

    @cached_property
    def expected_crossing(self) -> Floats:
        """The first t from `last_t` on at which the trend meets a limit; NaN if not within the horizon."""
        return self._crossing(with_band=False)

    @cached_property
    def guaranteed_crossing(self) -> Floats:
        return np.fmin(self._crossing(with_band=True), self.expected_crossing)

    @cached_property
    def meets_upper(self) -> Flags:
        """Whether the limit that is met first is the upper one."""
        trend = self.fit.value(np.fmin(self.guaranteed_crossing, self.last_t + self.horizon))
        return np.isnan(self.lower) | (self.upper - trend <= trend - self.lower)

    def _is_met(self, t: Floats, with_band: bool) -> Flags:
        trend = self.fit.value(t)
        half = self._half_width * np.sqrt(self.fit.leverage(t)) if with_band else 0
        return np.fmin(self.upper - trend, trend - self.lower) <= half

    def _crossing(self, with_band: bool) -> Floats:
        """A band can meet a limit and leave it again, so the first meeting is bracketed on a grid, then halved."""
        grid = np.geomspace(1, self.horizon + 1, _SEARCH_STEPS) - 1
        is_met = np.array([self._is_met(self.last_t + ahead, with_band) for ahead in grid])
        first = is_met.argmax(axis=0)
        before, after = self.last_t + grid[np.maximum(first - 1, 0)], self.last_t + grid[first]
        for _ in range(_HALVINGS):
            middle = (before + after) / 2
            is_past = self._is_met(middle, with_band)
            before, after = np.where(is_past, before, middle), np.where(is_past, middle, after)
        return np.where(is_met.any(axis=0), after, np.nan)


def project(
    groups: Groups,
    t: Floats,
    value: Floats,
    last_t: Floats,
    lower: Floats,
    upper: Floats,
    shape: Shape = LINE,
    confidence: float = 0.95,
    horizon: float = 360,
) -> Projection:
    """Fits one shape to every series. `t` and `value` have an entry per point; the other arrays one per series."""
    if shape.is_log:
        value, lower, upper = (np.log(np.where(side > 0, side, np.nan)) for side in (value, lower, upper))
    return Projection(regress(groups, t, value, shape.degree), shape, last_t, lower, upper, confidence, horizon)

"""Least-squares lines and parabolas for many series at once."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ...schemas.arrays import Flags, Floats, Ints
from ...schemas.lazy import cached_property
from .groups import Groups

SIGNIFICANCE = 0.05
"""The customary level of the F and t tests."""
_ALL = slice(None)
_ROUNDING = 1e-13
"""The relative error allowed to a fit's arithmetic: some hundreds of times a double's precision. A judgement."""


def t_quantile(freedom: Floats, level: float) -> Floats:
    distinct, index = np.unique(freedom, return_inverse=True)
    return np.asarray(special.stdtrit(distinct, level), float)[index]


@dataclass(frozen=True)
class Regression:
    """y = b0 + b1 u + b2 (u² - skew u - spread), with u = t - mean_t, for each series.

    These three terms are orthogonal over the series' own t, so no system is solved and a large or offset t costs no
    digits. Errors are taken as independent and normal with one variance. A series with no more points than
    coefficients is NaN throughout.
    """

    groups: Groups
    degree: int
    mean_t: Floats
    skew: Floats
    spread: Floats
    b0: Floats
    b1: Floats
    b2: Floats
    weight1: Floats
    """The variance of b1 per unit of error variance; likewise `weight2`, which is zero for a line."""
    weight2: Floats
    residual: Floats
    total_squares: Floats

    @cached_property
    def has_fit(self) -> Flags:
        return np.isfinite(self.error_variance)

    @cached_property
    def freedom(self) -> Floats:
        freedom = self.groups.sizes - self.degree - 1.0
        return np.where(freedom > 0, freedom, np.nan)

    @cached_property
    def error_variance(self) -> Floats:
        return self.groups.sum(self.residual**2) / self.freedom

    @cached_property
    def _rounding_variance(self) -> Floats:
        """What the arithmetic alone leaves in the residuals of an exact fit."""
        return _ROUNDING**2 * (self.b0**2 + self.total_squares) + np.finfo(float).tiny

    @cached_property
    def is_exact(self) -> Flags:
        return self.error_variance <= self._rounding_variance

    @cached_property
    def deviation(self) -> Floats:
        """The residual deviation, never quite zero, so that an exact fit's tests still come out right."""
        return np.sqrt(np.maximum(self.error_variance, self._rounding_variance))

    def value(self, t: Floats, of: Ints | slice = _ALL) -> Floats:
        u, bend = self._terms(t, of)
        return self.b0[of] + self.b1[of] * u + self.b2[of] * bend

    def leverage(self, t: Floats, of: Ints | slice = _ALL) -> Floats:
        """The variance of the trend at t per unit of error variance."""
        u, bend = self._terms(t, of)
        return 1 / self.groups.sizes[of] + self.weight1[of] * u**2 + self.weight2[of] * bend**2

    def _terms(self, t: Floats, of: Ints | slice) -> tuple[Floats, Floats]:
        u = t - self.mean_t[of]
        return u, u * (u - self.skew[of]) - self.spread[of]

    def slope(self, t: Floats) -> Floats:
        return self.b1 + self.b2 * (2 * (t - self.mean_t) - self.skew)

    @cached_property
    def coefficients(self) -> list[Floats]:
        """a0, a1 and, for a parabola, a2 of y = a0 + a1 t + a2 t²."""
        origin = np.zeros(len(self.groups))
        return [self.value(origin), self.slope(origin), self.b2][: self.degree + 1]

    @cached_property
    def t_statistics(self) -> list[Floats]:
        weights = [
            self.leverage(np.zeros(len(self.groups))),
            self.weight1 + self.weight2 * (2 * self.mean_t + self.skew) ** 2,
            self.weight2,
        ]
        return [a / (self.deviation * np.sqrt(weight)) for a, weight in zip(self.coefficients, weights, strict=False)]

    @cached_property
    def _explained_squares(self) -> Floats:
        return self.b1**2 / self.weight1 + (self.b2**2 / self.weight2 if self.degree == 2 else 0)

    @cached_property
    def f_statistic(self) -> Floats:
        return self._explained_squares / self.degree / self.deviation**2

    @cached_property
    def f_p_value(self) -> Floats:
        return np.asarray(special.fdtrc(self.degree, self.freedom, self.f_statistic), float)

    @cached_property
    def is_significant(self) -> Flags:
        critical = t_quantile(self.freedom, 1 - SIGNIFICANCE / 2)
        return (self.f_p_value < SIGNIFICANCE) & (np.abs(self.t_statistics[1:]) > critical).all(axis=0)

    def unless_exact(self, statistic: Floats) -> Floats:
        """A statistic that divides by the residuals has no value where there are none."""
        return np.where(self.is_exact, np.nan, statistic)

    @cached_property
    def r_squared(self) -> Floats:
        """NaN for values that do not vary."""
        varies = self.total_squares > self._rounding_variance
        return np.minimum(self._explained_squares / np.where(varies, self.total_squares, np.nan), 1)

    def test_columns(self) -> dict[str, Floats | Flags]:
        return {
            "error_variance": np.where(self.is_exact, 0.0, self.error_variance),
            "r_squared": self.r_squared,
            "f_statistic": self.unless_exact(self.f_statistic),
            "f_p_value": np.where(np.isnan(self.r_squared), np.nan, self.f_p_value),
            "is_significant": self.is_significant,
        }

    @cached_property
    def durbin_watson(self) -> Floats:
        steps = np.nan_to_num(self.groups.steps(self.residual))
        return self.unless_exact(self.groups.sum(steps**2) / (self.deviation**2 * self.freedom))


def regress(groups: Groups, t: Floats, y: Floats, degree: int) -> Regression:
    """Fits a line (degree 1) or a parabola (2) to each group's points."""
    has_fit = (groups.sizes > degree + 1) & (groups.max(t) > groups.min(t))
    mean_t, b0 = groups.mean(t), np.where(has_fit, groups.mean(y), np.nan)
    u, residual = t - groups.spread(mean_t), y - groups.spread(b0)
    total_squares = groups.sum(residual**2)

    squares = np.where(has_fit, groups.sum(u * u), np.nan)
    b1 = groups.sum(u * residual) / squares
    residual = residual - groups.spread(b1) * u
    skew = spread = b2 = weight2 = np.zeros(len(groups))
    if degree == 2:
        skew, spread = groups.sum(u * u * u) / squares, squares / groups.sizes
        bend = u * (u - groups.spread(skew)) - groups.spread(spread)
        weight2 = 1 / groups.sum(bend**2)
        b2 = groups.sum(bend * residual) * weight2
        residual = residual - groups.spread(b2) * bend
    return Regression(groups, degree, mean_t, skew, spread, b0, b1, b2, 1 / squares, weight2, residual, total_squares)

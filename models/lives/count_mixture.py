"""The distribution of a count that is a weighted mixture of counts with known means and variances.

Each is taken as negative binomial or, where its variance is below its mean, as a binomial plus one odd trial.
Small quantities are summed term by term. Larger ones use a power of the count that is nearly normal.
"""

import numpy as np
from scipy import special

from ...schemas.arrays import Floats
from .life_distributions import FACTOR_WEIGHTS

_SUMMED = 96
"""A judgement: from this count on, the nearly normal power is as good as the sum, and faster."""
_KEPT_SPREAD = 0.93
"""The share of the deviation between factors that `_blended` leaves there. It is a judgement, and tests hold the
result against the negative binomial."""


def count_quantiles(weight: Floats, mean: Floats, variance: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """The least whole quantities that reach `levels` (part, level), and the chance of at most each.

    `weight` is (curve, part); `mean` and `variance` are (factor, curve, part).
    """
    mean, variance = (moment.reshape(-1, len(levels)) for moment in _blended(mean, variance))
    weight = (FACTOR_WEIGHTS * weight).reshape(mean.shape)
    mean = np.maximum(mean, 1e-12)
    variance = np.maximum(variance, 1e-4 * mean)
    summed = _small_quantities(weight, mean, variance, levels.max(axis=1))
    quantity = (summed[:, :, None] < levels).sum(axis=0)
    chance = np.take_along_axis(summed.T, np.minimum(quantity, _SUMMED - 1), axis=1)
    quantity = quantity.astype(float)
    part, level = np.nonzero(quantity == _SUMMED)
    quantity[part, level], chance[part, level] = _large_quantities(
        weight[:, part], mean[:, part], variance[:, part], levels[part, level]
    )
    return quantity, np.minimum(chance, 1.0)


def _blended(mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """Move some of the variance between the quadrature points of θ into each point, keeping the overall moments.

    The "factors" here are the six points that stand for the gamma distribution of θ. In a large fleet the count at each
    point is narrow, so without this smoothing the mixture would have a separate peak for each.
    """
    centre = (FACTOR_WEIGHTS * mean).sum(axis=0)
    between = (FACTOR_WEIGHTS * (mean - centre) ** 2).sum(axis=0)
    gap = np.gradient(mean, axis=0) ** 2
    gap /= np.maximum((FACTOR_WEIGHTS * gap).sum(axis=0), 1e-100)
    return centre + _KEPT_SPREAD * (mean - centre), variance + (1 - _KEPT_SPREAD**2) * between * gap


def _small_quantities(weight: Floats, mean: Floats, variance: Floats, highest: Floats) -> Floats:
    """(quantity, part): the chance of at most each quantity, from P(k + 1) = P(k) (first + growth k) / (k + 1)."""
    excess = np.maximum(variance / mean - 1, 1e-9)
    is_binomial = variance < mean * (1 - 1e-6)
    squares = np.where(is_binomial, mean - variance, mean)
    trials = np.maximum(np.floor(mean**2 / squares), 1)
    chance = (mean + np.sqrt(np.maximum(squares * (trials + 1) - mean**2, 0) / trials)) / (trials + 1)
    chance = np.minimum(np.minimum(chance, mean / trials), 0.999)
    odd = np.where(is_binomial, np.clip(mean - trials * chance, 0, 1), 0)
    growth = np.where(is_binomial, -chance / (1 - chance), excess / (1 + excess))
    first = np.where(is_binomial, -trials * growth, mean / (1 + excess))
    term = weight * np.exp(np.where(is_binomial, trials * np.log1p(-chance), -mean / excess * np.log1p(excess)))

    cumulative, total, even = np.ones((_SUMMED, len(highest))), np.zeros(len(highest)), 1 - odd
    active = np.arange(len(highest))
    for quantity in range(_SUMMED):
        cumulative[quantity, active] = reached = total + np.einsum("mp,mp->p", term, even)
        total += term.sum(axis=0)
        term *= (first + growth * quantity).clip(0, np.inf) / (quantity + 1)
        # Parts that have reached their highest level are dropped, once they are enough to be worth the copying.
        is_short = reached < highest[active]
        if not is_short.any():
            break
        if is_short.mean() < 0.7:
            active, total, term, even, first, growth = (
                values.compress(is_short, axis=-1) for values in (active, total, term, even, first, growth)
            )
    return cumulative


def _large_quantities(weight: Floats, mean: Floats, variance: Floats, level: Floats) -> tuple[Floats, Floats]:
    """The quantile of each column's mixture at `level`, and its cumulative probability, by bisection on a log scale.

    A power of each count is taken as normal, as in the Wilson-Hilferty approximation. The power is (1 + mean /
    variance) / 3, at most 1: that is 2/3 for a Poisson count, and tends to 1/3 for a strongly overdispersed one.
    """
    power = np.minimum((1 + mean / variance) / 3, 1)
    variation = np.sqrt(variance) / mean
    stretch, shift = 1 / (power * variation), (1 - power) * variation / 2
    # Where nearly all of a count is zero the approximation fails, and the shift would hide its far tail.
    shift, log_mean = np.minimum(shift, 6), np.log(mean)
    lower = np.full(len(level), _SUMMED - 1.0)
    upper = np.ceil(np.maximum((mean * (1 + (9 + shift) / stretch) ** (1 / power)).max(axis=0), _SUMMED))
    upper, chance = np.minimum(upper, 1e15), np.ones(len(level))
    active = np.arange(len(level))
    while len(active):
        middle = np.ceil(np.sqrt(lower[active] * upper[active]))
        middle = np.clip(middle, lower[active] + 1, np.maximum(upper[active] - 1, lower[active] + 1))
        ratio = np.exp(power[:, active] * (np.log(middle + 0.5) - log_mean[:, active]))
        reached = (weight[:, active] * special.ndtr((ratio - 1) * stretch[:, active] + shift[:, active])).sum(axis=0)
        is_enough = (reached >= level[active]) | (middle == upper[active])
        upper[active[is_enough]], chance[active[is_enough]] = middle[is_enough], reached[is_enough]
        lower[active[~is_enough]] = middle[~is_enough]
        active = active[upper[active] - lower[active] > 1]
    return upper, np.maximum(chance, level)

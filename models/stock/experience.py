"""Corrects the parts' own distributions by how they erred in the site's past (a distributional regression).

Three corrections are regressed on a part's traits: a change to the log odds of any demand, a shift of the log amount in
units of its sigma, and the log of a factor on that sigma (the stretch). Rare, occasional and steady parts have their
own coefficients, and a part between two kinds gets a blend. The fit is by maximum likelihood with a ridge penalty,
which shrinks every correction toward zero, so a site with little history keeps each part's own distribution. The
residuals give the shape of the amount's distribution.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, kl_div, logit, ndtr, ndtri

from ...schemas.arrays import Floats
from .demand_distribution import CERTAIN, SCORES, WIDEST_SIGMA, DemandDistribution
from .own_distribution import DEFAULT_SHAPE
from .replays import Replays
from .traits import STEADY, Outlook

LEVEL_PENALTY, TRAIT_PENALTY = 10.0, 20.0
"""One over the prior variance of a correction common to a kind of part, and of one per unit of a trait. A judgement;
on the car parts, a fifth of the first or five times the second moves the loss by under 2%."""
DEFAULT_SHAPE_CASES = 300.0
"""The weight of the default shape beside the site's own cases. A judgement: 300 cases put 7 beyond a score of 2."""
LOW_DEVIATION = -0.5
"""An amount below this score is censored. Stock is set by the upper side, which small amounts must not stretch.
A judgement."""
MOST_STRETCH = 1.5
"""A guard, and a judgement: the factor on a sigma or on a rate of issues stays within exp(±1.5), about 4.5 either way.
The corrections to the odds and to the log amount have no such cap."""
FAR = 1e3
"""Stands in for an infinite score."""

Loss = Callable[[Floats], tuple[float, Floats, Floats]]
"""From corrections of shape (cases, outputs): minus the log likelihood, its slopes, and its expected curvatures."""


@dataclass(frozen=True)
class Experience:
    shortest_months: float
    longest_months: float
    cases: float
    """The summed weight of the cases that it was learned from."""
    lowest_traits: Floats
    highest_traits: Floats
    """A trait is held within the range that the replays had, so that nothing is extrapolated."""
    weights: Floats
    """Shape (3, terms): odds, shift and stretch."""
    shape: Floats

    def corrected(self, outlook: Outlook, margin: Floats | float = 1.0) -> DemandDistribution:
        """The outlook's distribution with the learned corrections applied. `margin` is a further factor on sigma."""
        terms = _terms(outlook.kinds, outlook.traits.clip(self.lowest_traits, self.highest_traits))
        # Not a matrix product, whose last digits may depend on how many parts it is given.
        odds, shift, stretch = ((terms * weights).sum(axis=1, keepdims=True) for weights in self.weights)
        distribution, months = outlook.distribution, outlook.months[:, None]
        # Past the longest replayed horizon, a correction that lowers the stock fades; one that raises it stands.
        trust = self.longest_months / months.clip(min=self.longest_months)
        odds, shift, stretch = (np.maximum(change, trust * change) for change in (odds, shift, stretch))
        stretch -= (1 - trust) * np.log(min(1.0, _upper_width(self.shape) / _upper_width(DEFAULT_SHAPE)))
        # Below the shortest replayed horizon, a steady part's sigma grows while the error in its level does not.
        shift *= (months / min(self.shortest_months, 1)).clip(1e-6, 1) ** (outlook.kinds[:, [STEADY]] / 2)
        return replace(
            distribution,
            any_demand=expit(logit(distribution.any_demand) + odds),
            mu=distribution.mu + distribution.sigma * shift,
            sigma=(margin * distribution.sigma * _stretched(stretch)).clip(max=WIDEST_SIGMA),
            shape=self.shape,
        )


def experience_of(replays: Replays) -> Experience:
    outlook, weight, distribution = replays.outlook, replays.weight[:, None], replays.outlook.distribution
    terms = _terms(outlook.kinds, outlook.traits)
    penalty = _penalties(outlook, terms)
    had = replays.demand > 1e-9
    odds = np.zeros((terms.shape[1], 1))
    if (distribution.any_demand < CERTAIN).any():
        odds = _fitted(terms, penalty, _odds_loss(logit(distribution.any_demand), had[:, None], weight), outputs=1)

    low, high = (deviation[had] for deviation in _deviation_range(distribution, replays.demand[:, None]))
    terms, weight, is_low = terms[had], weight[had], high < LOW_DEVIATION
    loss = _amount_loss(np.where(is_low, -FAR, low), high.clip(min=LOW_DEVIATION), weight)
    amount = _fitted(terms, penalty, loss, outputs=2)
    shift, stretch = np.hsplit(terms @ amount, 2)
    shape = _shape((low - shift) / _stretched(stretch), (high - shift) / _stretched(stretch), weight)
    lowest, highest = outlook.traits.min(axis=0), outlook.traits.max(axis=0)
    return Experience(
        outlook.months.min(),
        outlook.months.max(),
        replays.weight.sum(),
        lowest,
        highest,
        np.hstack([odds, amount]).T,
        shape,
    )


@dataclass(frozen=True)
class RateExperience:
    """How the expected numbers of issues erred: a Poisson regression on the same traits, with the same penalty."""

    lowest_traits: Floats
    highest_traits: Floats
    weights: Floats

    def factor(self, outlook: Outlook) -> Floats:
        terms = _terms(outlook.kinds, outlook.traits.clip(self.lowest_traits, self.highest_traits))
        return _stretched((terms * self.weights).sum(axis=1))


def rate_experience_of(outlook: Outlook, expected: Floats, seen: Floats) -> RateExperience:
    """From the issues that each case was expected to have, and those that it had."""
    # A busy part's many issues are not so many independent pieces of evidence about its level.
    weight = 1 / (1 + expected[:, None] / 3)

    def loss(change: Floats) -> tuple[float, Floats, Floats]:
        mean, count = expected[:, None] * np.exp(change.clip(-20, 20)), seen[:, None]
        return (weight * kl_div(count, mean)).sum(), weight * (mean - count), weight * mean

    terms = _terms(outlook.kinds, outlook.traits)
    weights = _fitted(terms, _penalties(outlook, terms), loss, outputs=1)[:, 0]
    return RateExperience(outlook.traits.min(axis=0), outlook.traits.max(axis=0), weights)


def _penalties(outlook: Outlook, terms: Floats) -> Floats:
    return np.where(np.arange(terms.shape[1]) <= outlook.kinds.shape[1], LEVEL_PENALTY, TRAIT_PENALTY)


def _terms(kinds: Floats, traits: Floats) -> Floats:
    """The design matrix: an intercept, the part's share in each kind, and its traits times each of those shares.

    The last kind, a part that was never issued, has no traits to speak of and gets only its intercept.
    """
    fixed, count = 1 + kinds.shape[1], traits.shape[1]
    terms = np.ones((len(kinds), fixed + (kinds.shape[1] - 1) * count))
    terms[:, 1:fixed] = kinds
    for start, share in zip(range(fixed, terms.shape[1], count), kinds.T, strict=False):
        np.multiply(traits, share[:, None], out=terms[:, start : start + count])
    return terms


def _upper_width(shape: Floats) -> float:
    return float(np.interp(2.0, SCORES, shape) - np.interp(0.0, SCORES, shape))


def _stretched(stretch: Floats) -> Floats:
    return np.exp(stretch.clip(-MOST_STRETCH, MOST_STRETCH))


def _deviation_range(distribution: DemandDistribution, demand: Floats) -> tuple[Floats, Floats]:
    """The deviations between which the distribution gives the fewest lots that cover the demand."""
    covering = np.where(
        distribution.lot > 0, np.ceil(demand / distribution.lot.clip(min=1) - 1e-9) * distribution.lot, demand
    )
    high = distribution.deviation(covering).clip(1 - FAR, FAR)
    return distribution.deviation(covering - distribution.lot).clip(-FAR, high - 0.01), high


def _odds_loss(own_odds: Floats, had_demand: np.ndarray, weight: Floats) -> Loss:
    def loss(change: Floats) -> tuple[float, Floats, Floats]:
        odds = own_odds + change
        chance = expit(odds)
        value = (weight * np.logaddexp(0, np.where(had_demand, -odds, odds))).sum()
        return value, weight * (chance - had_demand), weight * chance * (1 - chance)

    return loss


def _amount_loss(low: Floats, high: Floats, weight: Floats) -> Loss:
    # Any amount keeps a little likelihood, so that one mistyped quantity cannot drag the whole site's fit.
    stray = 1e-4 * (high - low).clip(max=1)

    def loss(corrections: Floats) -> tuple[float, Floats, Floats]:
        shift, stretch = np.hsplit(corrections, 2)
        scale = _stretched(stretch)
        lower, upper = (low - shift) / scale, (high - shift) / scale
        likelihood = ndtr(upper) - ndtr(lower) + stray
        at_lower, at_upper = (np.exp(-(edge**2) / 2) / np.sqrt(2 * np.pi) for edge in (lower, upper))
        slopes = [(at_upper - at_lower) / scale, (upper * at_upper - lower * at_lower) * (abs(stretch) < MOST_STRETCH)]
        curvatures = [1 / scale**2, np.full_like(scale, 1.5)]
        value = -(weight * np.log(likelihood)).sum()
        return value, weight / likelihood * np.hstack(slopes), weight * np.hstack(curvatures)

    return loss


def _fitted(terms: Floats, penalty: Floats, loss: Loss, outputs: int) -> Floats:
    """Weights of shape (terms, outputs), by Fisher scoring; a step is halved until it lowers the penalised loss.

    The information matrix only sets a step's direction and costs the most, so it is worked out once, at the start.
    """
    weights = np.zeros((terms.shape[1], outputs))
    value, slopes, curvatures = loss(np.zeros((len(terms), outputs)))
    rooted = (terms * np.sqrt(curvature)[:, None] for curvature in curvatures.T)
    information = np.array([root.T @ root + np.diag(penalty) for root in rooted])
    for _ in range(12):
        gradients = terms.T @ slopes + penalty[:, None] * weights
        step = np.linalg.solve(information, gradients.T[:, :, None])[:, :, 0].T
        for halvings in range(12):
            tried = weights - step / 2**halvings
            tried_value, slopes, _ = loss(terms @ tried)
            gain = value - tried_value - (penalty @ tried**2).sum() / 2
            if gain >= 0:
                weights, value = tried, value - gain
                break
        else:
            break
        if gain <= 2e-4 * value:
            break
    return weights


def _shape(low: Floats, high: Floats, weight: Floats) -> Floats:
    """The deviations' own quantiles at `SCORES`, each case spread over its range, blended with the default shape."""

    def beyond(deviation: Floats) -> Floats:
        return ndtr(-np.interp(deviation, DEFAULT_SHAPE, SCORES))

    grid, beyond_high = np.linspace(-7, 9, 65), beyond(high)
    within = (beyond(low) - beyond_high).clip(min=1e-300)
    cases = [
        (weight * np.where(point <= low, 1, ((chance - beyond_high) / within).clip(0, 1))).sum()
        for point, chance in zip(grid, beyond(grid), strict=True)
    ]
    blended = (np.array(cases) + DEFAULT_SHAPE_CASES * beyond(grid)) / (weight.sum() + DEFAULT_SHAPE_CASES)
    inner = np.interp(SCORES[1:-1], -ndtri(blended), grid)
    # No site has the cases to measure the far ends, and a few freak ones must not make a tail without a mean.
    rises = np.diff(DEFAULT_SHAPE)
    steepest = np.where(SCORES[2:-1] > 1, 1.5, 4.0) * rises[1:-1]
    rises[1:-1] = np.diff(inner).clip(0.01, steepest)
    shape = np.concatenate([[0], np.cumsum(rises)])
    return shape - np.interp(1.0, SCORES, shape) + np.interp(1.0, SCORES[1:-1], inner)

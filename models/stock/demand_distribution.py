"""The hurdle distribution of demand over a horizon: none at all, or else a near-lognormal amount in whole lots."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ...schemas.arrays import Floats

SCORES = np.array([-8.0, -3.0, -2.0, -1.5, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 8.0])
"""Normal scores at which a distribution's shape is given; the outer two stand for the far ends."""
CERTAIN = 1 - 1e-9
"""The `any_demand` of a quantity that is never zero; 1 itself has no log odds."""
WIDEST_SIGMA = 2.0
"""Past this a distribution's mean would come from amounts that no store has seen. A judgement."""


@dataclass(frozen=True)
class DemandDistribution:
    """Demand is 0 with chance 1 - `any_demand`. Otherwise it is exp(mu + sigma × shape(Z)), with Z standard normal.

    That amount is rounded to the nearest whole number of lots, at least one. A lot of 0 marks a part that is issued in
    fractions, whose amount is not rounded. Arrays have shape (parts, 1), and broadcast against arguments.
    """

    any_demand: Floats
    mu: Floats
    sigma: Floats
    lot: Floats
    shape: Floats
    """Rising values at `SCORES`, linear between them. `SCORES` itself gives a lognormal amount."""

    def deviation(self, quantity: Floats) -> Floats:
        """The greatest shape(Z) at which the amount, once rounded, is at most `quantity`; -inf where none is."""
        lots = np.floor(quantity / self.lot.clip(min=1) + 1e-9)
        amount = np.where(self.lot > 0, np.where(lots >= 1, lots + 0.5, 0) * self.lot, quantity)
        return (np.log(amount, out=np.full(amount.shape, -np.inf), where=amount > 0) - self.mu) / self.sigma

    def cumulative(self, quantity: Floats) -> Floats:
        """The chance that demand is this or less."""
        return 1 - self.any_demand * ndtr(-np.interp(self.deviation(quantity), self.shape, SCORES))

    def quantile(self, level: Floats) -> Floats:
        """The least quantity that covers demand with that chance: whole pieces, or else three significant digits."""
        beyond = (1 - level) / self.any_demand
        amount = self._amount(-ndtri(beyond.clip(max=1)))
        digits = np.where(self.lot > 0, 0.0, (2 - np.floor(np.log10(amount))).clip(0, 9))
        return np.where(beyond < 1, np.ceil(amount * 10**digits) / 10**digits, 0.0)

    def mean(self) -> Floats:
        """The mean, by quadrature over the normal score. Scores are capped at ±3: no site can measure the far tail."""
        scores = np.arange(-3.9, 4, 0.2)
        weights = np.exp(-(scores**2) / 2)
        return self.any_demand * (self._amount(scores.clip(-3, 3)) * weights).sum(axis=1, keepdims=True) / weights.sum()

    def unrounded(self, score: Floats) -> Floats:
        """The amount at that normal score, before it is rounded to lots."""
        return np.exp(self.mu + self.sigma * np.interp(score, SCORES, self.shape))

    def _amount(self, score: Floats) -> Floats:
        amount = self.unrounded(score)
        return np.where(self.lot > 0, np.ceil(amount / self.lot.clip(min=1) - 0.5).clip(min=1) * self.lot, amount)

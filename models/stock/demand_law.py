"""The distribution of one part's demand over a horizon."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ..days import Floats


@dataclass(frozen=True)
class DemandLaw:
    any_demand: Floats
    mu: Floats
    sigma: Floats
    rounding: Floats

    def mean(self) -> Floats:
        return (self.any_demand * np.exp(self.mu + self.sigma**2 / 2))[:, 0]

    def cumulative(self, quantity: Floats) -> Floats:
        score = (np.log(quantity.clip(min=1) + self.rounding) - self.mu) / self.sigma
        return 1 - self.any_demand * np.where(quantity >= 1, ndtr(-score), 1.0)

    def quantile(self, level: Floats) -> Floats:
        beyond = (1 - level) / self.any_demand
        size = np.exp(self.mu - self.sigma * ndtri(beyond.clip(max=0.999999)))
        return np.where(beyond >= 1, 0.0, np.ceil(size - self.rounding).clip(min=1))

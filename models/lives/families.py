"""What a part learns from the other parts of its `family`: a power prior on their runs.

The relatives' runs are fitted along with the part's own, at a weight that makes them worth at most k failures. k is
learned from how alike the family's parts are. If their rates differ by a gamma factor of shape k, each part's count is
negative binomial around what the family's pooled Weibull life expects of it, which gives k a posterior. Parts that
are alike lend each other much, and unlike ones next to nothing.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import special

from ...schemas.arrays import Floats, Ints
from ..stats.groups import Groups
from .records import Ages, Lives, Records
from .weibull import weibull_estimate

_AGE_STEP = 0.08
"""A judgement: ages are shared out to a grid with this step in ln age, which keeps any family's record small."""
_WORTHS = 2.0 ** np.arange(-2, 7)
_LOG_WORTH_PRIOR = -((np.log(_WORTHS / 4) / 1.2) ** 2) / 2
"""The values of k and their lognormal prior. A judgement: a family's rates differ by about a half, which is k = 4."""


@dataclass(frozen=True)
class Families:
    names: pd.Index
    lives: Lives
    """By family: all its parts' runs, on the grid."""
    worth: Floats
    """By family: k, the most failures that a part's relatives count as. It is the harmonic mean of k's posterior."""

    @classmethod
    def of(cls, records: Records, family: pd.Series) -> Self:
        """`family` is that of each part of `records`, and none is empty."""
        number, names = pd.factorize(family, sort=True)
        own = records.lives(in_days=True)
        pooled = Lives(*(_on_grid(ages, number, len(names)) for ages in (own.failures, own.exposure)))
        shape = np.clip(np.nan_to_num(weibull_estimate(pooled)[0], nan=1.0), 0.3, 6)
        owner = number[own.exposure.groups.owner]
        failures = own.failures.total()
        share = own.exposure.total((own.exposure.age / pooled.oldest[owner]) ** shape[owner])
        expected = share * (np.bincount(number, failures) / np.maximum(np.bincount(number, share), 1e-100))[number]
        k, members, order = _WORTHS[:, None], Groups.numbered(number, len(names)), np.argsort(number, kind="stable")
        fit = special.gammaln(failures + k) - special.gammaln(k) + k * np.log(k) - (failures + k) * np.log(expected + k)
        # The pooled rate was fitted to the same counts. Laplace's method integrates it out.
        information = 1 / (1 / k + 1 / np.maximum(expected, 1e-9))
        fit = members.sum(fit[:, order]) - np.log(members.sum(information[:, order])) / 2
        chance = special.softmax(fit + _LOG_WORTH_PRIOR[:, None], axis=0)
        return cls(pd.Index(names), pooled, 1 / (chance / k).sum(axis=0))

    def lent(self, records: Records, family: pd.Series) -> Lives:
        """By part of `records`: its relatives' runs, weighted; none for a part without a family."""
        number = self.names.get_indexer(pd.Index(family))
        members, count = np.flatnonzero(number >= 0), len(number)
        whole, own = self.lives.take(number[members]), records.lives(in_days=True).take(members)
        relatives = Lives(
            _without(whole.failures, _on_grid(own.failures, members, count), members),
            _without(whole.exposure, _on_grid(own.exposure, members, count), members),
        )
        worth = np.zeros(count)
        worth[members] = self.worth[number[members]]
        return relatives.weighted(worth / (worth + np.maximum(relatives.failures.total(), 0.5)))


def _on_grid(ages: Ages, group: Ints, groups: int) -> Ages:
    """Each age's weight shared between the grid ages on either side of it, under its part's `group`."""
    below = np.floor(np.log(ages.age) / _AGE_STEP)
    low, high = np.exp(below * _AGE_STEP), np.exp((below + 1) * _AGE_STEP)
    upper = ages.weight * (ages.age - low) / (high - low)
    return Ages.of(groups, np.tile(group[ages.groups.owner], 2), np.r_[low, high], np.r_[ages.weight - upper, upper])


def _without(whole: Ages, own: Ages, members: Ints) -> Ages:
    part = np.r_[members[whole.groups.owner], own.groups.owner]
    rest = Ages.of(len(own.groups), part, np.r_[whole.age, own.age], np.r_[whole.weight, -own.weight])
    keep = np.abs(rest.weight) > 1e-7
    return Ages(rest.groups.where(keep), rest.age[keep], rest.weight[keep])

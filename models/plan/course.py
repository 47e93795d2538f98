"""The course of each part's demand in time: how much is needed by any day ahead, and how surely.

A course is the mean and the variance of the demand from the as-of date on, at a few shares of the part's horizon.
Methods that know the units' ages publish theirs in `demand_courses`. The others forecast a steady rate. Chances are
read from the distribution of counts that has this mean and variance, counted in issues of the part's usual size.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from ...schemas.arrays import Flags, Floats, Ints
from ...schemas.lazy import cached_property
from ..core.demand_curve import COURSE_SHARES
from ..stats.counts import exceeding
from .packs import FINEST_STEP, SLACK

SHARES = np.r_[0.0, COURSE_SHARES]
_STEEPEST_FALL = 6.0
"""The most that the log of the rate falls within one step, which puts 95% of a wave in the first half. A judgement."""


@dataclass(frozen=True)
class Course:
    """`mean` and `variance` have the shape (parts, SHARES); the rest has an entry per part."""

    horizon_days: Floats
    mean: Floats
    variance: Floats
    issue_size: Floats
    is_divisible: Flags

    def take(self, parts: Ints | Flags) -> Self:
        return type(self)(*(getattr(self, each.name)[parts] for each in fields(self)))

    def times(self, factor: float) -> Self:
        """The same demand in a unit that is this many times smaller."""
        scaled = {"mean": factor, "variance": factor**2, "issue_size": factor}
        return replace(self, **{name: getattr(self, name) * by for name, by in scaled.items()})

    @cached_property
    def _fall(self) -> Floats:
        """For each step between two shares: how far the log of the rate falls from it to the next step, if it does."""
        rate = np.maximum(np.diff(self.mean) / np.diff(SHARES), 1e-12)
        return np.log(rate / np.c_[rate[:, 1:], rate[:, -1]]).clip(1e-9, _STEEPEST_FALL)

    def moments(self, days: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of each part's demand up to its day. Past the horizon, the mean rate goes on.

        Within a step, a rate that is about to fall does so exponentially. A wave is thus not spread over weeks in
        which it is already over, which would date its order late.
        """
        share, rows = np.maximum(days, 0) / self.horizon_days, np.arange(len(days))
        after = np.searchsorted(SHARES, share, side="right").clip(1, len(SHARES) - 1)
        way = np.minimum((share - SHARES[after - 1]) / np.diff(SHARES)[after - 1], 1)
        fall = self._fall[rows, after - 1]
        way = np.expm1(-fall * way) / np.expm1(-fall)
        mean, variance = (
            (1 - way) * values[rows, after - 1] + way * values[rows, after] for values in (self.mean, self.variance)
        )
        beyond = np.maximum(share, 1)
        # Chance adds up with time, while the doubt about the rate, which is the rest, grows with its square.
        chance = np.minimum(variance, mean * self.issue_size)
        return mean * beyond, chance * beyond + (variance - chance) * beyond**2

    def exceeds(self, stock: Floats, days: Floats) -> Floats:
        """The chance that demand up to each part's day is more than its stock, of shape (parts,) or (any, parts)."""
        (mean, variance), size = self.moments(days), self.issue_size
        # A stock of one usual issue covers the smaller half of such issues; half a piece is the usual correction.
        issues = np.maximum(np.where(self.is_divisible, stock, np.floor(stock + SLACK) + 0.5) / size - 0.5, 0)
        chance = np.where(variance > 0, exceeding(issues, mean / size, variance / size**2), mean > stock + SLACK)
        return np.where(stock < -SLACK, 1.0, chance)

    def quantile(self, level: Floats, days: Floats) -> Floats:
        """The least stock that covers demand up to that day with that chance; whole, unless the part is divisible."""
        mean, variance = self.moments(days)
        # By Cantelli's inequality, no distribution's quantile is higher.
        step = np.where(self.is_divisible, FINEST_STEP, 1.0)
        enough = np.ceil((mean + np.sqrt(variance * level / (1 - level)) + self.issue_size) / step)
        steps = first_true(lambda steps: self.exceeds(steps * step, days) <= 1 - level, np.zeros_like(enough), enough)
        return (steps * step).round(9)

    def first_day_short(self, stock: Floats, risk: Floats, earliest: Floats, latest: Floats) -> Floats:
        """The first day in that range by which the chance of running short is above `risk`; infinite if none is."""
        day = first_true(lambda day: self.exceeds(stock, day) > risk, earliest, latest + 1)
        return np.where(day > latest, np.inf, day)


def first_true(holds: Callable[[Floats], Flags], least: Floats, most: Floats) -> Floats:
    """By bisection, the first whole number from `least` on for which a condition holds that then goes on holding."""
    low, high = least - 1, np.maximum(most, least)
    # Above 2**53 a bisection of floats no longer closes, so the rounds are counted.
    for _ in range(int(np.ceil(np.log2(np.max(high - low, initial=1.0))))):
        middle = np.ceil((low + high) / 2)
        found = holds(middle)
        low, high = np.where(found | (middle == high), low, middle), np.where(found, middle, high)
    return high

"""Follows a part's rate through calendar time: a dynamic Poisson model on top of the life distribution.

The life distribution says how many failures E each past period should have had, given the ages of the units in it.
The failures O that it did have are taken as a count with mean L E and variance D L E. The level L drifts, and its
relative variance grows by q a year. D above one stands for failures that come in bursts. For each pair (q, D) on a
grid, a gamma-Poisson filter runs from the first period to the last, and each pair is weighted by how well it foretold
every next period. That gives today's level, and how far the level and the count may stray over the horizon. A fleet
with a steady record keeps nearly all its evidence; one that has wandered rests on its recent failures.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from ...schemas.arrays import Floats, Ints
from ..core.days import MONTH_DAYS, YEAR_DAYS
from ..stats.groups import Groups, batches
from .life_distributions import LifeDistributions
from .records import Records

_EDGE_MONTHS = np.array([0, 1, 2, 3, 4.5, 6, 9, 12, 15, 18, 24, 30, 36, 48, 60, 84, 120, np.inf])
_EDGES = np.round(MONTH_DAYS * _EDGE_MONTHS)
"""The periods, in days before the as-of date. A judgement: they are short where the past matters most."""
_NODES = (np.arange(1, 33) / 32) ** 3
"""The shares of the oldest age at which the cumulative hazard is tabulated. A judgement: they are closest
near age zero, where it bends most."""
_BLOCK = 16_000
"""The runs worked at once. It was timed on the large benchmark site; the arrays then stay in the cache."""

# The next five were chosen from 44 trial settings on the five fleets of benchmarks/field_fleets.py. The loss is flat
# around them, and docs/accuracy.md gives it with each fleet left out of the choice.
_DRIFTS, _DRIFT_PRIOR = np.array([0, 0.01, 0.04, 0.16, 0.64]), np.array([0.4, 0.1, 0.31, 0.17, 0.02])
"""The values of q, from a steady rate to one whose deviation grows to 80% in a year, and their prior."""
_BURSTS, _BURST_PRIOR = np.array([1.0, 2.0, 5.0]), np.array([0.89, 0.1, 0.01])
"""The values of D, and their prior."""
_LONG_RUN_FAILURES = 1.0
"""As old evidence fades, the level falls back on the mean of all the records, which counts as this many failures."""
_TRUSTED_FAILURES = 20
"""With n failures, n / (n + this) of the added spread counts. Thin records are wide enough as they are."""
_MOST_SPREAD = 0.15
"""The added relative variance levels off at this, which is a deviation of about 40%."""

_CHANGE_MONTHS = np.array([3, 6, 12, 24])
"""A judgement: the recent spans that are tested, from a quarter to two years. Each is one of `_EDGE_MONTHS`."""
_CHANGE_CHANCE, _CHANGE_RATIO = 0.001, 1.5
"""Judgements: a change is clear if chance would hardly give it, and worth a warning if it is this large."""
_SHARP_SHAPE = 6.0
"""A judgement: from this Weibull shape on, lives differ by under a fifth, and units of one age fail in a wave."""


@dataclass(frozen=True)
class RateChange:
    """By part: the last months against the time before. `ratio` is NaN unless the change is clear."""

    ratio: Floats
    months: Ints
    failures: Floats
    usual_failures: Floats

    @classmethod
    def of(cls, observed: Floats, expected: Floats, burstiness: Floats) -> Self:
        """Test each span of `_CHANGE_MONTHS` for a change in the failure rate, and keep the clearest.

        At a constant level, the recent failures are binomial given the total, with the recent share of the expected
        failures as their probability. Both tails are tested. Counts are first divided by `burstiness`, to allow for
        overdispersion.
        """
        last = np.searchsorted(_EDGE_MONTHS, _CHANGE_MONTHS) - 1
        recent, due, total = observed.cumsum(axis=0)[last], expected.cumsum(axis=0)[last], observed.sum(axis=0)
        share, earlier = np.clip(due / np.maximum(total, 1), 1e-9, 1 - 1e-9), total - recent
        # Half a failure keeps the ratio finite where there was none before.
        usual = np.maximum(earlier, 0.5) * share / (1 - share)
        higher = special.betainc(np.maximum(recent, 1e-9) / burstiness, earlier / burstiness + 1, share)
        lower = special.betainc(np.maximum(earlier, 1e-9) / burstiness, recent / burstiness + 1, 1 - share)
        is_clear = (
            (share > 1e-3)
            & (share < 1 - 1e-3)
            & (np.maximum(recent, usual) >= _CHANGE_RATIO * np.minimum(recent, usual))
        )
        chance = np.where(is_clear, np.minimum(higher, lower), 1)
        best = np.argmin(chance, axis=0), np.arange(len(total))
        ratio = np.where(chance[best] < _CHANGE_CHANCE, recent[best] / usual[best], np.nan)
        return cls(ratio, _CHANGE_MONTHS[best[0]], recent[best], usual[best])


@dataclass(frozen=True)
class Drift:
    """Every array is by part."""

    level: Floats
    """Today's hazard over that of all the records."""
    spread: Floats
    """The relative variance of the level over the horizon, beyond that of a steady rate."""
    burstiness: Floats
    """What bursts multiply the count's own variance by."""
    change: RateChange

    @classmethod
    def of(cls, observed: Floats, expected: Floats, horizon_days: Floats) -> Self:
        chance, shape, rate = _filtered(observed, expected)
        level = (chance * shape / rate).sum(axis=(0, 1))
        # The mean of a random walk over a time has a third of the variance of its end.
        to_come = _DRIFTS[:, None, None] * horizon_days / YEAR_DAYS / 3
        square = (chance * (shape / rate) ** 2 * (1 + 1 / shape + to_come)).sum(axis=(0, 1))
        failures, burstiness = observed.sum(axis=0), _BURSTS @ chance.sum(axis=0)
        spread = np.maximum(square / level**2 - 1 - 1 / (failures + _LONG_RUN_FAILURES), 0)
        trust = failures / (failures + _TRUSTED_FAILURES)
        return cls(
            level,
            trust * spread / (1 + spread / _MOST_SPREAD),
            1 + trust * (burstiness - 1),
            RateChange.of(observed, expected, burstiness),
        )

    def before_waves(self, life: LifeDistributions) -> Self:
        """The same, but with no fall in the rate of a part that wears out sharply.

        There, a small error in the life changes the failures expected just before a wave many times over. A quiet
        spell then means that the wave is still to come, and must not postpone it.
        """
        log_ratio = (life.weight * np.log(life.days_to_wear(1.0) / life.days_to_wear(1 / np.e))).sum(axis=0)
        is_sharp = log_ratio < 1 / _SHARP_SHAPE
        ratio = np.where(is_sharp & (self.change.ratio < 1), np.nan, self.change.ratio)
        level = np.where(is_sharp, np.maximum(self.level, 1), self.level)
        return replace(self, level=level, change=replace(self.change, ratio=ratio))


def _filtered(observed: Floats, expected: Floats) -> tuple[Floats, Floats, Floats]:
    """Run the gamma-Poisson filter from the oldest period to the latest, for every pair (q, D).

    Returns the pair's posterior weight, and the shape and rate of the gamma distribution of L today, each of shape
    (drift, burst, part). The weight comes from the negative binomial likelihood of each period, given those before it.
    """
    drift, burst, start = _DRIFTS[:, None, None], _BURSTS[:, None], _LONG_RUN_FAILURES
    shape = rate = np.full((len(drift), len(burst), observed.shape[1]), start)
    fit = np.log(np.outer(_DRIFT_PRIOR, _BURST_PRIOR))[..., None]
    middles = np.r_[(_EDGES[:-2] + _EDGES[1:-1]) / 2, 1.2 * _EDGES[-2]]
    years_to_next = np.diff(middles, prepend=0) / YEAR_DAYS
    for count, due, years in zip(observed[::-1], expected[::-1], years_to_next[::-1], strict=True):
        due = np.maximum(due, 1e-9 + 0.01 * count)
        mean = due * shape / rate
        excess = burst - 1 + mean / shape
        size = mean / excess
        fit = fit + count * np.log(excess) - (count + size) * np.log1p(excess)
        # This term is the dearest, and is zero in a period without failures.
        some = np.flatnonzero(count)
        fit[..., some] += special.gammaln(count[some] + size[..., some]) - special.gammaln(size[..., some])
        shape, rate = shape + count / burst, rate + due / burst
        kept = 1 / (1 + drift * years * shape)
        shape, rate = start + kept * (shape - start), start + kept * (rate - start)
    return special.softmax(fit, axis=(0, 1)), shape, rate


def period_counts(
    records: Records, life: LifeDistributions, hazard_ratio: Floats, stopped_ago: Floats
) -> tuple[Floats, Floats]:
    """Failures observed and expected, each (period, part), the latest period first. Both add up to the same."""
    counts = np.empty((2, len(_EDGES) - 1, len(records.parts)))
    runs = np.stack([records.age, records.entry, records.pace, records.failed, hazard_ratio, stopped_ago], dtype=float)
    for some in batches(records.parts.sizes + len(_NODES), _BLOCK):
        parts, rows = records.parts.take(some)
        counts[..., some] = _period_counts(parts, life.take(some), runs.take(rows, axis=1))
    return counts[0], counts[1]


def _period_counts(parts: Groups, life: LifeDistributions, runs: Floats) -> tuple[Floats, Floats]:
    age, entry, pace, failed, hazard_ratio, stopped_ago = runs
    oldest, log_nodes = np.maximum(parts.max(age), 1e-3), np.log(_NODES)
    table = np.einsum("cp,ncp->pn", life.weight * life.evidence, life.hazard_sum(_NODES[:, None, None] * oldest))
    table = np.log(np.maximum(table, 1e-300))
    powers = np.diff(table) / np.diff(log_nodes)
    intercepts = table[:, :-1] - powers * log_nodes[:-1]

    def hazard_sum(age: Floats, part: Ints) -> Floats:
        """The mean cumulative hazard, read as a power of age between the nodes."""
        log_share = np.log(np.maximum(age / oldest[part], 1e-300))
        node = np.clip((np.exp(log_share / 3) * len(_NODES)).astype(np.int64) - 1, 0, len(_NODES) - 2)
        cell = part * (len(_NODES) - 1) + node
        return np.exp(np.maximum(intercepts.take(cell) + powers.take(cell) * log_share, -700))

    # Each run is cut into a piece for every period that it was seen in.
    seen_ago = stopped_ago + (age - entry) / pace
    last = np.searchsorted(_EDGES, stopped_ago, side="right") - 1
    pieces = Groups(np.maximum(np.searchsorted(_EDGES, seen_ago) - last, 1))
    run, period = pieces.owner, pieces.spread(last) + pieces.place
    part, days_to_stop = parts.owner[run], _EDGES[period + 1] - stopped_ago[run]
    start = hazard_sum(np.maximum(age[run] - days_to_stop * pace[run], entry[run]), part)
    end = np.roll(start, 1)
    end[pieces.first] = hazard_sum(age, parts.owner)

    cells = (len(_EDGES) - 1) * len(parts)
    due = np.maximum(end - start, 0) * hazard_ratio[run]
    expected = np.bincount(period * len(parts) + part, due, cells).reshape(-1, len(parts))
    observed = np.bincount(last * len(parts) + parts.owner, failed, cells).reshape(-1, len(parts))
    return observed.astype(float), expected * (observed.sum(axis=0) / np.maximum(expected.sum(axis=0), 1e-100))

"""A yearly cycle beside the trend: Bayesian harmonic regression, with a prior from the fleet.

    reading = trend + Σ a_k cos(k w t) + b_k sin(k w t) + noise,   w = 2π / year,   k = 1..5

The cycle belongs to the place, so it is fitted to all lives of a series at once, with a level for each life and a
common parabola as the trend. The noise is that of `evidence`. Three hypotheses are weighed: no cycle, a cycle of the
series' own, and one like those of its fleet. A series too short to show a year thus borrows the fleet's cycle, as far
as the fleet has one and its own readings allow.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...schemas.arrays import Flags, Floats, Ints
from ...schemas.lazy import cached_property
from ..core.days import YEAR_DAYS
from ..stats.groups import Groups
from .evidence import READING_SHARES
from .renewals import values_on
from .series import Lives

PHASES = 73
"""A cycle is tabulated every five days: 365 / 5."""
_HARMONICS = np.tile(np.arange(1, 6), 2)
"""Five follow a frost heave's plateau and its edges. Tuned on the public track records."""
_SHAPE = _HARMONICS**-2.5
"""The relative prior variance of harmonic k, k^-2.5. The exponent is a judgement, between that of a square wave (-2)
and that of a triangular one (-4)."""
_SIZES = np.array([0.3, 3.0, 30.0, 300.0])
"""The first harmonic's prior variances that are tried, in units of a step's noise variance. A judgement:
powers of ten, from a cycle within the noise to one far above it."""
_LEAST_DAYS, _LEAST_READINGS = 480, 8
"""The shortest record that can show a cycle of its own: a year, and about a third of the next to compare with it. A
judgement."""
_LEAST_REPEAT = 0.25
"""The least correlation between residuals a year apart for which a cycle is tried. A judgement."""
_MOST_DAYS, _MOST_READINGS = 2200, 144
"""Six years, twice a month, bound the work and let an old cycle fade. A judgement."""
_OWN_ODDS = 0.03
"""The prior odds of a cycle where the fleet shows none. A judgement, checked on made-up wear without one."""
_TEMPER = 0.7
"""Log Bayes factors are shrunk by this, as real errors are correlated. A judgement."""
_LEAST_SHARE = 0.05
"""Where fewer of a fleet's series have a cycle, a 95% bound need not allow for it, and none is lent."""
_LEAST_CHANCE = 0.1
"""A less likely cycle is dropped. A judgement."""
_YEARLY_SPREAD = 0.2
"""How much a cycle's size varies from year to year, as a share of it. A judgement, checked on the public track."""


@dataclass(frozen=True)
class FleetCycles:
    """An entry per parameter in which some series have a cycle."""

    parameters: pd.Index
    share: Floats
    """Of the series that are long enough to show one."""
    mean: Floats
    covariance: Floats
    noise_variance: Floats


@dataclass(frozen=True)
class Cycles:
    """An entry per series. The cycle is zero where it has none."""

    coefficients: Floats
    spread: Floats
    """The deviation of a coming year's cycle, as a share of its size."""
    is_borrowed: Flags

    @cached_property
    def has_cycle(self) -> Flags:
        return np.count_nonzero(self.coefficients, axis=1) > 0

    def table(self, members: Ints, sign: Floats) -> Floats:
        """Tabulate the cycles of `members` over a year, as the rise toward the limit above the yearly low.

        The shape is (members, `PHASES` + 1), in the reading's unit. The last column repeats the first, for
        interpolation.
        """
        waves = _waves(np.arange(PHASES + 1) * YEAR_DAYS / PHASES)
        values = sign[:, None] * (self.coefficients[members, None, :] * waves).sum(axis=2)
        return values - values.min(axis=1, keepdims=True)


def rise_on(table: NDArray, of: Ints, day: NDArray) -> NDArray:
    """The rows `of` a `Cycles.table` on those days."""
    phase = day * (PHASES / YEAR_DAYS) % PHASES
    cell = np.minimum(phase.astype(np.intp), PHASES - 1)
    low, high = (table.take(of * (PHASES + 1) + cell + step, mode="clip") for step in (0, 1))
    return low + (phase - cell) * (high - low)


def learn_cycles(lives: Lives) -> FleetCycles | None:
    """`lives` are all lives of their series, without outliers. None where no series of a fleet has a cycle."""
    code, names = pd.factorize(lives.keys["parameter"][lives.is_current], sort=True)
    records = _Records(lives)
    tried = np.flatnonzero(records.repeats & (np.bincount(code)[code] > 1))
    if not len(tried):
        return None
    fit = records.fit(tried)
    own, log_factor = fit.own, fit.log_factor
    # Expectation-maximisation of the share with a cycle, as if two more series had none.
    long, share = np.bincount(code, records.is_long), np.full(len(names), _OWN_ODDS)
    chance = np.zeros(len(tried))
    for _ in range(4):
        chance = np.nan_to_num(1 / (1 + np.exp(-log_factor) * ((1 - share) / share)[code[tried]]))
        share = np.bincount(code[tried], chance, len(names)) / (long + 2)
    found = np.flatnonzero((chance > 0.5) & (share[code[tried]] >= _LEAST_SHARE))
    if not len(found):
        return None
    found = found[np.argsort(code[tried[found]], kind="stable")]
    fleets, own = Groups.of(code[tried[found]]), own[found]
    known, mean = code[tried[found[fleets.first]]], fleets.mean(own)
    gaps = own - fleets.spread(mean)
    # Two imagined series differ from the mean by half its size, and by a fifth of it in any other way.
    imagined = 0.25 * mean[:, :, None] * mean[:, None, :]
    imagined += 0.04 * (mean**2).sum(axis=1)[:, None, None] * np.diag(_SHAPE)
    covariance = (fleets.sum(gaps[:, :, None] * gaps[:, None, :]) + 2 * imagined) / (fleets.sizes[:, None, None] + 1)
    return FleetCycles(names.take(known), share[known], mean, covariance, fleets.median(fit.noise_variance[found]))


def fit_cycles(lives: Lives, fleets: FleetCycles | None) -> Cycles:
    """`lives` are all lives of their series, without outliers."""
    records, parameters = _Records(lives), lives.keys["parameter"][lives.is_current]
    count = len(parameters)
    fleet = fleets.parameters.get_indexer(pd.Index(parameters)) if fleets else np.full(count, -1)
    cycles = Cycles(np.zeros((count, len(_HARMONICS))), np.zeros(count), np.zeros(count, bool))
    # A long series that does not repeat itself is tried only where most of its fleet has a cycle.
    share = np.where(fleet >= 0, fleets.share[fleet], 0) if fleets else np.zeros(count)
    tried = np.flatnonzero(records.repeats | (share > np.where(records.is_long, 0.5, 0)))
    if not len(tried):
        return cycles

    fit, fleet = records.fit(tried), fleet[tried]
    own, own_factor = fit.own, fit.log_factor
    alike, alike_factor, doubt = np.zeros_like(own), np.full(len(tried), -np.inf), np.zeros(len(tried))
    if fleets is not None and (has_fleet := fleet >= 0).any():
        alike[has_fleet], factor, doubt[has_fleet] = fit.fleet_cycles(has_fleet, fleets, fleet[has_fleet])
        alike_factor[has_fleet] = factor + np.log(fleets.share / (1 - fleets.share))[fleet[has_fleet]]
    own_factor = own_factor + np.log(_OWN_ODDS)
    own_factor[~(records.repeats[tried] & (own_factor > -1))] = -np.inf
    logs = np.nan_to_num(np.stack([np.zeros(len(tried)), own_factor, alike_factor]), nan=-np.inf, posinf=-np.inf)
    weights = np.exp(logs - logs.max(axis=0))
    none, is_own, is_alike = weights / weights.sum(axis=0)

    own, alike = np.nan_to_num(own), np.nan_to_num(alike)
    mean = is_own[:, None] * own + is_alike[:, None] * alike
    squares = is_own * (own**2).sum(axis=1) + is_alike * ((alike**2).sum(axis=1) + doubt)
    spread = np.sqrt(squares / (mean**2).sum(axis=1) - 1 + _YEARLY_SPREAD**2)
    kept = (1 - none >= _LEAST_CHANCE) & np.isfinite(spread)
    cycles.coefficients[tried[kept]], cycles.spread[tried[kept]] = mean[kept], spread[kept]
    cycles.is_borrowed[tried[kept]] = ~records.is_long[tried[kept]]
    return cycles


def cycles_to_expect(lives: Lives, fleets: FleetCycles) -> Cycles:
    """For each series that is too short to show a cycle, its fleet's average over series with and without one."""
    series, fleet = lives.series, fleets.parameters.get_indexer(pd.Index(lives.keys["parameter"][lives.is_current]))
    is_short = lives.last_day[series.last] - lives.day[lives.groups.first[series.first]] < _LEAST_DAYS
    share = np.where(is_short & (fleet >= 0), fleets.share[fleet], 0)
    return Cycles(share[:, None] * fleets.mean[fleet], np.zeros(len(series)), is_short)


def _waves(day: Floats) -> Floats:
    angle = (2 * np.pi / YEAR_DAYS) * day[..., None] * _HARMONICS[: len(_HARMONICS) // 2]
    return np.concatenate([np.cos(angle), np.sin(angle)], axis=-1)


@dataclass(frozen=True)
class _Fit:
    """The normal equations of some series' cycles, after the trend is taken out, each under its likeliest noise mix."""

    precision: Floats
    products: Floats
    freedom: Floats
    own: Floats
    """The coefficients of a cycle of the series' own."""
    log_factor: Floats
    """Its log Bayes factor against no cycle."""
    noise_variance: Floats

    def fleet_cycles(self, of: Flags, fleets: FleetCycles, fleet: Ints) -> tuple[Floats, Floats, Floats]:
        """The coefficients under the fleet's prior, their log Bayes factor, and their summed variance."""
        mean, covariance, freedom = fleets.mean[fleet], fleets.covariance[fleet], self.freedom[of]
        # The fleet's noise counts as six steps.
        noise = (np.nan_to_num(self.noise_variance[of]) * freedom + 6 * fleets.noise_variance[fleet]) / (freedom + 6)
        precision, products = self.precision[of] / noise[:, None, None], self.products[of] / noise[:, None]
        shrinking = np.eye(len(_HARMONICS)) + covariance @ precision
        posterior = np.linalg.solve(shrinking, covariance)
        pull = products - (precision * mean[:, None, :]).sum(axis=2)
        move = (posterior * pull[:, None, :]).sum(axis=2)
        log_factor = ((mean * (products + pull) + pull * move).sum(axis=1) - np.linalg.slogdet(shrinking)[1]) / 2
        return mean + move, _TEMPER * log_factor, np.trace(posterior, axis1=1, axis2=2)


class _Records:
    """The last years of each series, over all its lives."""

    def __init__(self, lives: Lives) -> None:
        readings = lives.readings
        is_recent = lives.day >= readings.spread(lives.day[readings.last] - _MOST_DAYS)
        self._series, self._day, self._value = readings.where(is_recent), lives.day[is_recent], lives.value[is_recent]
        self._life = lives.groups.owner[is_recent]
        self._span_days = self._day[self._series.last] - self._day[self._series.first]
        self.is_long = (self._span_days >= _LEAST_DAYS) & (self._series.sizes >= _LEAST_READINGS)

    @cached_property
    def repeats(self) -> Flags:
        """Whether the residuals about a line are like those of a year before; a cheap test that spares most fits."""
        members, repeats = np.flatnonzero(self.is_long), np.zeros(len(self._series), bool)
        if len(members):
            series, rows = self._series.take(members)
            lives, day = Groups.of(self._life[rows]), self._day[rows]
            age, wear = (column - lives.spread(lives.mean(column)) for column in (day, self._value[rows]))
            residual = wear - age * series.spread(series.sum(age * wear) / series.sum(age**2))
            before = values_on(series, day, residual, series.owner, day - 365)
            now, before = np.where(np.isnan(before), 0, residual), np.nan_to_num(before)
            repeats[members] = series.sum(now * before) > _LEAST_REPEAT * series.sum(now**2 + before**2) / 2
        return repeats

    def fit(self, members: Ints) -> _Fit:
        order = np.argsort(self._series.sizes[members], kind="stable")
        blocks = [self._fit(members[order[start : start + 256]]) for start in range(0, len(members), 256)]
        return _Fit(*(np.concatenate(arrays)[order.argsort()] for arrays in zip(*blocks, strict=True)))

    def _fit(self, members: Ints) -> tuple[Floats, ...]:
        gram, log_determinant, steps = self._whitened_products(members)
        # Sweeping the trend's two terms out integrates them under a flat prior. A short series has no parabola.
        for term, is_used in enumerate((steps >= 1, self.is_long[members])):
            pivot = np.where(is_used & (gram[..., term, term] > 1e-12), gram[..., term, term], np.inf)
            gram = gram - gram[..., :, term, None] * gram[..., None, term, :] / pivot[..., None, None]
            log_determinant += np.log(np.where(np.isinf(pivot), 1, pivot))
        gram = np.nan_to_num(gram[..., 2:, 2:], posinf=0, neginf=0)
        precision, products, squares = gram[..., :-1, :-1], gram[..., :-1, -1], np.maximum(gram[..., -1, -1], 0)
        freedom = np.maximum(steps - 1.0 - self.is_long[members], 0)

        # In the eigenvectors' basis, every prior size costs only a division. Axes: size, mix, series, coefficient.
        root = np.sqrt(_SHAPE)
        strength, vectors = np.linalg.eigh(precision * root * root[:, None])
        turned = (vectors * (products * root)[..., None]).sum(axis=-2)
        strength = np.maximum(strength, 0)
        shrunk = turned / (strength + 1 / _SIZES[:, None, None, None])
        left = np.maximum(squares - (shrunk * turned).sum(axis=-1), 1e-6 * squares) + 1e-300
        penalty = np.log1p(strength * _SIZES[:, None, None, None]).sum(axis=-1)
        with_cycle = -(log_determinant + penalty + freedom * np.log(left)) / 2
        without = -(log_determinant + freedom * np.log(squares + 1e-300)) / 2

        each = np.arange(len(members))
        size, mix = np.unravel_index(with_cycle.reshape(-1, len(members)).argmax(axis=0), with_cycle.shape[:2])
        # A late or early winter passes for accumulating scatter, which would flatten the cycle. So its shape is
        # that under reading error alone.
        own = root * (vectors[-1] * shrunk[with_cycle[:, -1].argmax(axis=0), -1, each][:, None, :]).sum(axis=-1)
        log_factor = _TEMPER * (with_cycle[size, mix, each] - without.max(axis=0))
        noise_variance = left[size, mix, each] / freedom
        return precision[mix, each], products[mix, each], freedom, own, log_factor, noise_variance

    def _whitened_products(self, members: Ints) -> tuple[Floats, Floats, Floats]:
        """For each noise mix, the generalised least-squares products of the steps of trend, waves and readings.

        A long series is thinned evenly, and a short one repeats its first reading in front.
        """
        gaps = self._series.sizes[members] - 1
        count = np.minimum(gaps, _MOST_READINGS - 1)
        place = np.maximum(np.arange(-max(count.max(), 1), 1)[:, None] + count, 0)
        rows = self._series.first[members] + place * gaps // np.maximum(count, 1)
        day, span_days = self._day[rows], np.maximum(self._span_days[members], 1)
        age = ((day - day[-1]) / span_days)[..., None]
        terms = np.diff(np.concatenate([age, age**2, _waves(day), self._value[rows][..., None]], axis=2), axis=0)
        is_real = (np.diff(rows, axis=0) > 0) & (np.diff(self._life[rows], axis=0) == 0)

        reading = READING_SHARES[:, None] / 2
        carried, log_determinant = np.zeros((2, len(reading), len(members)))
        white = np.zeros((*carried.shape, terms.shape[2]))
        gram = np.zeros((*white.shape, terms.shape[2]))
        for step, counts in zip(terms, is_real, strict=True):
            variance = (1 - 2 * reading) * step[:, 0] * count + reading * (2 - carried)
            log_determinant += counts * np.log(variance)
            white = step + carried[..., None] * white
            gram += (white * (counts / variance)[..., None])[..., None] * white[..., None, :]
            carried = reading * counts / variance
        return gram, log_determinant, is_real.sum(axis=0).astype(float)

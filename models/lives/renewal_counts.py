"""The mean and variance of a part's failures in time, under each curve and factor of its `LifeDistributions`.

A position fails first when the unit now in it does, and from then on as a renewal process of new units. That
process is solved on a lattice, to which a new unit's life is spread so that its mean is kept. Where the horizon
holds many lives, the lattice covers the first few, and the long-run rates 1 / μ and σ² / μ³ do the rest.
"""

from dataclasses import dataclass

import numpy as np

from ...schemas.arrays import Floats, Ints
from ..core.demand_curve import COURSE_SHARES
from ..stats.groups import Groups, merged
from .life_distributions import LifeDistributions
from .records import FIRST_DAY

_STEPS = 12
"""The lattice's steps. They agree with simulation to about 3%, and each of `COURSE_SHARES` ends on one."""
_PACE_CLASS, _RATIO_CLASS, _HAZARD_CLASS, _AGE_CLASSES = 0.15, 0.4, 0.4, (0.04, 0.25)
"""Positions are worked as one, at their mean, where the logarithms of their paces, hazard ratios and cumulative hazards
lie within these widths. A class of width w errs by about w² / 24, under 1%. The last two bound the width in ln age."""
_SINGLE: type = np.float32
"""The lattice's precision. Its rounding, about a millionth, is far below the error of its steps."""
_BLOCK = 1200
"""The classes worked at once. It was timed on the large benchmark site; the arrays then stay in the cache."""

_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
"""The two-point Gauss-Legendre rule on (0, 1), by which survival is averaged over a step."""
# Early failures crowd the start of the first step, so its rule is Gauss's in the cube root of age.
_ROOTS, _ROOT_WEIGHTS = np.polynomial.legendre.leggauss(5)
_FIRST_PLACES, _FIRST_WEIGHTS = ((_ROOTS + 1) / 2) ** 3, 1.5 * _ROOT_WEIGHTS * ((_ROOTS + 1) / 2) ** 2
_PLACES = np.r_[_FIRST_PLACES, (np.arange(1, _STEPS)[:, None] + _GAUSS).ravel()].astype(_SINGLE)
"""The ages, in steps, at which a new unit's survival is worked out."""


@dataclass(frozen=True)
class Positions:
    """The positions of each part. An empty one has age zero."""

    parts: Groups
    age: Floats
    pace: Floats
    ratio: Floats
    """The hazard of the unit in it over that of the part's average unit."""
    next_ratio: Floats
    """The same for its replacements."""

    def take(self, parts: Ints) -> "Positions":
        some, rows = self.parts.take(parts)
        return Positions(some, self.age[rows], self.pace[rows], self.ratio[rows], self.next_ratio[rows])


@dataclass(frozen=True)
class _Running:
    """The units now in service, as (class, fleet). A fleet is a part's positions that share a pace and `next_ratio`."""

    age: Floats
    ratio: Floats
    units: Floats


def count_moments(life: LifeDistributions, horizon_days: Floats, positions: Positions) -> Floats:
    """Mean and variance by `COURSE_SHARES` of the horizon, each (share, factor, curve, part)."""
    parts, age, pace = positions.parts, positions.age, positions.pace
    fleets, fleet = merged(
        len(parts),
        parts.owner,
        np.round(np.log(pace) / _PACE_CLASS),
        np.round(np.log(positions.next_ratio) / _RATIO_CLASS),
    )
    size = np.bincount(fleet)
    age_step = parts.spread(np.clip(_HAZARD_CLASS / (life.weight * life.shape).sum(axis=0), *_AGE_CLASSES))
    classes, age_class = merged(
        len(size), fleet, np.floor(np.log1p(age) / age_step), np.round(np.log(positions.ratio) / _RATIO_CLASS)
    )
    units = np.bincount(age_class).astype(_SINGLE)
    age, ratio = (np.bincount(age_class, column) / units for column in (age, positions.ratio))
    horizon = fleets.spread(horizon_days) * np.bincount(fleet, pace) / size
    next_ratio, factors = np.bincount(fleet, positions.next_ratio) / size, life.factors().astype(_SINGLE)

    course = np.empty((len(size), 2, len(COURSE_SHARES), *factors.shape[:2]), dtype=_SINGLE)
    for some, rows, is_real in classes.padded(_BLOCK):
        part = fleets.owner[some]
        running = _Running(age[rows].astype(_SINGLE), ratio[rows].astype(_SINGLE), units[rows] * is_real)
        block = _course(life.take(part), factors.take(part, axis=-1), horizon[some], running, next_ratio[some])
        course[some] = block.transpose(4, 1, 0, 2, 3)
    moments = np.moveaxis(Groups(fleets.sizes).sum(course, _SINGLE), 0, -1).astype(float, order="C")
    # No life on record is shorter than `FIRST_DAY`, whatever a curve says of ages that were never seen.
    most = parts.sizes * horizon_days / FIRST_DAY
    kept = most / np.maximum(moments[0, -1], most)
    moments *= np.stack([kept, kept**2])[:, None]
    return moments


def _course(life: LifeDistributions, factors: Floats, horizon: Floats, running: _Running, next_ratio: Floats) -> Floats:
    """The moments of the failure count in time, of shape (share, mean or variance, factor, curve, fleet).

    The lattice spans the age at which a new unit's cumulative hazard of wear reaches 7, kept between 4 and 40
    characteristic lives, or the horizon if that is shorter. Past its end the count grows at the long-run rates.
    """
    new = life.scaled(next_ratio)
    one_life = new.days_to_wear(1.0)
    window = np.minimum(horizon, np.clip(new.days_to_wear(7.0), 4 * one_life, 40 * one_life))
    step = (window / _STEPS).astype(_SINGLE)
    staying = _mean_survival(new.in_single_precision(), factors, step)
    moments = np.stack(_in_window(life.in_single_precision(), factors, step, staying, running), axis=1)
    # Most lattices end at the horizon under every curve, and their shares are whole steps.
    course, short = moments[np.round(COURSE_SHARES * _STEPS).astype(np.int64) - 1], np.nonzero(window < horizon)
    if len(short[0]):
        rate, dispersion = _long_run(staying[..., *short].astype(float))
        late_rate = running.units.sum(axis=0)[short[1]] * np.stack([rate, rate * dispersion])
        steps = COURSE_SHARES[:, None, None, None] * (horizon / step)[short]
        course[..., *short] = at_steps(moments[..., *short], late_rate, steps)
    return course


def renewal_density(staying: Floats) -> Floats:
    """The mean number of units put in at each step, from a new unit's survival averaged over each step (axis 0)."""
    lives, renewals = staying[:-1] - staying[1:], np.empty_like(staying)
    renewals[0] = 1 / staying[0]
    for j in range(1, len(staying)):
        renewals[j] = np.einsum("i...,i...->...", lives[:j], renewals[j - 1 :: -1]) * renewals[0]
    return renewals


def at_steps(counts: Floats, late_rate: Floats, steps: Floats) -> Floats:
    """Counts known at the ends of the steps (axis 0), read at any `steps`: linear between, at `late_rate` beyond."""
    inside = np.minimum(steps, len(counts))
    before = np.minimum(inside.astype(np.int64), len(counts) - 1)
    counts = np.concatenate([np.zeros_like(counts[:1]), counts])
    low, high = (np.take_along_axis(counts, before + end, axis=0) for end in (0, 1))
    return low + (inside - before) * (high - low) + (steps - inside) * late_rate


def _mean_survival(life: LifeDistributions, factors: Floats, step: Floats) -> Floats:
    """(step, factor, curve, fleet): a new unit's survival, averaged over each step."""
    survival = np.exp(life.hazard_sum(_PLACES[:, None, None] * step)[:, None] * -factors)
    first, rest = np.split(survival, [len(_FIRST_PLACES)])
    first = (first * _FIRST_WEIGHTS[:, None, None, None]).sum(axis=0, keepdims=True).astype(_SINGLE)
    return np.concatenate([np.maximum(first, 1e-4), (rest[::2] + rest[1::2]) / 2])


def _in_window(
    life: LifeDistributions, factors: Floats, step: Floats, staying: Floats, running: _Running
) -> tuple[Floats, Floats]:
    """The mean and variance of each fleet's failure count at the end of each step of the lattice.

    Let K count a position's first failure and those that follow within j steps. E[K] is the sum of `renewals` up to j,
    and E[K²] that of `squares`. Convolving them with the probability of a first failure gives the count's first two
    moments. The variance also needs the square of each position's own mean, which is worked out only for the last step.
    Before it, every position is taken to have the fleet's mean number of failures per first failure.
    """
    renewals = renewal_density(staying)
    squares = 2 * convolved(renewals, renewals) - renewals

    ends = np.arange(_STEPS + 1, dtype=_SINGLE)[:, None, None, None] * step
    hazard = life.hazard_sum(running.age[:, None] + ends)  # (step, class, curve, fleet)
    falling = ((hazard[0] - hazard[1:]).clip(-1e20, 0) * running.ratio[:, None])[:, :, None]
    units = running.units[:, None].repeat(len(step), axis=1)
    first, first_squared = np.empty_like(staying), np.empty_like(staying)
    own_mean, failed, scratch = np.zeros((3, len(units), *factors.shape), dtype=_SINGLE)
    for j in range(_STEPS):
        np.multiply(factors, falling[j], out=failed)
        np.subtract(1, np.exp(failed, out=failed), out=failed)
        own_mean += np.multiply(failed, renewals[-1 - j], out=scratch)
        first[j], first_squared[j] = _over_units(units, failed), _over_units(units, np.square(failed, out=scratch))
    mean, square = convolved(renewals, first), convolved(squares, first)
    variance = square - first_squared * (mean / np.maximum(first, 1e-30)) ** 2
    # The last step's error is taken off, not divided out: once a wave has passed, both variances are next to nothing.
    error = variance[-1] - (square[-1] - _over_units(units, own_mean**2))
    return mean, np.maximum(variance - error * (mean / np.maximum(mean[-1], 1e-30)) ** 2, 0)


def _over_units(units: Floats, values: Floats) -> Floats:
    """The sum of values (class, factor, curve, fleet) over the `units` (class, curve, fleet) of each fleet."""
    return np.einsum("ucl,ufcl->fcl", units, values)


def convolved(one: Floats, other: Floats) -> Floats:
    """The convolution along the steps (axis 0), up to the last of them."""
    return np.stack([np.einsum("i...,i...->...", one[: j + 1], other[j::-1]) for j in range(len(one))])


def _long_run(staying: Floats) -> tuple[Floats, Floats]:
    """The renewal process's long-run failures per step, 1 / μ, and its ratio of variance to mean, σ² / μ².

    μ and σ are the mean and standard deviation of a life, in steps. Life past the lattice is taken as exponential.
    """
    beyond = np.clip(staying[-1], 0, 1 - 1e-12)
    time_in = staying[:-1].sum(axis=0)
    rate = (1 - beyond) / time_in
    middles = np.arange(0.5, _STEPS - 1)[:, None, None]
    square = 2 * ((middles * staying[:-1]).sum(axis=0) + beyond / rate * (_STEPS - 1 + 1 / rate)) - 1 / 6
    return rate, np.maximum(square * rate**2 - 1, 1e-3)

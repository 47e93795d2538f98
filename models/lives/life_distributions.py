"""The posterior of each part's life distribution: a weighted set of hazard curves, each with a gamma factor θ.

Curve m has the cumulative hazard θ φ(t), with t in days of usual work, θ ~ Gamma(`evidence`, 1) and

    φ(t) = wear g((t / knee)^shape) + early (1 - exp(-t / early_days)).

`PLAIN` curves are Weibull: g(x) = x and no early term. `LEVELLING` ones have g(x) = ln²(1 + x), whose hazard rises
and then levels off as a lognormal one does. `MIXED` ones are Weibull with the early term: a share of new units is
weak and fails within about `early_days`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import lru_cache

import numpy as np
from scipy import special

from ...schemas.arrays import Floats, Ints
from ...schemas.lazy import cached_property
from ..core.days import YEAR_DAYS

PLAIN, LEVELLING, MIXED = slice(0, 7), slice(7, 13), slice(13, 20)
"""The curves of each form: as many as its `design` in `posterior` has points."""
CURVES = MIXED.stop

# A trapezoid rule over the normal score of θ. Its six points and their spacing are a judgement. Each curve's points are
# shifted by a multiple of the golden ratio, so that together they leave no gaps.
_SCORES = -3.1 + 1.25 * (np.arange(6)[:, None] + np.arange(CURVES) * 0.618034 % 1)
FACTOR_WEIGHTS = (np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum(axis=0))[..., None]
"""(factor, curve, 1): the weight of each of `LifeDistributions.factors` within its curve."""

_EVIDENCE_STEP = 0.04
"""The grid of `widened`, in ln evidence. Rounding to it moves the deviation of θ by at most a quarter of this, 1%."""
_LARGEST_POWER, _MOST_WEAR = 50.0, 1e12
"""Caps on ln x and on `wear`. They lie far past certain failure, and within the range of single precision."""


@dataclass(frozen=True)
class LifeDistributions:
    """Every array is (curve, part)."""

    weight: Floats
    evidence: Floats
    """The shape parameter of θ's gamma distribution: about the number of failures on record, and less once `widened`. θ
    has this mean, and a relative variance of one over it."""
    shape: Floats
    log_knee: Floats
    wear: Floats
    early: Floats
    early_days: Floats

    @classmethod
    def joined(cls, pieces: Sequence["LifeDistributions"]) -> "LifeDistributions":
        return cls(*(np.hstack([getattr(piece, field.name) for piece in pieces]) for field in fields(cls)))

    def take(self, parts: Ints) -> "LifeDistributions":
        return LifeDistributions(*(getattr(self, field.name).take(parts, axis=1) for field in fields(self)))

    def repeated(self, times: Ints) -> "LifeDistributions":
        return LifeDistributions(*(getattr(self, field.name).repeat(times, axis=1) for field in fields(self)))

    def scaled(self, ratio: Floats) -> "LifeDistributions":
        """With each part's hazard multiplied by its ratio."""
        return replace(self, wear=self.wear * ratio, early=self.early * ratio)

    def widened(self, spread: Floats) -> "LifeDistributions":
        """With `spread` added to the relative variance of θ, and the same mean hazard."""
        # Evidence is kept to a grid, so that the factors of many parts are found in a cache.
        evidence = np.exp(np.round(-np.log(1 / self.evidence + spread) / _EVIDENCE_STEP) * _EVIDENCE_STEP)
        return replace(self.scaled(self.evidence / evidence), evidence=evidence)

    def in_single_precision(self) -> "LifeDistributions":
        """For the work done unit by unit: three times as fast, and true to about a millionth of a failure."""
        capped = replace(self, wear=np.minimum(self.wear, _MOST_WEAR))
        return LifeDistributions(*(getattr(capped, field.name).astype(np.float32) for field in fields(self)))

    def hazard_sum(self, age: Floats) -> Floats:
        """φ at ages that broadcast against (..., curve, part)."""
        age = np.maximum(age, 1e-30).astype(self.shape.dtype)
        power = self.shape * (np.log(age) - self.log_knee)
        total = np.exp(power.clip(-np.inf, _LARGEST_POWER, out=power), out=power)
        np.square(np.log(1 + total[..., LEVELLING, :]), out=total[..., LEVELLING, :])
        total *= self.wear
        early_age = age if age.ndim < 2 or age.shape[-2] == 1 else age[..., MIXED, :]
        total[..., MIXED, :] += self.early[MIXED] * (1 - np.exp(early_age / -self.early_days[MIXED]))
        return total

    def failure_chance(self, added: Floats) -> Floats:
        """The probability of failure while φ grows by `added`, which has shape (..., curve, part).

        With θ integrated out, a curve gives 1 - (1 + added)^-evidence. The result is the weighted mean over curves.
        """
        added = added.clip(0, np.inf)
        grown = 1 + added
        # ln(1 + x) with its rounding put back; on many processors `log1p` is several times slower.
        added -= grown - 1
        added /= grown
        added += np.log(grown, out=grown)
        added *= -self.evidence
        failed = np.subtract(1, np.exp(added, out=added), out=added)
        failed *= self.weight
        return np.minimum(failed.sum(axis=-2, dtype=float) / self._whole_weight, 1)

    @cached_property
    def _whole_weight(self) -> Floats:
        """One, but for rounding."""
        return self.weight.sum(axis=0, dtype=float)

    def days_to_wear(self, hazard: float, age: Floats | float = 0.0) -> Floats:
        """(curve, part): the days from `age` in which wear alone adds that cumulative hazard, at the mean θ."""
        now = np.exp(np.minimum(self.shape * (np.log(np.maximum(age, 1e-300)) - self.log_knee), _LARGEST_POWER))
        added = hazard / (self.evidence * self.wear)
        power = now + added
        root = np.sqrt(np.log1p(now[LEVELLING]) ** 2 + added[LEVELLING])
        power[LEVELLING] = np.expm1(np.minimum(root, _LARGEST_POWER))
        then = np.exp(np.minimum(self.log_knee + np.log(power) / self.shape, 30))
        return np.maximum(then - age, 1e-3)

    def typical_days(self, age: Floats | float = 0.0) -> Floats:
        """By part: the rough size of the life left at `age`, which centres the grids of time."""
        return np.exp((self.weight * np.log(self.days_to_wear(1.0, age))).sum(axis=0))

    def factors(self) -> Floats:
        """Quadrature points for θ, of shape (factor, curve, part), whose weights are `FACTOR_WEIGHTS`.

        These are unrelated to the covariates of `factors.py`, such as maker or depth.
        """
        distinct, which = np.unique(self.evidence, return_inverse=True)
        table = np.stack([*map(_factors, distinct.tolist())], axis=-1)
        return table[:, np.arange(CURVES)[:, None], which.reshape(self.evidence.shape)]


def longest_days(age: Floats) -> Floats:
    """Where a mean life is cut off. With few failures the far tail is unknown, and may have no finite mean."""
    return np.maximum(100 * YEAR_DAYS, 5 * age)


@lru_cache(maxsize=4096)
def _factors(evidence: float) -> Floats:
    return np.asarray(special.gammainccinv(evidence, special.ndtr(-_SCORES)), dtype=float)

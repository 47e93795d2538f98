"""How a run's own factors scale its hazard: Cox's proportional hazards, with shrinkage.

A run with the factor values x has the hazard h(t) exp(x b), whatever h is. b maximises Cox's partial likelihood, with
Breslow's rule for ties and with late entry, times a normal prior around zero. Each factor's prior has its own
deviation, which is learned from the records. A factor that explains nothing is thereby shrunk to almost no effect.

A category has one coefficient for each value. A number has one slope, by its logarithm if it is positive and spans a
wide range. A run without a value counts as an average one. Intervals are those of the normal approximation.

One more category is fitted beside the named factors: whether a run is the first on record at its position. Later units
are often repaired or moved ones, or stand in a bad place, and a maker or batch that came later must not take the blame.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse, special

from ...schemas.arrays import Flags, Floats, Ints
from ...schemas.factor_values import unpacked
from .factor_effects import HISTORY, Term, effect_rows
from .records import Records

LEAST_FAILURES = 3
"""A judgement, as are the constants below: with fewer failures the prior would leave no effect to speak of."""
_DEVIATIONS = np.array([0.02, 0.1, 0.25, 0.5, 1.0, 2.0])
_DEVIATION_WEIGHTS = np.array([0.3, 0.15, 0.2, 0.17, 0.13, 0.05])
"""The prior of a factor's own deviation, in ln hazard: many factors are useless, and a few matter a great deal."""
_FEW_NUMBERS, _MOST_VALUES = 4, 40
"""A factor with so few distinct numbers is a category. Values beyond a category's commonest count as average."""
_NUMBER_SHARE = 0.9
"""A factor is a number if this share of its values are; the rest then count as missing."""
_WIDE_RANGE = 4
"""A positive number whose largest value is this many times its least acts by its logarithm."""
_KEPT_SHARE = 0.8
"""A factor belongs to the position, as depth does, if this share of replacements keep its value."""
_LATEST_UNITS = 20
"""Any other factor of a replacement is that of the units put in last."""


@dataclass(frozen=True)
class HazardRatios:
    """Each run's hazard over that of its part's average unit, the same for its replacement, and the fitted effects."""

    own: Floats
    of_replacement: Floats
    doubt: Floats
    """By part: the variance of ln(rate) due to the error in the coefficients. It is d' C d, where C is their covariance
    and d is the gap in mean factor values between the running units and those that failed."""
    lacking: dict[str, Floats]
    """For each factor, by part: the runs that have no usable value."""
    effects: list[dict[str, Any]]
    """The rows of `factor_effects`."""

    @classmethod
    def of(
        cls, runs: pd.DataFrame, records: Records, is_followed: Flags, names: Sequence[str], confidence: float
    ) -> Self:
        """`is_followed` says of each run in `records` whether the next one is its replacement."""
        parts, names = records.parts, list(dict.fromkeys(names))
        own, of_replacement, doubt = np.ones(len(runs)), np.ones(len(runs)), np.zeros(len(parts))
        if not names:
            return cls(own, of_replacement, doubt, {}, [])
        cells = unpacked(runs["factor_values"], names).take(records.rows)
        columns = {name: _Values.of(cells[name]) for name in names}
        started, found = runs["started_on"].to_numpy()[records.rows], []
        for part in np.flatnonzero(parts.sum(records.failed) >= LEAST_FAILURES).tolist():
            rows = slice(parts.first[part], parts.last[part] + 1)
            terms = [term for name, values in columns.items() if (term := values.term(name, rows))]
            if not terms:
                continue
            if is_followed[rows].any():
                terms.append(_history(is_followed[rows]))
            failed, exposure = records.failed[rows], (records.age - records.entry)[rows]
            design = np.hstack([term.design for term in terms])
            owner = np.repeat(np.arange(len(terms)), [term.design.shape[1] for term in terms])
            slopes, covariance = _shrunk_fit(
                _RiskSets.of(records.entry[rows], records.age[rows], failed), design, owner
            )
            scores = [term.design @ slopes[owner == number] for number, term in enumerate(terms)]
            ratio = np.exp(np.sum(scores, axis=0))
            average = np.average(ratio, weights=exposure + 1e-9)
            later = [_of_replacement(score, is_followed[rows], started[rows]) for score in scores]
            if is_followed[rows].any():
                later[-1] = np.full(len(ratio), np.exp(slopes[-1]))
            own[rows], of_replacement[rows] = ratio / average, np.prod(later, axis=0) / average
            if (is_running := records.is_running[rows]).any():
                shift = np.average(design, axis=0, weights=ratio * is_running) - design[failed].mean(axis=0)
                doubt[part] = shift @ covariance @ shift
            for number, term in enumerate(terms):
                its = np.flatnonzero(owner == number)
                effects = effect_rows(term, slopes[its], covariance[np.ix_(its, its)], failed, is_running, confidence)
                found += [{"part_id": records.part_ids[part], **row} for row in effects]
        lacking = {name: parts.sum(values.code < 0) for name, values in columns.items()}
        return cls(own, of_replacement, doubt, lacking, found)


@dataclass(frozen=True)
class _Values:
    """One factor's value in each run, as an index into its distinct texts and their numbers; -1 for none."""

    code: Ints
    texts: Sequence[str]
    numbers: Floats

    @classmethod
    def of(cls, cells: pd.Series) -> Self:
        code, texts = pd.factorize(cells, sort=True)
        numbers = pd.to_numeric(pd.Series(texts), errors="coerce").to_numpy(dtype=float)
        return cls(code, list(texts), np.r_[np.where(np.abs(numbers) < 1e15, numbers, np.nan), np.nan])

    def term(self, name: str, rows: slice) -> Term | None:
        """The factor's columns of one part's design; None if it does not vary there."""
        code = self.code[rows]
        value = self.numbers[code]
        is_number = ~np.isnan(value)
        known = value[is_number]
        if len(np.unique(known)) > _FEW_NUMBERS and len(known) >= _NUMBER_SHARE * (code >= 0).sum():
            is_logarithm = bool(known.min() > 0 and known.max() >= _WIDE_RANGE * known.min())
            value = np.log2(value) if is_logarithm else value
            # A slip such as a depth of 99999 must not make one unit certain to fail.
            low, high = np.quantile(value[is_number], [0.02, 0.98])
            value = np.clip(value, 2 * low - high, 2 * high - low) if high > low else value
            deviation = float(np.nanstd(value))
            design = np.nan_to_num((value - np.nanmean(value)) / deviation).astype(float)[:, None]
            return Term(name, design, is_number[:, None], deviation=deviation, is_logarithm=is_logarithm)
        distinct, counts = np.unique(code[code >= 0], return_counts=True)
        common = distinct[np.argsort(-counts, kind="stable")[:_MOST_VALUES]]
        if len(common) < 2:
            return None
        has_value = code[:, None] == common
        design = np.where(has_value.any(axis=1, keepdims=True), has_value, has_value.mean(axis=0))
        return Term(name, design, has_value, values=[self.texts[int(number)] for number in common])


def _history(is_followed: Flags) -> Term:
    is_later = np.r_[False, is_followed[:-1]]
    has_value = np.column_stack([~is_later, is_later])
    return Term(HISTORY, has_value.astype(float), has_value, values=("first", "later"))


def _of_replacement(score: Floats, is_followed: Flags, started: np.ndarray) -> Floats:
    """What one factor multiplies the hazard of each run's replacement by."""
    is_kept = (score[1:] == score[:-1])[is_followed[:-1]]
    if is_kept.sum() >= _KEPT_SHARE * len(is_kept):
        return np.exp(score)
    return np.full(len(score), np.exp(score[started >= np.sort(started)[-_LATEST_UNITS:][0]]).mean())


@dataclass(frozen=True)
class _RiskSets:
    """Which runs are at risk at each age of failure. Summing `changes` down its rows gives that as ones and zeros."""

    changes: sparse.csr_array
    first: Ints
    end: Ints
    failures: Floats
    failed: Flags

    @classmethod
    def of(cls, entry: Floats, age: Floats, failed: Flags) -> Self:
        ages, failures = np.unique(age[failed], return_counts=True)
        first, end = np.searchsorted(ages, entry, side="right"), np.searchsorted(ages, age, side="right")
        first, runs = np.minimum(first, end - failed), np.arange(len(age))
        changes = sparse.csr_array(
            (np.repeat([1.0, -1.0], len(age)), (np.r_[first, end], np.r_[runs, runs])), shape=(len(ages) + 1, len(age))
        )
        return cls(changes, first, end, failures.astype(float), failed)

    def at(self, design: Floats, slopes: Floats) -> tuple[float, Floats, Floats]:
        """The partial log-likelihood, its gradient, and its negated second derivatives."""
        score = design @ slopes
        ratio = np.exp(score)
        sums = np.cumsum(self.changes @ np.column_stack([ratio, design * ratio[:, None]]), axis=0)[:-1]
        total = np.maximum(sums[:, 0], ratio.min())
        means, baseline = sums[:, 1:] / total[:, None], np.r_[0, np.cumsum(self.failures / total)]
        expected = ratio * (baseline[self.end] - baseline[self.first])
        return (
            score[self.failed].sum() - self.failures @ np.log(total),
            (self.failed - expected) @ design,
            (design.T * expected) @ design - (means.T * self.failures) @ means,
        )


def _shrunk_fit(risks: _RiskSets, design: Floats, owner: Ints) -> tuple[Floats, Floats]:
    """The posterior mode of the Cox coefficients and their covariance, by empirical Bayes.

    A first fit has unit prior variances. Each factor's variance is then set to its posterior mean over `_DEVIATIONS`,
    and the fit is repeated. `owner` is the factor of each column of the design.
    """
    variances = np.ones(owner.max() + 1)
    slopes, information = _climb(risks, design, variances[owner], np.zeros(len(owner)))
    # Near the top the likelihood is normal, which gives each deviation's marginal likelihood in closed form.
    pull = information @ slopes + slopes
    for factor in range(len(variances)):
        trials = np.where(owner == factor, _DEVIATIONS[:, None] ** 2, variances[owner])
        precision = information + np.eye(len(owner)) / trials[:, None]
        fit = np.linalg.solve(precision, pull) @ pull - np.linalg.slogdet(precision)[1] - np.log(trials).sum(axis=1)
        variances[factor] = special.softmax(fit / 2 + np.log(_DEVIATION_WEIGHTS)) @ _DEVIATIONS**2
    slopes, information = _climb(risks, design, variances[owner], slopes)
    return slopes, np.linalg.inv(information + np.diag(1 / variances[owner])).astype(float)


def _climb(risks: _RiskSets, design: Floats, variances: Floats, slopes: Floats) -> tuple[Floats, Floats]:
    """Newton's method on a concave surface; a step that does not rise is halved."""
    best, step, information = -np.inf, np.zeros_like(slopes), np.zeros((len(slopes), len(slopes)))
    for _ in range(60):
        height, gradient, bend = risks.at(design, slopes + step)
        height -= ((slopes + step) ** 2 / variances).sum() / 2
        if height < best:
            step = step / 2
        else:
            best, slopes, information = height, slopes + step, bend
            step = np.linalg.solve(information + np.diag(1 / variances), gradient - slopes / variances)
            step /= max(1, np.abs(design @ step).max() / 4)
        if np.abs(step).max() < 1e-3:
            break
    return slopes + step, information

"""What a part's history says about how often it is issued, and how much at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields

import numpy as np

from ...schemas.arrays import Floats
from .history import History

HALF_LIFE_MONTHS = np.array([[3.0], [12.0], [np.inf]])
"""Of the three views of a history: a quarter, a year and no fading. A judgement."""
LATELY, RECENTLY, EVER = range(3)
SIZE_MEMORY = 0.85
"""The weight that earlier sizes keep at each new one: one less a smoothing constant of 0.15, which is a judgement. As
in Croston's method, sizes fade with each demand and not with time, so a rare part keeps its old sizes and a busy one
follows its level."""


@dataclass(frozen=True)
class Usage:
    """Running sums over the months so far; the last axis is the part. A size is the quantity of an active month."""

    months: Floats
    """Months of history. This and the next three have a row for each half-life."""
    ages: Floats
    """Of those months, in months."""
    active_months: Floats
    quantity: Floats
    size_weight: Floats
    size_weight_squares: Floats
    size_sum: Floats
    size_squares: Floats
    log_size_sum: Floats
    issues: Floats
    idle_months: Floats
    """Since the last issue."""
    months_in_use: Floats
    """Since the first issue."""
    lot: Floats
    """The greatest whole number that divides every size; 0 without a size, NaN once one was fractional."""

    def of(self, parts: np.ndarray) -> "Usage":
        return Usage(*(getattr(self, field.name)[..., parts] for field in fields(self)))

    @staticmethod
    def joined(usages: Sequence["Usage"]) -> "Usage":
        return Usage(*(np.hstack([getattr(usage, field.name) for usage in usages]) for field in fields(Usage)))


def usage_by_month(history: History) -> Iterator[Usage]:
    """The sums at the end of each month in turn."""
    none = np.zeros(len(history.quantity))
    usage = Usage(*[np.zeros((3, len(none)))] * 4, *[none] * 9)
    by_part = (_sizes(history), history.quantity, history.issues, history.covered)
    for size, quantity, issues, covered in zip(*(np.ascontiguousarray(values.T) for values in by_part), strict=True):
        is_active = quantity > 0
        months = np.maximum(covered, is_active)
        fading, size_fading = 0.5 ** (1 / HALF_LIFE_MONTHS), np.where(is_active, SIZE_MEMORY, 1.0)
        usage = Usage(
            months=usage.months * fading + months,
            ages=(usage.ages + usage.months) * fading,
            active_months=usage.active_months * fading + is_active,
            quantity=usage.quantity * fading + size,
            size_weight=usage.size_weight * size_fading + is_active,
            size_weight_squares=usage.size_weight_squares * size_fading**2 + is_active,
            size_sum=usage.size_sum * size_fading + size,
            size_squares=usage.size_squares * size_fading + size**2,
            log_size_sum=usage.log_size_sum + np.log(np.where(is_active, size, 1.0)),
            issues=usage.issues + issues,
            idle_months=np.where(is_active, 0.0, usage.idle_months + months),
            months_in_use=usage.months_in_use + months * (usage.size_weight + is_active > 0),
            lot=_common_lot(usage.lot, quantity),
        )
        yield usage


def _sizes(history: History) -> Floats:
    """Monthly quantities, with a part of a month filled up toward the usual size so that it is not read as a fall."""
    is_whole = history.covered >= 1
    part, month = np.nonzero((history.quantity > 0) & ~is_whole)
    quantity, covered = history.quantity[part, month], history.covered[part, month].clip(min=1 / 31)
    whole_sizes = history.quantity[part] * is_whole[part]
    count = (whole_sizes > 0).sum(axis=1)
    # With no whole month to go by, one issue says nothing of more to come, and many say that they will go on.
    going_on = quantity * (1 + (1 / covered - 1) * (1 - 1 / history.issues[part, month].clip(min=1)))
    usual = np.where(count > 0, whole_sizes.sum(axis=1) / count.clip(min=1), going_on)
    sizes = history.quantity.copy()
    sizes[part, month] = usual.clip(quantity, quantity / covered)
    return sizes


def _common_lot(lot: Floats, quantity: Floats) -> Floats:
    lot = np.where(np.abs(quantity - quantity.round()) > 1e-6, np.nan, lot)
    changing = np.flatnonzero((quantity > 0) & (lot != 1) & ~np.isnan(lot))
    lot[changing] = np.gcd(lot[changing].astype(np.int64), quantity[changing].round().clip(max=2**62).astype(np.int64))
    return lot

"""Many series in one array: the rows of each lie together, in order."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...schemas.arrays import Flags, Floats, Ints
from ..layout import Layout

_GOLDEN_RATIO = (1 + 5**0.5) / 2


@dataclass(frozen=True)
class Groups(Layout):
    """Consecutive runs of rows, none of them empty."""

    @classmethod
    def starting(cls, is_first: Flags) -> Self:
        return cls(np.diff(np.flatnonzero(is_first), append=len(is_first)))

    @classmethod
    def of(cls, *keys: pd.Series | NDArray) -> Self:
        """The runs over which every key stays the same."""
        is_first = np.arange(len(keys[0])) == 0
        for key in keys:
            column = key.array if isinstance(key, pd.Series) else key
            is_first[1:] |= np.asarray(column[1:] != column[:-1])
        return cls.starting(is_first)

    def spread(self, per_group: NDArray) -> NDArray:
        return np.repeat(per_group, self.sizes, axis=0)

    def sum(self, rows: NDArray) -> Floats:
        return np.add.reduceat(rows, self.first, dtype=np.float64)

    def mean(self, rows: NDArray) -> Floats:
        return (self.sum(rows).T / self.sizes).T

    def max(self, rows: NDArray) -> NDArray:
        """Passes over NaN, as `min` does."""
        return np.fmax.reduceat(rows, self.first)

    def min(self, rows: NDArray) -> NDArray:
        return np.fmin.reduceat(rows, self.first)

    def median(self, rows: Floats) -> Floats:
        """Passes over NaN."""
        medians = np.empty(len(self))
        for members, row_numbers in self.by_size():
            ordered = np.sort(rows[row_numbers], axis=1)
            known, each = (~np.isnan(ordered)).sum(axis=1), np.arange(len(members))
            medians[members] = (ordered[each, (known - 1) // 2] + ordered[each, known // 2]) / 2
        return medians

    def steps(self, rows: Floats) -> Floats:
        """Each row less the one before it; NaN on a group's first."""
        steps = np.diff(rows, prepend=np.nan)
        steps[self.first] = np.nan
        return steps

    def by_size(self) -> Iterator[tuple[Ints, Ints]]:
        """For each size, the groups that have it and their row numbers, of shape (groups, size)."""
        order = np.argsort(self.sizes, kind="stable")
        alike = Groups.of(self.sizes[order])
        for first, last in zip(alike.first, alike.last, strict=True):
            members = order[first : last + 1]
            yield members, self.first[members, None] + np.arange(self.sizes[members].max())

    def thinned(self, most: int) -> Flags:
        """Marks about that many rows of each larger group, spread evenly but in step with no pattern of the rows."""
        return (self.place * _GOLDEN_RATIO) % 1 < self.spread(most / self.sizes)

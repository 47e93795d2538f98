"""Many samples in one array, group after group, so that a statistic of all of them takes one NumPy call."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...schemas.arrays import Flags, Floats, Ints
from ...schemas.lazy import cached_property

_GOLDEN_RATIO = (1 + 5**0.5) / 2


@dataclass(frozen=True)
class Groups:
    """How many consecutive rows each group has. A group may have none."""

    sizes: Ints
    axis: int = 0
    """The axis that holds the rows, in arrays that have several: 0 or -1."""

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

    @classmethod
    def numbered(cls, group: Ints, count: int) -> Self:
        """From each row's group number, in rising order, for arrays with the rows on their last axis."""
        return cls(np.bincount(group, minlength=count), axis=-1)

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def first(self) -> Ints:
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def last(self) -> Ints:
        return self.first + self.sizes - 1

    @cached_property
    def owner(self) -> Ints:
        """Each row's group."""
        return np.repeat(np.arange(len(self)), self.sizes)

    @cached_property
    def place(self) -> Ints:
        """Each row's place in its group, from 0."""
        return np.arange(self.sizes.sum()) - np.repeat(self.first, self.sizes)

    def take(self, members: Ints) -> tuple[Self, Ints]:
        """Those groups alone, and their row numbers."""
        taken = replace(self, sizes=self.sizes[members])
        return taken, np.repeat(self.first[members], taken.sizes) + taken.place

    def where(self, keep: Flags) -> Self:
        """The same groups with only some of their rows."""
        return replace(self, sizes=np.bincount(self.owner[keep], minlength=len(self)))

    def spread(self, per_group: NDArray) -> NDArray:
        """Each group's value on each of its rows."""
        return np.repeat(per_group, self.sizes, axis=self.axis)

    def sum(self, rows: NDArray, precision: type = float) -> Floats:
        return self._reduce(np.add, np.asarray(rows, dtype=precision), 0.0)

    def mean(self, rows: NDArray) -> Floats:
        return (self.sum(rows).swapaxes(self.axis, -1) / self.sizes).swapaxes(self.axis, -1)

    def max(self, rows: NDArray, empty: float = 0.0) -> NDArray:
        """Passes over NaN, as `min` does."""
        return self._reduce(np.fmax, rows, empty)

    def min(self, rows: NDArray, empty: float = 0.0) -> NDArray:
        return self._reduce(np.fmin, rows, empty)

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
        steps[self.first[self.sizes > 0]] = np.nan
        return steps

    def by_size(self) -> Iterator[tuple[Ints, Ints]]:
        """For each size, the groups that have it and their row numbers, of shape (groups, size)."""
        order = np.argsort(self.sizes, kind="stable")
        alike = Groups.of(self.sizes[order])
        for first, last in zip(alike.first, alike.last, strict=True):
            members = order[first : last + 1]
            yield members, self.first[members, None] + np.arange(self.sizes[members].max())

    def padded(self, most: int) -> Iterator[tuple[Ints, Ints, Flags]]:
        """Blocks of about `most` rows: groups of like size, their row numbers (place, group), and which are real.

        A shorter group repeats its last row, so none may be empty. Summing a block down its columns is many times
        faster than `sum` over short groups.
        """
        order = np.argsort(self.sizes, kind="stable")
        for alike in np.split(order, Groups.of(np.log2(self.sizes[order]).astype(int)).first[1:]):
            for batch in batches(self.sizes[alike], most):
                members = alike[batch]
                rows = self.first[members] + np.arange(self.sizes[members].max())[:, None]
                yield members, np.minimum(rows, self.last[members]), rows <= self.last[members]

    def thinned(self, most: int) -> Flags:
        """Marks about that many rows of each larger group, spread evenly but in step with no pattern of the rows."""
        return (self.place * _GOLDEN_RATIO) % 1 < self.spread(most / self.sizes.clip(min=1))

    def running_sum(self, values: Floats) -> Floats:
        """The sum up to and including each row, by doubling, so that no rounding passes between groups."""
        total, place = values.astype(float), self.place
        for power in range(int(self.sizes.max(initial=0)).bit_length()):
            reach = 1 << power
            total[reach:] += np.where(place[reach:] >= reach, total[:-reach], 0.0)
        return total

    def count_up_to(self, values: Floats, group: Ints, limits: Floats, *, strictly: bool = False) -> Ints:
        """How many of the given group's `values` are at most, or strictly below, each limit."""
        # Complex numbers sort by their real part first, which searches all groups at once.
        keys = np.sort(self.owner + 1j * values, kind="stable")
        return np.searchsorted(keys, group + 1j * limits, side="left" if strictly else "right") - self.first[group]

    def _reduce(self, operation: np.ufunc, rows: NDArray, empty: float) -> NDArray:
        if (self.sizes == 1).all():
            return np.array(rows)
        is_filled = self.sizes > 0
        if is_filled.all():
            return operation.reduceat(rows, self.first, axis=self.axis)
        rows = rows.swapaxes(self.axis, -1)
        reduced = np.full((*rows.shape[:-1], len(self)), empty)
        reduced[..., is_filled] = operation.reduceat(rows, self.first[is_filled], axis=-1)
        return reduced.swapaxes(self.axis, -1)


def batches(work: Ints, most: int) -> Iterator[Ints]:
    """Runs of consecutive groups with about `most` work in each, which bounds memory and stays in the cache."""
    if len(work):
        batch = (np.cumsum(work) - work) // most
        yield from np.split(np.arange(len(work)), np.flatnonzero(np.diff(batch)) + 1)


def merged(count: int, group: Ints, *keys: NDArray[Any]) -> tuple[Groups, Ints]:
    """Rows of one group with equal keys as one class: the classes of each group, and each row's class."""
    keys = tuple(key for key in keys if (key != key[:1]).any())  # A key that never varies would cost a sort.
    # As `np.lexsort`, in a third of the time: the first sort need not be stable, and small integers sort by radix.
    order = np.argsort(keys[-1]) if keys else np.arange(len(group))
    for key in (*keys[-2::-1], group.astype(np.min_scalar_type(count))):
        order = order[np.argsort(key[order], kind="stable")]
    is_first = np.zeros(len(order), dtype=bool)
    is_first[:1] = True
    for key in (group, *keys):
        ordered = key[order]
        is_first[1:] |= ordered[1:] != ordered[:-1]
    class_of = np.empty(len(order), dtype=np.int64)
    class_of[order] = np.cumsum(is_first) - 1
    return Groups.numbered(group[order[is_first]], count), class_of

"""Rows of many parts in one array, part after part. The rows are always the last axis."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ...schemas.arrays import Flags, Floats, Ints
from ..layout import Layout


@dataclass(frozen=True)
class Groups(Layout):
    """How many rows each group has; a group may have none."""

    @classmethod
    def of(cls, group: Ints, count: int) -> Self:
        """From each row's group number, in rising order."""
        return cls(np.bincount(group, minlength=count))

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        """Each group's value on each of its rows."""
        return np.repeat(values, self.sizes, axis=-1)

    def sum(self, values: NDArray[Any]) -> Floats:
        return self._reduce(np.add, values, 0.0)

    def max(self, values: NDArray[Any], empty: float = 0.0) -> Floats:
        return self._reduce(np.maximum, values, empty)

    def min(self, values: NDArray[Any], empty: float = 0.0) -> Floats:
        return self._reduce(np.minimum, values, empty)

    def running_sum(self, values: Floats) -> Floats:
        """The sum up to and including each row, by doubling, so that no rounding passes between groups."""
        total, place = values.astype(float), self.place
        for power in range(int(self.sizes.max(initial=0)).bit_length()):
            reach = 1 << power
            total[reach:] += np.where(place[reach:] >= reach, total[:-reach], 0.0)
        return total

    def where(self, keep: Flags) -> "Groups":
        """The same groups with only some of their rows."""
        return Groups.of(self.owner[keep], len(self))

    def count_up_to(self, values: Floats, group: Ints, limits: Floats, *, strictly: bool = False) -> Ints:
        """How many of the given group's `values` are at most, or strictly below, each limit."""
        # Complex numbers sort by their real part first, which searches all groups at once.
        keys = np.sort(self.owner + 1j * values)
        return np.searchsorted(keys, group + 1j * limits, side="left" if strictly else "right") - self.first[group]

    def _reduce(self, operation: np.ufunc, values: NDArray[Any], empty: float) -> Floats:
        values, is_filled = np.asarray(values, dtype=float), self.sizes > 0
        if len(self) and is_filled.all():
            return operation.reduceat(values, self.first, axis=-1)
        reduced = np.full((*values.shape[:-1], len(self)), empty)
        if is_filled.any():
            reduced[..., is_filled] = operation.reduceat(values, self.first[is_filled], axis=-1)
        return reduced


def batches(work: Ints, most: int) -> Iterator[Ints]:
    """Runs of consecutive groups with about `most` work in each, which bounds memory and stays in the cache."""
    if len(work):
        batch = (np.cumsum(work) - work) // most
        yield from np.split(np.arange(len(work)), np.flatnonzero(np.diff(batch)) + 1)


def merged(count: int, group: Ints, *keys: NDArray[Any]) -> tuple[Groups, Ints]:
    """Rows of one group with equal keys as one class: the classes of each group, and each row's class."""
    order = np.lexsort((*keys[::-1], group))
    is_first = np.zeros(len(order), dtype=bool)
    is_first[:1] = True
    for key in (group, *keys):
        ordered = key[order]
        is_first[1:] |= ordered[1:] != ordered[:-1]
    class_of = np.empty(len(order), dtype=np.int64)
    class_of[order] = np.cumsum(is_first) - 1
    return Groups.of(group[order[is_first]], count), class_of

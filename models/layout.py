"""The rows of many subjects in one array, subject after subject."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ..schemas.arrays import Ints


@dataclass(frozen=True)
class Layout:
    """Where each group's rows lie. The arithmetic is in subclasses, which differ in the axis that holds the rows."""

    sizes: Ints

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
        taken = type(self)(self.sizes[members])
        return taken, np.repeat(self.first[members], taken.sizes) + taken.place

"""A value that an object works out when it is first asked for."""

import functools
from contextlib import nullcontext
from typing import TypeVar

T = TypeVar("T")


class cached_property(functools.cached_property[T]):
    """Python's own, less the lock that 3.11 shares among all objects of a class, which would make chunks take turns."""

    def __set_name__(self, owner: type, name: str) -> None:
        super().__set_name__(owner, name)
        self.lock = nullcontext()

"""How the report reads published tables without knowing where they are kept."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol

import pandas as pd

Where = Mapping[str, Any]
"""Column to wanted value, to a list of them, or to a `Compared`; None asks for an empty cell."""

Row = dict[str, Any]
"""Plain Python values by column; None for an empty cell."""

Measure = tuple[Literal["count", "sum", "min", "max"], str]
"""How to sum up a column. `count` counts the cells that are not empty."""


@dataclass(frozen=True)
class Compared:
    """Asks for the cells that stand so to the value; never an empty one."""

    sign: Literal["<", "<=", ">", ">="]
    value: Any


class TableSource(Protocol):
    def rows(
        self,
        table: str,
        columns: Sequence[str] = (),
        where: Where | None = None,
        order_by: Sequence[str] = (),
        limit: int | None = None,
    ) -> pd.DataFrame:
        """Rows in their declared pandas types. A leading minus in `order_by` sorts downward; empty cells come last."""
        ...

    def records(
        self,
        table: str,
        columns: Sequence[str] = (),
        where: Where | None = None,
        order_by: Sequence[str] = (),
        limit: int | None = None,
        per: Sequence[str] = (),
    ) -> list[Row]:
        """Like `rows`, and quicker for a few. With `per`, the limit is for each value of those columns."""
        ...

    def totals(
        self, table: str, measures: Mapping[str, Measure], by: Sequence[str] = (), where: Where | None = None
    ) -> list[Row]:
        """The named measures for each value of the columns `by`, in their order; one row without any."""
        ...

    def count(self, table: str, where: Where | None = None) -> int: ...

"""How the report reads published tables without knowing where they are kept."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import pandas as pd

Where = Mapping[str, Any]
"""Column to wanted value, or to a list of them; None asks for an empty cell."""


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

    def count(self, table: str, where: Where | None = None) -> int: ...

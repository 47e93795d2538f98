"""What was published about some parts, assets or pools. Each table is read once, for all of them."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from operator import itemgetter
from typing import Any

import pandas as pd

from ..schemas.inputs import DATASETS
from ..schemas.settings import MethodSettings
from ..schemas.source import Compared, Measure, Row, TableSource, Where


@dataclass(frozen=True)
class Published:
    """One run's tables."""

    tables: TableSource
    settings: MethodSettings
    _sizes: dict[str, int] = field(default_factory=dict)

    @cached_property
    def run(self) -> Row:
        return self.tables.records("runs", order_by=["-run_id"], limit=1)[0]

    @property
    def as_of(self) -> date:
        return self.run["as_of"]

    @cached_property
    def scores(self) -> list[Row]:
        return self.tables.records("backtest_scores", order_by=["question", "-is_recommended", "method"])

    def has_rows(self, table: str) -> bool:
        """Quicker to ask than a table is to search, and on most sites several are empty."""
        if table not in self._sizes:
            self._sizes[table] = self.tables.count(table)
        return self._sizes[table] > 0

    def known(self, table: str) -> Where:
        """Leaves out the input rows that are dated after the as-of date, which the run did not see."""
        dated_by = DATASETS[table].dated_by if table in DATASETS else None
        return {dated_by: Compared("<=", self.as_of)} if dated_by else {}


@dataclass(frozen=True)
class Dossier:
    """The rows whose `key` columns hold one of `subjects`. A key of several columns has tuples for subjects."""

    published: Published
    key: tuple[str, ...]
    subjects: Sequence[Any]
    _read: dict[Hashable, Any] = field(default_factory=dict)

    def rows(self, table: str, subject: Any, /, *order_by: str, limit: int | None = None, **where: Any) -> list[Row]:
        """`limit` is for each subject."""

        def read() -> Iterable[Row]:
            wanted = {**self._where(table), **where}
            return self.published.tables.records(table, where=wanted, order_by=order_by, limit=limit, per=self.key)

        return self._grouped(table, (order_by, limit, *where.items()), read)[subject]

    def row(self, table: str, subject: Any) -> Row | None:
        return next(iter(self.rows(table, subject)), None)

    def count(self, table: str, subject: Any, **where: Any) -> int:
        def read() -> Iterable[Row]:
            measures: dict[str, Measure] = {"rows": ("count", self.key[0])}
            return self.published.tables.totals(table, measures, self.key, {**self._where(table), **where})

        return sum(row["rows"] for row in self._grouped(table, ("count", *where.items()), read)[subject])

    def files(self, dataset: str, subject: Any) -> list[Row]:
        """A row per file that the subject's records came from."""

        def read() -> Iterable[Row]:
            measures: dict[str, Measure] = {
                "rows": ("count", "file"),
                "first_row": ("min", "row_number"),
                "last_row": ("max", "row_number"),
            }
            if dated_by := DATASETS[dataset].dated_by:
                measures |= {"first_on": ("min", dated_by), "last_on": ("max", dated_by)}
            rows = self.published.tables.totals(dataset, measures, [*self.key, "file", "load_id"], self._where(dataset))
            return ({"dataset": dataset, "first_on": None, "last_on": None} | row for row in rows)

        return self._grouped(dataset, "files", read)[subject]

    def values(self, dataset: str, subject: Any, column: str) -> pd.Series:
        """One column of a dated dataset, by date; for records that may be too many to handle row by row."""
        dated_by = DATASETS[dataset].dated_by or ""
        if not self.published.has_rows(dataset):
            return pd.Series(dtype=float)
        if (dataset, column) not in self._read:
            rows = self.published.tables.rows(dataset, [*self.key, dated_by, column], self._where(dataset), [dated_by])
            places = rows.groupby(list(self.key)).indices
            self._read[dataset, column] = rows.set_index(dated_by)[column], places
        series, places = self._read[dataset, column]
        return series.take(places.get(subject, []))

    def _where(self, table: str) -> Where:
        columns = zip(*self.subjects, strict=True) if len(self.key) > 1 else [self.subjects]
        wanted = {name: list(dict.fromkeys(values)) for name, values in zip(self.key, columns, strict=True)}
        return {**wanted, **self.published.known(table)}

    def _grouped(self, table: str, name: Hashable, read: Callable[[], Iterable[Row]]) -> dict[Any, list[Row]]:
        if (table, name) not in self._read:
            groups, subject_of = defaultdict(list), itemgetter(*self.key)
            for row in read() if self.published.has_rows(table) else ():
                groups[subject_of(row)].append(row)
            self._read[table, name] = groups
        return self._read[table, name]

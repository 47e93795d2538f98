"""Reads a publication. It never touches the working database, so it works while a run is under way."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from ..schemas.catalog import PUBLISHED
from ..schemas.errors import RunError, UsageError
from ..schemas.source import Compared, Measure, Row, Where
from .arrow import to_frame
from .sql import Connection, as_declared, connect, literal, names, plain_errors, scalar, stamped


class Publication:
    """A `TableSource` over one published database."""

    def __init__(self, db: Connection) -> None:
        self._db = db

    @property
    def is_from_earlier_release(self) -> bool:
        """Whether it lacks some of this release's tables or columns, which then read as empty."""
        return scalar(self._db, "select current_database()") != "warehouse"

    def rows(
        self,
        table: str,
        columns: Sequence[str] = (),
        where: Where | None = None,
        order_by: Sequence[str] = (),
        limit: int | None = None,
    ) -> pd.DataFrame:
        sql, values = _select(table, columns, where, order_by, limit)
        return to_frame(self._db.sql(sql, params=values).to_arrow_table(), PUBLISHED[table])

    def records(
        self,
        table: str,
        columns: Sequence[str] = (),
        where: Where | None = None,
        order_by: Sequence[str] = (),
        limit: int | None = None,
        per: Sequence[str] = (),
    ) -> list[Row]:
        rows = self._db.execute(*_select(table, columns, where, order_by, limit, per)).fetchall()
        headers = columns or PUBLISHED[table].names
        return [dict(zip(headers, row, strict=True)) for row in rows]

    def totals(
        self, table: str, measures: Mapping[str, Measure], by: Sequence[str] = (), where: Where | None = None
    ) -> list[Row]:
        condition, values = _condition(where)
        wanted = [names([column]) for column in by]
        wanted += [f"{how}({names([column])}) as {names([name])}" for name, (how, column) in measures.items()]
        sql = f"select {', '.join(wanted)} from {names([table])} where {condition}"
        sql += f" group by {names(by)} order by {names(by)}" if by else ""
        rows = self._db.execute(sql, values).fetchall()
        return [dict(zip([*by, *measures], row, strict=True)) for row in rows]

    def count(self, table: str, where: Where | None = None) -> int:
        condition, values = _condition(where)
        return self._db.execute(f"select count(*) from {names([table])} where {condition}", values).fetchall()[0][0]

    def query(self, sql: str) -> tuple[list[str], list[tuple[Any, ...]]]:
        """The headers and rows that this SQL gives. A user's SQL comes here through `query.run_query`."""
        try:
            result = self._db.sql(sql)
            return (result.columns, result.fetchall()) if result is not None else ([], [])
        except duckdb.OutOfMemoryException:
            raise
        except duckdb.Error as error:
            raise UsageError(str(error)) from error


@contextmanager
def open_publication(path: Path) -> Iterator[Publication]:
    with attached(path) as db:
        yield Publication(db)


@contextmanager
def open_results(results: Mapping[str, Sequence[Path]], run_id: int, as_of: date) -> Iterator[Publication]:
    """These results straight from their cached files, before they are published. `runs` has only the id and date."""
    with connect() as db:
        db.execute(f"create view runs as select {run_id} as run_id, date '{as_of}' as as_of")
        for name, paths in results.items():
            rows = stamped(paths, run_id, as_of) if paths else as_declared(PUBLISHED[name], (), "")
            db.execute(f"create view {name} as {rows}")
        yield Publication(db)


@contextmanager
def attached(path: Path) -> Iterator[Connection]:
    """A connection on which the published tables go by their plain names."""
    if not path.exists():
        raise RunError(f"Nothing is published yet. Start with: wearcast run {path.parent.parent}")
    # Attached to a database of its own: connecting by path could hand back this process's view of an earlier file.
    with plain_errors(path, "The next run replaces it."), connect() as db:
        try:
            db.execute(f"attach {literal(path)} as warehouse (read_only)")
            _use_as_declared(db)
        except duckdb.Error as error:
            raise RunError(f"{path} cannot be opened: {error}. The next run replaces it.") from error
        yield db


def _use_as_declared(db: Connection) -> None:
    """Show the publication with this release's tables and columns. Those that an earlier release lacked are empty."""
    sql = "select table_name, list(column_name) from duckdb_columns() where database_name = 'warehouse' group by all"
    stored = {table: set(columns) for table, columns in db.execute(sql).fetchall()}
    if all(stored.get(name, set()).issuperset(table.names) for name, table in PUBLISHED.items()):
        db.execute("use warehouse")
        return
    views = (
        f"create view {name} as {as_declared(table, stored.get(name, ()), f'warehouse.{name}')}"
        for name, table in PUBLISHED.items()
    )
    db.execute("; ".join(views))


def published_run_id(path: Path) -> int | None:
    """The run that made this file, if it can be read."""
    try:
        with open_publication(path) as publication:
            return publication.query("select max(run_id) from runs")[1][0][0]
    except (RunError, UsageError):
        return None


def _select(
    table: str,
    columns: Sequence[str],
    where: Where | None,
    order_by: Sequence[str],
    limit: int | None,
    per: Sequence[str] = (),
) -> tuple[str, list[Any]]:
    condition, values = _condition(where)
    keys = [f"{names([name.lstrip('-')])} {'desc' if name[0] == '-' else ''} nulls last" for name in order_by]
    order = f"order by {', '.join(keys)}" if keys else ""
    if limit is None:
        ending = order
    elif per:
        ending = f"qualify row_number() over (partition by {names(per)} {order}) <= {int(limit)} {order}"
    else:
        ending = f"{order} limit {int(limit)}"
    sql = f"select {names(columns or PUBLISHED[table].names)} from {names([table])} where {condition} {ending}"
    return sql, values


def _condition(where: Where | None) -> tuple[str, list[Any]]:
    terms, values = ["true"], []
    for column, wanted in (where or {}).items():
        if isinstance(wanted, Compared):
            terms.append(f"{names([column])} {wanted.sign} ?")
            values.append(wanted.value)
            continue
        is_many = isinstance(wanted, list | tuple | set | pd.Series | pd.Index)
        terms.append(f"{names([column])} {'in (select unnest(?))' if is_many else 'is not distinct from ?'}")
        values.append(pd.Series(list(wanted)).tolist() if is_many else wanted)
    return " and ".join(terms), values

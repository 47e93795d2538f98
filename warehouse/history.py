"""The `_history` tables, kept as one Parquet file for each table and run, so that a run encodes only its own rows.

The files are stored in the working database, and the cache holds a copy of each to publish from.
"""

from datetime import date
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from ..schemas.catalog import HISTORY
from ..schemas.operation import RetentionSettings
from ..schemas.table import Table
from .arrow import arrow_schema, write_rows
from .cache import Cache, Files, digest
from .runs import recent_runs_sql
from .splice import join_parquet
from .sql import Connection, scalar, transaction

CREATE_SQL = "create table if not exists past_results (run_id bigint, table_name varchar, parquet blob)"


def keep_history(
    db: Connection, cache: Cache, results: Files, run_id: int, as_of: date, retention: RetentionSettings
) -> Files:
    """Add this run's rows to the history of each of these results that has one. Returns those histories' files.

    If the run then fails, `end_run` takes its rows out again.
    """
    # A restored backup gives out its run ids again, so a run is known by its start too.
    recent = f"select run_id, started_at::varchar from runs where run_id in ({recent_runs_sql(retention)}) order by 1"
    keys = {number: digest(str(number), started) for number, started in db.execute(recent).fetchall()}
    files: Files = {}
    for source in results.keys() & HISTORY.keys():
        table, step = HISTORY[source], f"history-{source}"
        for number, key in keys.items():
            write = partial(_add, results[source], as_of) if number == run_id else _copy_out
            cache.ensure(step, key, table.name, partial(write, db, table, number))
        files |= {table.name: []} | cache.finish(step, "all", list(keys.values()))
    return files


def from_tables(db: Connection) -> None:
    """Up to format 2, each history was a table of the working database."""
    for table in HISTORY.values():
        if not scalar(db, "select count(*) from duckdb_tables() where table_name = ?", table.name):
            continue
        for (run_id,) in db.execute(f"select distinct run_id from {table.name} order by 1").fetchall():
            file = pa.BufferOutputStream()
            write_rows(db.sql(f"from {table.name} where run_id = {run_id}").to_arrow_table(), file)
            _store(db, table, run_id, file.getvalue().to_pybytes())
        db.execute(f"drop table {table.name}")


def _add(paths: list[Path], as_of: date, db: Connection, table: Table, run_id: int, target: Path) -> bool:
    if paths:
        join_parquet(paths, {"run_id": run_id, "as_of": as_of}, target)
        with transaction(db):
            _store(db, table, run_id, target.read_bytes())
    return bool(paths)


def _store(db: Connection, table: Table, run_id: int, parquet: bytes) -> None:
    db.execute("delete from past_results where run_id = ? and table_name = ?", [run_id, table.name])
    db.execute("insert into past_results values (?, ?, ?)", [run_id, table.name, parquet])


def _copy_out(db: Connection, table: Table, run_id: int, target: Path) -> bool:
    """An earlier release's file may lack some of today's columns, which are then empty."""
    parquet = scalar(db, "select parquet from past_results where run_id = ? and table_name = ?", run_id, table.name)
    if parquet is None:
        return False
    rows, schema = pq.ParquetFile(pa.BufferReader(parquet)).read(), arrow_schema(table)
    columns = [rows[name] if name in rows.column_names else pa.nulls(len(rows)) for name in table.names]
    write_rows(pa.table(columns, table.names).cast(schema), target)
    return True

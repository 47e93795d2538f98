"""The `_history` tables as cached files, one for each run, so that a run encodes only its own rows.

The working database holds the history itself. A run's file that is lost or damaged is made again from there.
"""

from datetime import date
from functools import partial
from pathlib import Path

from ..schemas.catalog import HISTORY
from ..schemas.operation import RetentionSettings
from ..schemas.table import Table
from .arrow import arrow_schema, write_rows
from .cache import Cache, Files, digest
from .runs import recent_runs_sql
from .splice import join_parquet
from .sql import Connection, names


def history_files(
    db: Connection, cache: Cache, results: Files, run_id: int, as_of: date, retention: RetentionSettings
) -> Files:
    """The history of each of these results that has one, the oldest run first and this run last."""
    # A restored backup gives out its run ids again, so a run is known by its start too.
    recent = f"select run_id, started_at::varchar from runs where run_id in ({recent_runs_sql(retention)}) order by 1"
    keys = {number: digest(str(number), started) for number, started in db.execute(recent).fetchall()}
    files: Files = {}
    for source in results.keys() & HISTORY.keys():
        table, step = HISTORY[source], f"history-{source}"
        of_this_run = partial(_stamp, results[source], table, {"run_id": run_id, "as_of": as_of})
        for number, key in keys.items():
            write = of_this_run if number == run_id else partial(_export, db, table, number)
            cache.ensure(step, key, table.name, write)
        files |= {table.name: []} | cache.finish(step, "all", list(keys.values()))
    return files


def _stamp(paths: list[Path], table: Table, stamp: dict[str, object], target: Path) -> bool:
    if paths:
        join_parquet(paths, table, stamp, target)
    return bool(paths)


def _export(db: Connection, table: Table, run_id: int, target: Path) -> bool:
    rows = db.sql(f"select {names(table.names)} from {table.name} where run_id = {run_id}").to_arrow_table()
    if len(rows):
        write_rows(rows.cast(arrow_schema(table)), target)
    return len(rows) > 0

"""Completes a publication that `draft` has begun: the ledger, and views over the Parquet files."""

from datetime import date
from pathlib import Path

import pyarrow.parquet as pq

from ..schemas.catalog import BACKTEST, PUBLISHED, QUARTERLY
from ..schemas.errors import RunError
from ..schemas.inputs import COST_PARAMETER
from ..schemas.table import Table
from .cache import Files
from .earlier import Contents
from .loads import LOADS_SQL, REJECTED_ROWS_SQL
from .replacing import STOCK_COUNTS_SQL
from .runs import LAST_BACKTEST_SQL
from .sql import Connection, as_declared, comments, create_table, literal, names, parquet_source, stamped, transaction

WAREHOUSE = "warehouse.duckdb"
VIEWS = "views.duckdb"
PARQUET = "parquet"
LINKS = ".run-"
"""Begins the name of the folder in parquet/ through which the views read; see `swap.link_for_views`."""


def keep_results(db: Connection, files: Files, run_id: int, as_of: date, *, is_quarterly: bool) -> None:
    """Store the backtest and the quarterly copies. If the run then fails, `end_run` takes it out again."""
    copies = [(name, name, "true") for name in BACKTEST]
    if is_quarterly:
        only = {"residual_life": f"parameter = {literal(COST_PARAMETER)}"}
        copies += [(source, table.name, only.get(source, "true")) for source, table in QUARTERLY.items()]
    with transaction(db):
        for source, target, condition in copies:
            if source in files:
                db.execute(f"insert into {target} by name {stamped(files[source], run_id, as_of)} where {condition}")


def add_ledger(db: Connection, run_id: int, database: Path, contents: Contents) -> None:
    """Check that the draft's tables reached the file whole, and fill those that are not made from the cache."""
    sources = {table.name: f"from {table.name}" for table in QUARTERLY.values()}
    sources |= {name: f"from {name} where run_id in ({LAST_BACKTEST_SQL})" for name in BACKTEST}
    sources |= {
        "stock_counts": f"from ({STOCK_COUNTS_SQL}) order by part_id, store",
        "runs": f"select * replace (if(run_id = {run_id}, 'published', status) as status) from runs order by run_id",
        "loads": LOADS_SQL,
        "rejected_rows": REJECTED_ROWS_SQL,
    }
    attach(db, database)
    _check_counts(db, {name: sum(held.values()) for name, held in contents.items() if name not in sources})
    with transaction(db):
        for name, rows in sources.items():
            columns = names(PUBLISHED[name].names)
            db.execute(f"delete from publication.{name}; insert into publication.{name} select {columns} from ({rows})")
    detach(db)


def _check_counts(db: Connection, expected: dict[str, int]) -> None:
    counts = " union all ".join(f"select '{name}', count(*) from publication.{name}" for name in expected)
    for name, count in db.execute(counts).fetchall():
        if count != expected[name]:
            raise RunError(
                f"The new table {name} came out with {count:,} rows instead of {expected[name]:,}. "
                "The previous publication stands. Run again."
            )


def export_rest(db: Connection, aside: Path) -> None:
    """The Parquet file of every table that the draft has not written, from the database just built."""
    db.execute(f"attach {literal(aside / WAREHOUSE)} as publication (read_only)")
    for name, table in PUBLISHED.items():
        if not (target := parquet_file(aside, table)).exists():
            db.execute(f"copy publication.{name} to {literal(target)} (format parquet)")
    db.execute("detach publication")


def build_views(db: Connection, published: Path, aside: Path) -> None:
    """Views over the Parquet files in place. They are read at each query, so an open connection sees the next run."""
    aside.mkdir(exist_ok=True)
    attach(db, aside / VIEWS)
    with transaction(db):
        for table in PUBLISHED.values():
            view = f"publication.{table.name}"
            source = parquet_source([published / PARQUET], f"/{LINKS}*/{table.name}.parquet")
            # The copy of a site that an earlier release published lacks the newer tables and columns.
            file = parquet_file(published, table)
            rows = as_declared(table, pq.read_schema(file).names if file.exists() else (), source)
            db.execute(f"create view {view} as {rows}; {comments(table, view, 'view')}")
    detach(db)


def emptying(table: Table) -> str:
    """The statements that leave the table in the publication with its comments and no rows."""
    target = f"publication.{table.name}"
    return f"drop table if exists {target}; {create_table(table, target)}; {comments(table, target)}"


def parquet_file(folder: Path, table: Table) -> Path:
    return folder / PARQUET / f"{table.name}.parquet"


def attach(db: Connection, path: Path) -> None:
    # DuckDB 2's own format cannot be opened by BI drivers built on 1.x. A file that is built aside needs no log.
    db.execute(f"attach {literal(path)} as publication (storage_version 'v1.0.0', recovery_mode 'no_wal_writes')")


def detach(db: Connection) -> None:
    # A detach swallows a failed checkpoint, as on a full disk, and the rows would be lost without a word.
    db.execute("checkpoint publication; detach publication")

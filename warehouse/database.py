"""The working database: its tables, and how it is created, opened and upgraded."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from ..schemas.catalog import KEPT
from ..schemas.errors import RunError
from ..schemas.inputs import DATASETS, SHUTDOWNS
from ..schemas.ledger import FILE, LOAD_ID, LOADS, PROBLEM, ROW_NUMBER, RUNS
from ..schemas.table import Column, Table
from . import history
from .migrations import FORMAT_VERSION, MIGRATIONS
from .replacing import STORED_COUNTS
from .sql import SQL_TYPES, Connection, connect, create_table, plain_errors, scalar, transaction

MEMORY_LIMIT = "1GB"
"""Past this DuckDB spills to disk, beside the database. A judgement: most of a small server is left to the models."""

_STORED = (
    RUNS,
    LOADS,
    Table("problems", "One fault found in one row of a load.", (LOAD_ID, *PROBLEM)),
    Table(
        "held_runs",
        "One stored run that does not count while it overlaps another.",
        (
            LOAD_ID,
            ROW_NUMBER,
            *map(SHUTDOWNS.column, SHUTDOWNS.key),
            Column("reason", "text", "The run that it overlaps."),
            Column("run_id", "integer", "The run of the pipeline that set it aside."),
        ),
    ),
    Table(
        "sightings",
        "One file as last seen, so that an unchanged one need not be read.",
        (FILE, Column("signature", "text", "Its size and times."), LOADS.column("content_digest")),
    ),
    *(
        Table(name, "Every loaded version of a row.", (*table.columns, ROW_NUMBER, LOAD_ID))
        for name, table in DATASETS.items()
    ),
    STORED_COUNTS,
    *KEPT.values(),
)


@contextmanager
def working(path: Path) -> Iterator[Connection]:
    """A connection to a database that `prepare` has checked. The caller holds the site's lock."""
    with plain_errors(path, "If it is damaged, restore the site from a backup."), connect(path) as db:
        db.execute(f"set memory_limit = '{MEMORY_LIMIT}'")
        yield db


def prepare(path: Path) -> None:
    """Create the database, or bring it up to this release's format. A newer one is refused untouched."""
    if not path.exists():
        _create(path)
    version = check_format(path)
    with working(path) as db, transaction(db):
        add_declared(db)
        for older in range(version, FORMAT_VERSION):
            for step in MIGRATIONS[older]:
                step(db)
            db.execute("update storage_format set version = ?", [older + 1])


def check_format(path: Path) -> int:
    """The database's format, if this release can read it."""
    version = format_version(path)
    if version > FORMAT_VERSION:
        raise RunError(
            f"{path} has format {version}, from a newer Wearcast; this one reads up to {FORMAT_VERSION}. "
            "Nothing was changed. Upgrade Wearcast to open this site."
        )
    return version


def format_version(path: Path) -> int:
    try:
        with connect(path, read_only=True) as db:
            return scalar(db, "select version from storage_format")
    except duckdb.Error as error:
        raise RunError(
            f"{path} cannot be opened: {error}. Close any program that has it open, or restore the site from a backup."
        ) from error


def _create(path: Path) -> None:
    """Built aside, so that a crash never leaves half a database."""
    aside = path.with_suffix(".new")
    for leftover in (aside, Path(f"{aside}.wal"), Path(f"{path}.wal")):
        leftover.unlink(missing_ok=True)
    with working(aside) as db:
        db.execute(f"create table storage_format as select {FORMAT_VERSION} as version")
        db.execute("checkpoint")
    aside.replace(path)


def add_declared(db: Connection) -> None:
    """Add each declared table and column that the database lacks."""
    present = set(db.execute("select table_name, column_name from duckdb_columns() where not internal").fetchall())
    tables = {table for table, _ in present}
    db.execute(history.CREATE_SQL)
    for table in _STORED:
        if table.name not in tables:
            db.execute(create_table(table, table.name))
            continue
        for column in table.columns:
            if (table.name, column.name) not in present:
                db.execute(f'alter table {table.name} add column "{column.name}" {SQL_TYPES[column.kind]}')

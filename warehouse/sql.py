"""Connections, and the SQL that derives from a table's declaration."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

import duckdb

from ..schemas.errors import RunError
from ..schemas.table import Kind, Table

Connection = duckdb.DuckDBPyConnection

SQL_TYPES: dict[Kind, str] = {
    "text": "VARCHAR",
    "date": "DATE",
    "timestamp": "TIMESTAMP",
    "number": "DOUBLE",
    "integer": "BIGINT",
    "flag": "BOOLEAN",
}


def connect(path: Path | None = None, *, read_only: bool = False) -> Connection:
    """Sites are often offline, so no extension is ever downloaded."""
    db = duckdb.connect(str(path or ":memory:"), read_only=read_only, config={"autoinstall_known_extensions": False})
    db.execute("set enable_progress_bar = false")
    return db


_STORAGE_ERRORS = (
    duckdb.IOException,
    duckdb.FatalException,
    duckdb.InternalException,
    duckdb.SerializationException,
    duckdb.TransactionException,
)
"""What DuckDB raises for a full disk, a file in use or a damaged one, as against a fault in the SQL."""


@contextmanager
def plain_errors(path: Path, advice: str) -> Iterator[None]:
    """Turn a fault of the disk, the file or the memory into an error that is told without a traceback."""
    try:
        yield
    except duckdb.OutOfMemoryException as error:
        raise MemoryError(str(error)) from error
    except duckdb.Error as error:
        if not isinstance(error, _STORAGE_ERRORS) and type(error) is not duckdb.Error:  # A wrong checksum has no class.
            raise
        cause = str(error).partition("\n")[0].rstrip(".")
        raise RunError(f"The database {path} could not be read or written: {cause}. {advice}") from error


@contextmanager
def transaction(db: Connection) -> Iterator[None]:
    db.begin()
    try:
        yield
    except BaseException:
        db.rollback()
        raise
    db.commit()


def first_row(db: Connection, sql: str, *parameters: Any) -> tuple[Any, ...] | None:
    # Fetched to the end: a result left open blocks the connection.
    rows = db.execute(sql, parameters).fetchall()
    return rows[0] if rows else None


def scalar(db: Connection, sql: str, *parameters: Any) -> Any:
    row = first_row(db, sql, *parameters)
    return row[0] if row else None


def insert(db: Connection, table: str, **values: Any) -> None:
    db.execute(f"insert into {table} ({names(values)}) values ({', '.join('?' * len(values))})", list(values.values()))


def literal(text: str | Path) -> str:
    """For the places where DuckDB takes no parameter."""
    return "'" + str(text).replace("'", "''") + "'"


def names(columns: Iterable[str]) -> str:
    return ", ".join('"' + column.replace('"', '""') + '"' for column in columns)


def parquet_source(paths: Iterable[Path], below: str = "") -> str:
    """Reads exactly these files, whatever their folders are called; or what the pattern `below` matches in them."""
    patterns = ("".join(f"[{letter}]" if letter in "*?[" else letter for letter in str(path)) + below for path in paths)
    return f"read_parquet([{', '.join(map(literal, patterns))}], hive_partitioning = false)"


def stamped(paths: Iterable[Path], run_id: int, as_of: date) -> str:
    """A query for cached results as one run's."""
    return f"select * replace ({run_id} as run_id, date '{as_of}' as as_of) from {parquet_source(paths)}"


def as_declared(table: Table, stored: Collection[str], source: str) -> str:
    """A query for the table's declared columns, of which `source` has only those `stored`; the others are empty."""
    cells = (
        names([column.name]) if column.name in stored else f"null::{SQL_TYPES[column.kind]} as {names([column.name])}"
        for column in table.columns
    )
    return f"select {', '.join(cells)} {f'from {source}' if stored else 'where false'}"


def create_table(table: Table, name: str) -> str:
    """No primary key: it would slow bulk loads, and validation has checked the key."""
    columns = ", ".join(f'"{column.name}" {SQL_TYPES[column.kind]}' for column in table.columns)
    return f"create table {name} ({columns})"


def comments(table: Table, name: str, kind: str = "table") -> str:
    statements = [f"comment on {kind} {name} is {literal(table.grain)}"]
    statements += [
        f'comment on column {name}."{column.name}" is {literal(column.description)}' for column in table.columns
    ]
    return "; ".join(statements)

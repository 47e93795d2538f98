"""Connections, and the SQL that derives from a table's declaration."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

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

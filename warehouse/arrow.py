"""Declared tables between pandas, Arrow and Parquet."""

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ..schemas.frames import conform, empty_frame
from ..schemas.table import Kind, Table

_ARROW_TYPES: dict[Kind, pa.DataType] = {
    "text": pa.large_string(),
    "date": pa.date32(),
    "timestamp": pa.timestamp("us"),
    "number": pa.float64(),
    "integer": pa.int64(),
    "flag": pa.bool_(),
}


def to_arrow(frame: pd.DataFrame, table: Table) -> pa.Table:
    """The frame in the table's declared types; NaN and missing columns become nulls."""
    frame = conform(frame, table)
    return pa.table(
        {
            column.name: pa.array(frame[column.name], from_pandas=True).cast(_ARROW_TYPES[column.kind])
            for column in table.columns
        }
    )


def to_frame(rows: pa.Table, table: Table) -> pd.DataFrame:
    """Some or all of the table's columns, in the types that models expect."""
    if not rows.num_rows:  # Arrow would give the columns no chunk at all, and pandas cannot merge on those.
        return empty_frame(table.only(rows.column_names))
    return conform(rows.to_pandas(date_as_object=False), table.only(rows.column_names))


def write_parquet(frame: pd.DataFrame, table: Table, path: Path) -> None:
    rows = to_arrow(frame, table)
    with pq.ParquetWriter(path, rows.schema, **_encoding(table), write_statistics=False) as writer:
        writer.write_table(rows)
    flush(path)


def join_parquet(paths: Sequence[Path], table: Table, stamp: Mapping[str, object], target: Path) -> None:
    """One file from several, a piece at a time, with the columns in `stamp` set to its values."""
    text = [column.name for column in table.columns if column.kind == "text"]
    with ExitStack() as stack:
        writer = None
        for path in paths:
            with pq.ParquetFile(path, read_dictionary=text) as file:
                rows = file.read(use_threads=False)
            for name, value in stamp.items():
                cells = pa.repeat(pa.scalar(value, rows[name].type), len(rows))
                rows = rows.set_column(table.names.index(name), name, cells)
            writer = writer or stack.enter_context(
                pq.ParquetWriter(target, rows.schema, **_encoding(table), store_schema=False)
            )
            writer.write_table(rows)


def _encoding(table: Table) -> dict[str, Any]:
    """Measured numbers seldom repeat, and trying a dictionary on them takes as long as the writing."""
    return {"use_dictionary": [column.name for column in table.columns if column.kind != "number"]}


def read_parquet(paths: Sequence[Path], table: Table) -> pd.DataFrame:
    parts = []
    for path in paths:
        with pq.ParquetFile(path) as file:
            parts.append(file.read(columns=table.names))
    return to_frame(pa.concat_tables(parts), table) if parts else empty_frame(table)


def flush(path: Path) -> None:
    """Put a file on the disk before a rename makes it count, so that a power cut cannot leave it hollow."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())

"""Declared tables between pandas, Arrow and Parquet."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ..schemas.frames import conform, empty_frame
from ..schemas.table import Kind, Table

ARROW_TYPES: dict[Kind, pa.DataType] = {
    "text": pa.large_string(),
    "date": pa.date32(),
    "timestamp": pa.timestamp("us"),
    "number": pa.float64(),
    "integer": pa.int64(),
    "flag": pa.bool_(),
}
_FRAME_TYPES = ARROW_TYPES | {"date": pa.timestamp("s"), "integer": pa.float64()}
"""Those that become `frames.DTYPES`."""


def arrow_schema(table: Table) -> pa.Schema:
    return pa.schema({column.name: ARROW_TYPES[column.kind] for column in table.columns})


def to_arrow(frame: pd.DataFrame, table: Table) -> pa.Table:
    """The frame in the table's declared types; NaN and missing columns become nulls."""
    given = conform(frame, table.only(name for name in table.names if name in frame))
    return pa.table(
        {
            column.name: pa.array(given[column.name], from_pandas=True).cast(ARROW_TYPES[column.kind])
            if column.name in given
            else pa.nulls(len(frame), ARROW_TYPES[column.kind])
            for column in table.columns
        }
    )


def to_frame(rows: pa.Table, table: Table) -> pd.DataFrame:
    """Some or all of the table's columns, in the types that models expect."""
    table = table.only(rows.column_names)
    if not rows.num_rows:  # Arrow would give the columns no chunk at all, and pandas cannot merge on those.
        return empty_frame(table)
    # Arrow changes a type many times faster than pandas does.
    rows = rows.cast(pa.schema({name: _FRAME_TYPES[table.column(name).kind] for name in rows.column_names}), safe=False)
    frame = rows.to_pandas(types_mapper={pa.bool_(): pd.BooleanDtype()}.get, use_threads=False)
    return conform(frame, table)


def write_parquet(frame: pd.DataFrame, table: Table, path: Path) -> None:
    write_rows(to_arrow(frame, table), path)


def write_rows(rows: pa.Table, target: Path | pa.NativeFile) -> None:
    # Measured numbers seldom repeat, and trying a dictionary on them takes as long as the writing.
    repeating: Any = [field.name for field in rows.schema if field.type != ARROW_TYPES["number"]]
    # Readers skip row groups by the least and greatest id. For other columns, those are not worth the time.
    ids: Any = [name for name in rows.column_names if name.endswith("_id")]
    with pq.ParquetWriter(target, rows.schema, use_dictionary=repeating, write_statistics=ids) as writer:
        writer.write_table(rows)


def read_parquet(paths: Sequence[Path], table: Table) -> pd.DataFrame:
    return to_frame(pa.concat_tables(read_rows(path, table) for path in paths), table) if paths else empty_frame(table)


def read_rows(path: Path, table: Table) -> pa.Table:
    with pq.ParquetFile(path) as file:
        return file.read(columns=table.names)


def flush(path: Path) -> None:
    """Put a file on the disk before a rename makes it count, so that a power cut cannot leave it hollow."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())

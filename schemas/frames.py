"""The pandas form of a declared table."""

import numpy as np
import pandas as pd

from .table import Kind, Table

# Whole numbers are held as floats so that an empty cell is NaN everywhere; the warehouse stores them as integers.
DTYPES: dict[Kind, str] = {
    "text": "str",
    "date": "datetime64[s]",
    "timestamp": "datetime64[us]",
    "number": "float64",
    "integer": "float64",
    "flag": "boolean",
}

_NO_CELLS = {kind: pd.Series(dtype=dtype).array for kind, dtype in DTYPES.items()}
"""Made once: most of a small site's tables are empty, and making their columns one by one takes a noticeable time."""


def conform(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """The frame with exactly the table's columns and types; those it lacks are empty."""
    unknown = set(frame.columns) - set(table.names)
    if unknown:
        raise ValueError(f"{table.name} does not declare {sorted(unknown)}")
    frame = frame.reset_index(drop=True)
    return pd.DataFrame(
        {
            column.name: _typed(frame[column.name], DTYPES[column.kind])
            if column.name in frame
            else _NO_CELLS[column.kind].take(np.full(len(frame), -1), allow_fill=True)
            for column in table.columns
        },
        index=frame.index,
        copy=False,
    )


def _typed(cells: pd.Series, dtype: str) -> pd.Series:
    wanted = pd.api.types.pandas_dtype(dtype)
    return cells if cells.dtype == wanted else cells.astype(wanted)


def empty_frame(table: Table) -> pd.DataFrame:
    return pd.DataFrame({column.name: _NO_CELLS[column.kind] for column in table.columns}, copy=False)


def with_defaults(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    return frame.fillna({column.name: column.default for column in table.columns if column.default is not None})


def as_dataset(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Clean rows in the form that models are given: every column, defaults filled in, sorted by key."""
    return with_defaults(conform(frame, table), table).sort_values(list(table.key), ignore_index=True)

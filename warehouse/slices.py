"""Cached tables cut into chunks by the values of one column, each chunk with a digest of its rows.

A file's digests are remembered, so that a run reads only the files that are new and those that a changed chunk needs.
"""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ..schemas.frames import empty_frame
from ..schemas.table import Table
from .arrow import read_rows, to_frame
from .cache import Cache, Files, digest, rows_digest

_STEP = "plan-slices"


class Slices:
    """`cuts` has the first value of each chunk after the first. A table that lacks the column is whole in every chunk.

    A row in which it is empty belongs to none, unless there are no cuts.
    """

    def __init__(
        self,
        cache: Cache,
        files: Files,
        tables: Sequence[Table],
        column: str,
        cuts: Sequence[str],
        each: Callable[..., Iterable[Any]] = map,
    ) -> None:
        self._column, self._cuts, self._tables = column, cuts, tables
        self._files = {table.name: files.get(table.name, []) for table in tables}
        self._read: dict[Path, list[pa.Table]] = {}
        key, found = digest(column, *cuts), [(table, path) for table in tables for path in self._files[table.name]]
        known = cache.recall(_STEP, key) or {}

        def digests_of(table: Table, path: Path) -> list[str]:
            # A cached file's path stands for its content.
            if not self._is_cut(table):
                return [cache.name_of(path)] * (len(cuts) + 1)
            if cache.name_of(path) in known:
                return known[cache.name_of(path)]
            return [rows_digest(rows) if len(rows) else "" for rows in self._pieces(table, path)]

        self._digests = dict(zip((path for _, path in found), each(lambda one: digests_of(*one), found), strict=True))
        cache.note(_STEP, key, {cache.name_of(path): digests for path, digests in self._digests.items()})

    def __len__(self) -> int:
        return len(self._cuts) + 1

    def digest(self, number: int) -> str:
        held = ((name, self._digests[path][number]) for name, paths in self._files.items() for path in paths)
        return digest(*(f"{name} {rows}" for name, rows in held if rows))

    def frames(self, number: int) -> dict[str, pd.DataFrame]:
        frames = {}
        for table in self._tables:
            paths = (path for path in self._files[table.name] if self._digests[path][number])
            pieces = [self._pieces(table, path)[number] for path in paths]
            frames[table.name] = to_frame(pa.concat_tables(pieces), table) if pieces else empty_frame(table)
        return frames

    def _is_cut(self, table: Table) -> bool:
        return bool(self._cuts) and self._column in table.names

    def _pieces(self, table: Table, path: Path) -> list[pa.Table]:
        if path not in self._read:
            rows = read_rows(path, table)
            self._read[path] = self._cut(rows) if self._is_cut(table) else [rows] * len(self)
        return self._read[path]

    def _cut(self, rows: pa.Table) -> list[pa.Table]:
        coded = rows[self._column].combine_chunks().dictionary_encode()
        values = coded.dictionary.to_numpy(zero_copy_only=False)
        numbers = np.append(np.searchsorted(np.array(self._cuts, object), values, side="right"), -1).astype(np.int32)
        numbers = numbers[coded.indices.fill_null(-1).to_numpy()]
        order = np.argsort(numbers, kind="stable")
        return [rows.take(own) for own in np.split(order, np.searchsorted(numbers[order], np.arange(len(self))))[1:]]

"""Joins Parquet files by copying their encoded columns, which is some twenty times quicker than encoding them again.

A Parquet file is a row of column chunks, and then a footer that says where each one lies. The chunks themselves hold
no position, so they can be moved as long as the footer follows. All the files must come from `arrow.write_rows`.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa

from ..schemas.table import Table
from .arrow import ARROW_TYPES, write_rows
from .thrift import Struct, read_struct, struct_bytes

_MAGIC = b"PAR1"

# The numbers of the footer's fields, from the format's parquet.thrift.
_FILE_ROWS, _GROUPS, _WRITER_NOTES = 3, 4, 5
_CHUNKS, _GROUP_BYTES, _GROUP_ROWS, _GROUP_START, _GROUP_STORED_BYTES, _GROUP_NUMBER = 1, 2, 3, 5, 6, 7
_CHUNK = 3
_BYTES, _STORED_BYTES, _DATA_START, _DICTIONARY_START = 6, 7, 9, 11


def join_parquet(paths: Sequence[Path], table: Table, stamp: Mapping[str, object], target: Path) -> None:
    """One file with the rows of several, in which each column of `stamp` holds that one value."""
    footer: Struct = {}
    groups: list[Struct] = []
    with target.open("wb") as joined:
        joined.write(_MAGIC)
        for path in paths:
            content = memoryview(path.read_bytes())
            footer = _footer(content)
            for group in _items(footer, _GROUPS):
                chunks = {
                    name: (chunk, content) for name, chunk in zip(table.names, _items(group, _CHUNKS), strict=True)
                }
                chunks |= _constant_chunks(table, stamp, group[_GROUP_ROWS][1])
                _append(group, list(chunks.values()), joined)
                groups.append(group)
        _items(footer, _GROUPS)[:] = groups
        footer[_FILE_ROWS][1] = sum(group[_GROUP_ROWS][1] for group in groups)
        footer.pop(_WRITER_NOTES, None)
        ending = struct_bytes(footer)
        joined.write(ending + len(ending).to_bytes(4, "little") + _MAGIC)


def _constant_chunks(table: Table, stamp: Mapping[str, object], rows: int) -> dict[str, tuple[Struct, memoryview]]:
    if not stamp:
        return {}
    cells = {name: pa.scalar(value, ARROW_TYPES[table.column(name).kind]) for name, value in stamp.items()}
    file = pa.BufferOutputStream()
    write_rows(pa.table({name: pa.repeat(cell, rows) for name, cell in cells.items()}), file)
    content = memoryview(file.getvalue().to_pybytes())
    (group,) = _items(_footer(content), _GROUPS)
    return {name: (chunk, content) for name, chunk in zip(stamp, _items(group, _CHUNKS), strict=True)}


def _append(group: Struct, chunks: list[tuple[Struct, memoryview]], joined: BinaryIO) -> None:
    """Write the chunks, each from the content of its own file, and make them the group's."""
    group[_GROUP_START][1] = joined.tell()
    for chunk, content in chunks:
        about = chunk[_CHUNK][1]
        starts = [about[field] for field in (_DATA_START, _DICTIONARY_START) if field in about]
        start = min(field[1] for field in starts)
        for field in starts:
            field[1] += joined.tell() - start
        joined.write(content[start : start + about[_STORED_BYTES][1]])
    _items(group, _CHUNKS)[:] = [chunk for chunk, _ in chunks]
    for total, each in ((_GROUP_BYTES, _BYTES), (_GROUP_STORED_BYTES, _STORED_BYTES)):
        group[total][1] = sum(chunk[_CHUNK][1][each][1] for chunk, _ in chunks)
    group.pop(_GROUP_NUMBER, None)


def _footer(content: memoryview) -> Struct:
    """It is followed by its length in four bytes, and the format's mark in four more."""
    length = int.from_bytes(content[-8:-4], "little")
    return read_struct(bytes(content[-8 - length : -8]))[0]


def _items(struct: Struct, field: int) -> list[Any]:
    return struct[field][1][1]

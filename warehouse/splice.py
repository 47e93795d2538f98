"""Joins Parquet files by copying their encoded columns, which is many times quicker than encoding them again.

A Parquet file is a row of column chunks, and then a footer that says where each one lies. The chunks themselves hold
no position, so they can be moved as long as the footer follows. All the files must come from `arrow.write_rows`.
The numbers of fields and codes are those of the format's definition, parquet.thrift.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, BinaryIO

from .thrift import BINARY, I32, I64, LIST, STRUCT, Struct, read_struct, struct_bytes, varint

_MAGIC = b"PAR1"
_FILE_ROWS, _GROUPS, _WRITER_NOTES = 3, 4, 5
_CHUNKS, _GROUP_BYTES, _GROUP_ROWS, _GROUP_START, _GROUP_STORED_BYTES, _GROUP_NUMBER = 1, 2, 3, 5, 6, 7
_ABOUT_CHUNK = 3
_TYPE, _ENCODINGS, _NAME, _CODEC, _VALUES, _BYTES, _STORED_BYTES = range(1, 8)
_DATA_START, _DICTIONARY_START, _STATISTICS = 9, 11, 12
_PLAIN, _RUN_LENGTH, _BY_DICTIONARY = 0, 3, 8
_DATA_PAGE, _DICTIONARY_PAGE = 0, 2


def join_parquet(paths: Sequence[Path], stamp: Mapping[str, int | date], target: Path) -> None:
    """One file with the rows of several, in which each column of `stamp` holds that one value."""
    footer: Struct = {}
    groups: list[Struct] = []
    with target.open("wb", buffering=2**20) as joined:
        joined.write(_MAGIC)
        for path in paths:
            content = memoryview(path.read_bytes())
            # The footer is followed by its length in four bytes, and by the format's mark.
            footer = read_struct(bytes(content[-8 - int.from_bytes(content[-8:-4], "little") : -8]))[0]
            for group in _items(footer, _GROUPS):
                _append(group, content, stamp, joined)
                groups.append(group)
        _items(footer, _GROUPS)[:] = groups
        footer[_FILE_ROWS][1] = sum(group[_GROUP_ROWS][1] for group in groups)
        footer.pop(_WRITER_NOTES, None)
        ending = struct_bytes(footer)
        joined.write(ending + len(ending).to_bytes(4, "little") + _MAGIC)


def _append(group: Struct, content: memoryview, stamp: Mapping[str, int | date], joined: BinaryIO) -> None:
    """Write the group's chunks, and make the group say where they now lie."""
    group[_GROUP_START][1] = joined.tell()
    for chunk in _items(group, _CHUNKS):
        about, source = chunk[_ABOUT_CHUNK][1], content
        if (name := _items(about, _NAME)[0].decode()) in stamp:
            about, source = _constant_chunk(about, stamp[name])
        starts = [about[field] for field in (_DATA_START, _DICTIONARY_START) if field in about]
        start = min(field[1] for field in starts)
        for field in starts:
            field[1] += joined.tell() - start
        joined.write(source[start : start + about[_STORED_BYTES][1]])
        chunk[_ABOUT_CHUNK][1] = about
    for total, each in ((_GROUP_BYTES, _BYTES), (_GROUP_STORED_BYTES, _STORED_BYTES)):
        group[total][1] = sum(chunk[_ABOUT_CHUNK][1][each][1] for chunk in _items(group, _CHUNKS))
    group.pop(_GROUP_NUMBER, None)


def _constant_chunk(replaced: Struct, value: int | date) -> tuple[Struct, bytes]:
    """A chunk of two pages: a dictionary that holds the value, and one run of rows that all point to it."""
    number, width = ((value - date(1970, 1, 1)).days, 4) if isinstance(value, date) else (value, 8)
    cell, rows = number.to_bytes(width, "little", signed=True), replaced[_VALUES][1]
    dictionary = _page(_DICTIONARY_PAGE, 7, [1, _PLAIN], cell)
    # A run is twice its length and then its one byte. The first says "not null", the second "entry 0" in 1 bit.
    filled, entries = varint(2 * rows) + b"\x01", b"\x01" + varint(2 * rows) + b"\x00"
    runs = len(filled).to_bytes(4, "little") + filled + entries
    pages = dictionary + _page(_DATA_PAGE, 5, [rows, _BY_DICTIONARY, _RUN_LENGTH, _RUN_LENGTH], runs)
    about = {
        _TYPE: replaced[_TYPE],
        _ENCODINGS: [LIST, (I32, [_PLAIN, _RUN_LENGTH, _BY_DICTIONARY])],
        _NAME: replaced[_NAME],
        _CODEC: [I32, 0],  # Not compressed.
        _VALUES: [I64, rows],
        _BYTES: [I64, len(pages)],
        _STORED_BYTES: [I64, len(pages)],
        _DATA_START: [I64, len(dictionary)],
        _DICTIONARY_START: [I64, 0],
        _STATISTICS: [STRUCT, {3: [I64, 0], 5: [BINARY, cell], 6: [BINARY, cell]}],  # Nulls, maximum and minimum.
    }
    return about, pages


def _page(kind: int, details_field: int, details: list[int], body: bytes) -> bytes:
    """Its header has its kind, its size before and after compression, and its count of values with their encodings."""
    header: Struct = {number: [I32, value] for number, value in enumerate([kind, len(body), len(body)], 1)}
    header[details_field] = [STRUCT, {number: [I32, value] for number, value in enumerate(details, 1)}]
    return struct_bytes(header) + body


def _items(struct: Struct, field: int) -> list[Any]:
    return struct[field][1][1]

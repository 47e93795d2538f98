"""Reads and writes Thrift's compact protocol, in which a Parquet file's footer is kept.

Arrow shows a footer but cannot change one, and the Thrift libraries want Parquet's whole definition compiled in.
Here a struct is simply its fields by number, so that whatever a later Parquet adds passes through unharmed.
"""

from typing import Any

Struct = dict[int, list[Any]]
"""By field number: the code of the field's type, and its value. A list's value is its items' code and its items."""

_TRUE, _FALSE, _BYTE, _I16, I32, I64, _DOUBLE, BINARY, LIST, _SET, _MAP, STRUCT = range(1, 13)
_WIDTHS = {_TRUE: 1, _FALSE: 1, _BYTE: 1, _DOUBLE: 8}
"""The bytes of the types that are passed on as they are. A flag takes one only in a list."""
_LONG_LIST = 15
"""From this size on, a list's size follows its header."""


def read_struct(content: bytes, at: int = 0) -> tuple[Struct, int]:
    """The struct that begins there, and where it ends."""
    fields: Struct = {}
    number = 0
    while header := content[at]:
        kind, step, at = header & 15, header >> 4, at + 1
        number, at = (number + step, at) if step else _read(_I16, content, at)
        value, at = (None, at) if kind <= _FALSE else _read(kind, content, at)
        fields[number] = [kind, value]
    return fields, at + 1


def struct_bytes(fields: Struct) -> bytes:
    written = bytearray()
    _write(STRUCT, fields, written)
    return bytes(written)


def _read(kind: int, content: bytes, at: int) -> tuple[Any, int]:
    if _I16 <= kind <= I64:
        zigzag, at = _read_varint(content, at)
        return (zigzag >> 1) ^ -(zigzag & 1), at
    if kind == STRUCT:
        return read_struct(content, at)
    if kind in (LIST, _SET):
        item_kind, size, at, items = content[at] & 15, content[at] >> 4, at + 1, []
        size, at = _read_varint(content, at) if size == _LONG_LIST else (size, at)
        for _ in range(size):
            item, at = _read(item_kind, content, at)
            items.append(item)
        return (item_kind, items), at
    size, at = _read_varint(content, at) if kind == BINARY else (_WIDTHS[kind], at)
    return content[at : at + size], at + size


def _read_varint(content: bytes, at: int) -> tuple[int, int]:
    """Seven bits to a byte, the lowest first."""
    size = shift = 0
    while (byte := content[at]) > 127:
        size, shift, at = size | (byte & 127) << shift, shift + 7, at + 1
    return size | byte << shift, at + 1


def _write(kind: int, value: Any, written: bytearray) -> None:
    if _I16 <= kind <= I64:
        written += varint((value << 1) ^ (value >> 63))
    elif kind == STRUCT:
        before = 0
        for number, (field_kind, field) in value.items():
            is_near = 0 < number - before < 16
            written.append((number - before) * is_near << 4 | field_kind)
            if not is_near:
                _write(_I16, number, written)
            if field_kind > _FALSE:
                _write(field_kind, field, written)
            before = number
        written.append(0)
    elif kind in (LIST, _SET):
        item_kind, items = value
        written.append(min(len(items), _LONG_LIST) << 4 | item_kind)
        if len(items) >= _LONG_LIST:
            written += varint(len(items))
        for item in items:
            _write(item_kind, item, written)
    else:
        if kind == BINARY:
            written += varint(len(value))
        written += value


def varint(size: int) -> bytes:
    written = bytearray()
    while size > 127:
        written.append(size & 127 | 128)
        size >>= 7
    return bytes(written) + bytes([size])

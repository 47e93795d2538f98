"""Adds the rows of a long sheet to a finished workbook in bulk.

XlsxWriter takes about 5 microseconds a cell, which adds up to over ten seconds on a site of 60,000 parts.
It still writes the workbook, with its formats, headers and print set-up. Only the rows of a long sheet are made here, a
column at a time, as the XML that the format prescribes.
"""

import io
import re
import zipfile
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_UNWRITABLE = "[\x00-\x08\x0b-\x1f\ufffe\uffff]"
"""XML cannot hold these characters, so the format spells them _xHHHH_."""
_AROUND_TEXT = ' t="inlineStr"><is><t xml:space="preserve">', "</t></is></c>"
_AROUND_NUMBER = "><v>", "</v></c>"
_TEXT = pa.large_string()


def with_rows(workbook: bytes, sheets: Mapping[int, tuple[int, Sequence[pd.Series]]]) -> bytes:
    """`sheets` has, by sheet number from 1, its count of rows and each column's filled cells by row number from 1."""
    parts = {f"xl/worksheets/sheet{number}.xml": rows for number, rows in sheets.items()}
    content = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as source,
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            part = source.read(name)
            target.writestr(name, _filled(part.decode(), *parts[name]) if name in parts else part)
    return content.getvalue()


def _filled(sheet: str, count: int, columns: Sequence[pd.Series]) -> bytes:
    styles = re.findall(r'<col [^>]*style="(\d+)"', sheet)
    numbers, written = pa.array(np.arange(2, count + 2)).cast(_TEXT), []
    for place, (cells, style) in enumerate(zip(columns, styles, strict=True)):
        if cells.empty:
            continue
        opening, closing = _AROUND_TEXT if cells.dtype == "str" else _AROUND_NUMBER
        values = (_escaped(cells) if cells.dtype == "str" else cells.astype(float)).reindex(pd.RangeIndex(1, count + 1))
        values = pa.array(values, from_pandas=True).cast(_TEXT)
        cell = _joined(f'<c r="{chr(ord("A") + place)}', numbers, f'" s="{style}"{opening}', values, closing)
        written.append(cell)
    rows = _joined('<row r="', numbers, '">', *written, "</row>", null_handling="skip")
    rows = pa.concat_arrays(rows.chunks) if isinstance(rows, pa.ChunkedArray) else rows
    sheet = re.sub(r'(<dimension ref="A1:[A-Z]+)1"', rf'\g<1>{count + 1}"', sheet, count=1)
    before, end, after = sheet.encode().partition(b"</sheetData>")
    # Arrow keeps a column's texts end to end in its last buffer, with their bounds in the one before.
    _, bounds, text = rows.buffers()
    return b"".join([before, memoryview(text)[: np.frombuffer(bounds, np.int64)[count]], end, after])


def _joined(*pieces: str | pa.Array, **options: str) -> Any:
    """Row by row. A row with an empty piece is empty, unless the options say otherwise."""
    texts = (pa.scalar(piece, _TEXT) if isinstance(piece, str) else piece for piece in (*pieces, ""))
    return pc.call_function("binary_join_element_wise", list(texts), pc.JoinOptions(**options))


def _escaped(text: pd.Series) -> pd.Series:
    odd = text[text.str.contains(f"{_UNWRITABLE}|[&<>]|_x[0-9a-fA-F]{{4}}_")]
    return text.mask(text.index.isin(odd.index), odd.map(_escape)) if len(odd) else text


def _escape(text: str) -> str:
    text = re.sub("(_x[0-9a-fA-F]{4}_)", r"_x005F\1", text)
    text = re.sub(_UNWRITABLE, lambda found: f"_x{ord(found[0]):04X}_", text)
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")

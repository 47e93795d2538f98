"""A joined Parquet file reads, in Arrow and in DuckDB, as its pieces do."""

import tempfile
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from hypothesis import given, settings
from hypothesis import strategies as st

from wearcast.warehouse.arrow import write_rows
from wearcast.warehouse.splice import join_parquet
from wearcast.warehouse.thrift import BINARY, I32, I64, LIST, STRUCT, read_struct, struct_bytes

SCHEMA = pa.schema(
    {"name": pa.large_string(), "run_id": pa.int64(), "value": pa.float64(), "as_of": pa.date32(), "flag": pa.bool_()}
)
ROW = st.fixed_dictionaries(
    {"name": st.none() | st.text(), "value": st.none() | st.floats(allow_nan=False), "flag": st.none() | st.booleans()}
)


def joined(folder, pieces, stamp):
    paths = [Path(folder, f"{number}.parquet") for number in range(len(pieces))]
    for piece, path in zip(pieces, paths, strict=True):
        write_rows(piece, path)
    join_parquet(paths, stamp, target := Path(folder, "joined.parquet"))
    return target


@settings(max_examples=40)
@given(st.lists(st.lists(ROW, min_size=1), min_size=1, max_size=17), st.integers(1, 2**63 - 1), st.dates())
def test_the_rows_of_all_pieces_come_in_order_with_the_stamp(pieces, run_id, as_of):
    stamp = {"run_id": run_id, "as_of": as_of}
    expected = [row | stamp for piece in pieces for row in piece]
    with tempfile.TemporaryDirectory() as folder:
        target = joined(folder, [pa.Table.from_pylist(piece, SCHEMA) for piece in pieces], stamp)
        assert pq.read_table(target).to_pylist() == expected
        # A filter makes DuckDB go by the statistics of the stamped columns.
        rows = duckdb.sql(f"from '{target}' where run_id = {run_id} and as_of = '{as_of}'").to_arrow_table()
        assert rows.to_pylist() == expected
        assert not duckdb.execute(f"from '{target}' where run_id < ?", [run_id]).fetchall()


def test_a_piece_of_several_row_groups_can_be_joined_and_the_result_joined_again(tmp_path):
    count = 2**20 + 5
    piece = pa.table({"value": np.arange(count, dtype=float), "run_id": pa.nulls(count, pa.int64())})
    first = joined(tmp_path, [piece], {"run_id": 7}).rename(tmp_path / "first.parquet")
    join_parquet([first, first], {}, twice := tmp_path / "twice.parquet")
    assert pq.read_metadata(twice).num_row_groups == 4
    sums = duckdb.sql(f"select count(*), sum(value), sum(run_id) from '{twice}'").fetchall()
    assert sums == [(2 * count, count * (count - 1), 14 * count)]


def test_a_footer_is_written_back_byte_for_byte(tmp_path):
    write_rows(pa.Table.from_pylist([{"name": "a", "value": 1.5}], SCHEMA), path := tmp_path / "a.parquet")
    content = path.read_bytes()
    footer = content[-8 - int.from_bytes(content[-8:-4], "little") : -8]
    fields, end = read_struct(footer)
    assert (struct_bytes(fields), end) == (footer, len(footer))


PLAIN = st.tuples(st.just(I64), st.integers(-(2**63), 2**63 - 1)) | st.tuples(st.just(BINARY), st.binary(max_size=200))
LISTS = st.tuples(st.just(LIST), st.tuples(st.just(I32), st.lists(st.integers(-99, 99), max_size=20)))


def structs(fields):
    return st.dictionaries(st.integers(1, 300), fields.map(list), max_size=5)


@given(structs(PLAIN | LISTS | st.tuples(st.just(STRUCT), structs(PLAIN))))
def test_any_struct_reads_as_it_was_written(fields):
    assert read_struct(struct_bytes(fields))[0] == fields

"""A chunk's digest changes when its own rows do, and only then."""

import pandas as pd
import pytest

from wearcast.schemas.catalog import RESULTS
from wearcast.warehouse import slices
from wearcast.warehouse.cache import Cache, merged

FITS = RESULTS["life_fits"].only(["part_id", "shape_lower"])
SECTIONS = RESULTS["track_sections"].only(["asset_id"])


@pytest.fixture
def cut(tmp_path):
    cache = Cache(tmp_path)

    def cut(*files, sections="s", cuts=("b", "é")):
        pieces = [("life_fits", repr(rows), pd.DataFrame(rows, columns=FITS.names)) for rows in files]
        found = []
        for name, key, rows in [*pieces, ("track_sections", sections, pd.DataFrame({"asset_id": [sections]}))]:
            cache.put(name, key, {name: rows})
            found.append({name: [tmp_path / name / key / f"{name}.parquet"]})
        return slices.Slices(cache, merged(found), [FITS, SECTIONS], "part_id", cuts)

    return cut


def digests(chunks):
    return [chunks.digest(number) for number in range(len(chunks))]


def test_each_chunk_has_its_rows_in_their_order_and_the_tables_without_the_column(cut):
    chunks = cut([("я", 1), ("c", 2), (None, 3), ("b", 4)], [("a", 5), ("c", 6)])
    frames = [chunks.frames(number) for number in range(3)]
    assert [each["life_fits"]["shape_lower"].tolist() for each in frames] == [[5], [2, 4, 6], [1]]
    assert [each["track_sections"]["asset_id"].tolist() for each in frames] == [["s"]] * 3


def test_only_the_chunks_whose_rows_changed_get_a_new_digest(cut):
    before = digests(cut([("a", 1), ("c", 2)], [("я", 3)]))
    after = digests(cut([("a", 1), ("c", 9)], [("я", 3)]))
    assert [old == new for old, new in zip(before, after, strict=True)] == [True, False, True]
    assert not set(before) & set(digests(cut([("a", 1), ("c", 2)], [("я", 3)], sections="t")))
    assert digests(cut([("a", 1)], cuts=())) != digests(cut([("a", 2)], cuts=()))


def test_a_file_that_was_seen_before_is_read_only_for_a_chunk_that_needs_it(cut, monkeypatch):
    files, read, read_rows = ([("a", 1)], [("c", 2)]), [], slices.read_rows
    before = digests(cut(*files))
    monkeypatch.setattr(slices, "read_rows", lambda path, table: read.append(table.name) or read_rows(path, table))
    chunks = cut(*files)
    assert (digests(chunks), read) == (before, [])
    assert chunks.frames(1)["life_fits"]["part_id"].tolist() == ["c"]
    assert read == ["life_fits", "track_sections"]
    assert cut(*files, cuts=("d",)).frames(0)["life_fits"]["part_id"].tolist() == ["a", "c"]

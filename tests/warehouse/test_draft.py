"""A draft ends up with exactly the last files it is given, whatever it was offered or copied before."""

import shutil
from contextlib import closing
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from operating import query

from wearcast.schemas.catalog import PUBLISHED
from wearcast.schemas.errors import RunError
from wearcast.schemas.site import Site
from wearcast.warehouse import earlier
from wearcast.warehouse.arrow import write_parquet
from wearcast.warehouse.draft import Draft

AS_OF = date(2025, 12, 31)
STAMP = ("run_id", "as_of")


def drafted(site, run_id, as_of, early, final, *, is_whole=False):
    """Publishes the table life_fits from these files."""
    with closing(Draft(site, site.published / "aside", run_id, as_of, run_id - 1)) as draft:
        draft.offer({"life_fits": early} if early else {}, is_whole=is_whole)
        draft.finish({"life_fits": final} if final else {})
    earlier.remember(site, run_id, draft.path.replace(site.warehouse), draft.contents)


def piece(folder, part, rows=1):
    """In the cache's layout: step, piece, table."""
    (folder / "step" / part).mkdir(parents=True)
    path = folder / "step" / part / "life_fits.parquet"
    write_parquet(pd.DataFrame({"part_id": [part] * rows}), PUBLISHED["life_fits"].only(["part_id", *STAMP]), path)
    return path


@pytest.fixture
def site(scratch, monkeypatch):
    """Its drafts start from the last publication, and its table life_fits is narrow."""
    monkeypatch.setattr(earlier, "LEAST_BYTES", 0)
    monkeypatch.setitem(PUBLISHED, "life_fits", PUBLISHED["life_fits"].only(["part_id", *STAMP]))
    scratch.site.state.mkdir()
    return scratch.site


@pytest.mark.slow
def test_each_run_holds_its_own_files_run_id_and_date(site, tmp_path):
    files = {part: piece(tmp_path, part) for part in "abc"}
    runs = [("a", "ab"), ("a", "ab"), ("ab", "abc"), ("", "ac"), ("a", "a"), ("c", "cb"), ("cba", "b"), ("a", "")]
    for run_id, (early, final) in enumerate(runs, 1):
        as_of = AS_OF + timedelta(run_id // 2)
        drafted(site, run_id, as_of, [*map(files.get, early)], [*map(files.get, final)], is_whole=run_id > 6)
        expected = [(part, run_id, as_of) for part in final]
        parquet = site.published / "aside/parquet/life_fits.parquet"
        assert query(site.warehouse, "from life_fits order by 1") == sorted(expected)
        assert (query(site.warehouse, f"from '{parquet}'") if parquet.exists() else []) == expected


@pytest.mark.slow
def test_only_the_rows_of_changed_files_are_replaced_though_duckdb_renumbers_them(site, tmp_path):
    rng, held = np.random.default_rng(0), {}
    for run_id in range(1, 8):
        dropped = rng.choice(list(held), 2, replace=False) if held else []
        held = {part: rows for part, rows in held.items() if part not in dropped}
        # Some fill several of DuckDB's row groups and some little of one, which makes it merge them.
        new = {f"{run_id}-{n}": int(rng.choice([3, 70_000, 260_000])) for n in range(6 - len(held))}
        paths = {part: tmp_path / "step" / part / "life_fits.parquet" for part in held}
        paths |= {part: piece(tmp_path, part, rows) for part, rows in new.items()}
        for part in held:  # A draft that read these again would publish the wrong rows.
            write_parquet(pd.DataFrame({"part_id": ["read again"]}), PUBLISHED["life_fits"], paths[part])
        drafted(site, run_id, AS_OF, [], sorted(paths.values(), reverse=True))
        held |= new
        sql = f"select part_id, count(*) from life_fits where run_id = {run_id} group by all"
        assert dict(query(site.warehouse, sql)) == held


def test_an_error_on_the_thread_is_raised_at_the_finish(scratch, tmp_path):
    with closing(Draft(scratch.site, tmp_path / "aside", 1, AS_OF, 0)) as draft:
        draft.offer({"life_fits": [tmp_path / "gone.parquet"]}, is_whole=False)
        with pytest.raises(RunError, match=r"gone\.parquet"):
            draft.finish({})


def test_the_views_are_reused_only_while_intact_and_in_their_place(scratch, tmp_path):
    site, target = scratch.site, tmp_path / "views.duckdb"
    site.state.mkdir()
    site.published.mkdir()
    (views := site.published / target.name).write_text("views")
    earlier.remember_views(site, views)
    assert earlier.copy_views(site, target)
    assert not earlier.copy_views(Site.open(shutil.copytree(site.root, tmp_path / "moved")), target)
    views.write_text("other")
    assert not earlier.copy_views(site, target)
    assert not target.exists()

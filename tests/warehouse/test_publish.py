"""What a publication holds."""

import shutil

import duckdb
import made_up
import numpy as np
import pandas as pd
import pytest
from scratch import Scratch, assert_same_answers

from wearcast.flows import publishing
from wearcast.schemas.catalog import PUBLISHED, RESULTS
from wearcast.schemas.errors import RunError
from wearcast.schemas.table import STATUSES
from wearcast.warehouse import draft, earlier
from wearcast.warehouse.sql import SQL_TYPES

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=["oilfield", "railway"])
def example(request, tmp_path_factory):
    site = Scratch(tmp_path_factory.mktemp("example") / "o'brien [site] kind=1", request.param)
    outcome = site.run(None, "quarterly")
    assert (outcome.exit_status, outcome.notes) == (0, ())
    return site


def test_an_empty_site_has_every_table_as_declared_in_a_format_that_duckdb_1_reads(scratch):
    scratch.run()
    with duckdb.connect(scratch.site.warehouse, read_only=True) as db:
        assert db.sql("select tags['storage_version'] from duckdb_databases() where not internal").fetchall() == [
            ("v1.0.0+",)
        ]
        for name, table in PUBLISHED.items():
            declared = [(column.name, SQL_TYPES[column.kind], column.description) for column in table.columns]
            found = db.sql(f"select column_name, data_type, comment from duckdb_columns() where table_name = '{name}'")
            assert found.fetchall() == declared
            parquet = db.sql(f"describe from '{scratch.site.published}/parquet/{name}.parquet'").fetchall()
            assert [row[:2] for row in parquet] == [column[:2] for column in declared]


def test_the_views_show_the_same_rows_as_the_database(example):
    with (
        duckdb.connect(example.site.warehouse, read_only=True) as tables,
        duckdb.connect(example.site.published / "views.duckdb", read_only=True) as views,
    ):
        for name in PUBLISHED:
            assert views.sql(f"from {name}").fetchall() == tables.sql(f"from {name}").fetchall(), name


def test_every_result_row_keeps_the_contract(example):
    for name, table in RESULTS.items():
        rows = example.rows(name)
        assert rows[["run_id", "as_of", "method"]].notna().all(axis=None), name
        assert rows["status"].isin(set(STATUSES) - {"failed"}).all(), name
        assert rows.loc[rows["status"] != "ok", "note"].notna().all(), name
        assert not rows.duplicated(list(table.key)).any(), name
        assert not np.isinf(rows.select_dtypes("number")).any(axis=None), name


@pytest.mark.parametrize(
    ("name", "subject", "method"),
    [
        ("demand_forecasts", ["part_id"], {"renewal", "intermittent", "expert_life"}),
        ("residual_life", ["asset_id", "parameter"], {"calibrated"}),
        ("pool_options", ["pool_id"], {"constant_rate", "finite_fleet"}),
    ],
)
def test_exactly_one_row_per_subject_is_recommended(example, name, subject, method):
    rows = example.rows(name)
    assert set(rows.groupby(subject)["is_recommended"].sum()) == {1}
    assert set(rows.loc[rows["is_recommended"], "method"]) <= method


def test_history_keeps_the_latest_runs(scratch):
    scratch.settings("[retention]\nhistory_runs = 2\n").drop("parts/a.csv", "part_id\na\n")
    for day in ("2025-01-01", "2025-01-02", "2025-01-03"):
        scratch.run(day)
    assert list(scratch.rows("order_plan")["run_id"]) == [3]
    assert sorted(scratch.rows("order_plan_history")["as_of"].dt.day) == [2, 3]


def test_a_table_that_lost_rows_on_its_way_to_the_disk_is_not_published(scratch, monkeypatch):
    scratch.drop("parts/a.csv", "part_id\na\n").run()
    detach = draft.detach
    monkeypatch.setattr(draft, "detach", lambda db: detach(db.execute("delete from publication.order_plan")))
    with pytest.raises(RunError, match="order_plan came out with 0 rows instead of 1"):
        scratch.run()
    assert list(scratch.rows("order_plan")["run_id"]) == [1]


def test_history_outlives_the_cache(scratch):
    scratch.drop("parts/a.csv", "part_id,on_hand\na,1\n").run()
    scratch.drop("parts/b.csv", "part_id,on_hand\na,2\n").run()
    shutil.rmtree(scratch.site.cache)
    scratch.run()
    history = pd.read_parquet(scratch.site.published / "parquet" / "order_plan_history.parquet")
    for rows in (scratch.rows("order_plan_history"), history):
        assert rows[["run_id", "on_hand"]].to_numpy().tolist() == [[1, 1], [2, 2], [3, 2]]


def test_a_publication_that_starts_from_the_last_equals_one_built_afresh(scratch, monkeypatch):
    monkeypatch.setattr(earlier, "LEAST_BYTES", 0)
    copied = []
    monkeypatch.setattr(draft, "copy_earlier", lambda *given: copied.append(earlier.copy_earlier(*given)) or copied[-1])
    made_up.fill(scratch.settings("[retention]\nhistory_runs = 2\n"), made_up.records(2)).run()
    scratch.run()
    scratch.drop("consumption/late.csv", "part_id,issued_on,quantity\nitem-1,2025-12-30,50\n").run()
    quick = scratch.answers()
    assert set(scratch.rows("trend_bands")["run_id"]) == {3}
    assert sorted(scratch.rows("order_plan_history", part_id="item-1")["run_id"]) == [2, 3]
    assert 50 in set(scratch.rows("consumption")["quantity"])

    with duckdb.connect(scratch.site.warehouse) as db:
        db.execute("delete from trend_bands")
    scratch.run()
    assert [bool(contents) for contents in copied] == [False, True, True, False]
    assert_same_answers(quick, scratch.answers())


def test_a_report_that_cannot_be_drawn_is_said_and_does_not_hold_back_the_tables(scratch, monkeypatch):
    monkeypatch.setattr(publishing, "write_report", lambda *_: 1 / 0)
    (note,) = scratch.drop("parts/a.csv", "part_id\na\n").run().notes
    assert note.startswith("report.html could not be drawn")
    assert len(scratch.rows("order_plan")) == 1
    assert (scratch.site.published / "orders.xlsx").exists()

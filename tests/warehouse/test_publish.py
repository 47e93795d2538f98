"""What a publication holds."""

import duckdb
import numpy as np
import pytest
from scratch import Scratch

from wearcast.schemas.catalog import PUBLISHED, RESULTS
from wearcast.schemas.table import STATUSES
from wearcast.warehouse.sql import SQL_TYPES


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

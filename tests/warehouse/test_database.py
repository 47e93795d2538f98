"""Format versions: older sites open whole, and newer ones are left alone."""

import tarfile
from pathlib import Path

import duckdb
import pandas as pd
import pytest
from operating import query
from typer.testing import CliRunner

from wearcast.cli.main import app
from wearcast.flows.pipeline import run_pipeline
from wearcast.flows.progress import Progress
from wearcast.flows.run import Request
from wearcast.schemas.catalog import HISTORY
from wearcast.schemas.errors import RunError
from wearcast.schemas.inputs import DATASETS
from wearcast.schemas.site import Site
from wearcast.warehouse import database
from wearcast.warehouse.sql import names

STORED_SITES = Path(__file__).parent.parent / "data"


def alter(path, sql):
    with duckdb.connect(path) as db:
        return db.execute(sql).fetchall()


@pytest.fixture
def path(tmp_path):
    database.prepare(tmp_path / "wearcast.duckdb")
    return tmp_path / "wearcast.duckdb"


@pytest.mark.slow
def test_a_newer_format_is_refused_untouched(scratch):
    scratch.run()
    alter(scratch.site.database, "update storage_format set version = version + 1")
    before = scratch.site.database.read_bytes(), scratch.site.warehouse.read_bytes()
    with pytest.raises(RunError, match="newer Wearcast"):
        scratch.drop("parts/a.csv", "part_id\na\n").run()
    assert (scratch.site.database.read_bytes(), scratch.site.warehouse.read_bytes()) == before


def test_migrations_run_in_order_and_together_or_not_at_all(path, monkeypatch):
    now = database.FORMAT_VERSION
    steps = {now: [lambda db: db.execute("create table added as select 1 as n")], now + 1: [lambda db: 1 / 0]}
    monkeypatch.setattr(database, "FORMAT_VERSION", now + 2)
    monkeypatch.setattr(database, "MIGRATIONS", steps)
    with pytest.raises(ZeroDivisionError):
        database.prepare(path)
    assert database.format_version(path) == now

    steps[now + 1] = [lambda db, sql=sql: db.execute(f"update added set n = {sql}") for sql in ("n + 1", "n * 3")]
    database.prepare(path)
    assert (database.format_version(path), alter(path, "from added")) == (now + 2, [(6,)])


def test_a_declared_table_or_column_that_is_missing_is_added(path):
    alter(path, "insert into parts (part_id) values ('a'); alter table parts drop column severity; drop table costs")
    database.prepare(path)
    assert alter(path, "select part_id, severity, (select count(*) from costs) from parts") == [("a", None, 0)]


def test_a_damaged_database_is_reported_and_kept(path):
    path.write_bytes(b"not a database" * 1000)
    with pytest.raises(RunError, match="backup"):
        database.prepare(path)
    assert path.read_bytes().startswith(b"not a database")


@pytest.fixture(params=range(1, database.FORMAT_VERSION + 1))
def stored(request, tmp_path):
    """A site with an empty inbox, and the tables that its own release published. `store_site.py` makes them."""
    with tarfile.open(STORED_SITES / f"site-format-{request.param}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return Site.open(tmp_path / "site")


@pytest.mark.slow
def test_a_site_stored_in_each_format_opens_whole(stored):
    kept = [*DATASETS, "loads", "rejected_rows", "quarterly_order_plan", "quarterly_economic_lives", "backtest_scores"]

    def read(columns):
        with duckdb.connect() as db:
            db.execute(f"attach '{stored.warehouse}' as file (read_only); use file")
            return {name: db.sql(f"select {cells} from {name} order by all").df() for name, cells in columns.items()}

    published = {name for (name,) in query(stored.warehouse, "show tables")}
    before = read({name: "*" for name in kept if name in published})
    past = read({table.name: "*" for table in HISTORY.values()})
    before["rejected_rows"]["is_open"] = before["loads"]["is_in_inbox"] = False  # The files have left the inbox.
    assert run_pipeline(stored, Request(), Progress()).exit_status == 0
    for name, rows in read({name: names(rows) for name, rows in before.items()}).items():
        assert len(rows), name
        pd.testing.assert_frame_equal(rows, before[name], obj=name)
    for name, rows in read({name: names(rows) for name, rows in past.items()}).items():
        assert past[name]["run_id"].nunique() > 1, name
        earlier = rows[rows["run_id"] <= past[name]["run_id"].max()].reset_index(drop=True)
        pd.testing.assert_frame_equal(earlier, past[name], obj=name, check_dtype=False)


@pytest.mark.slow
def test_every_command_that_reads_works_before_the_first_run_and_upgrades_nothing(stored, tmp_path):
    before = stored.database.read_bytes()
    (stored.published / "parquet").mkdir()
    for (name,) in query(stored.warehouse, "show tables"):
        query(stored.warehouse, f"copy {name} to '{stored.published}/parquet/{name}.parquet'")
    each_method = "select min(part_id) from order_plan group by method"
    subjects = query(
        stored.warehouse, f"{each_method} union select min(asset_id) from asset_actions group by parameter"
    )
    commands = [("status",), ("query", "from open_orders"), ("report",), ("backup", tmp_path / "copy")]
    for command, *arguments in commands + [("explain", name) for (name,) in sorted(subjects)]:
        done = CliRunner().invoke(app, [command, str(stored.root), *map(str, arguments)], catch_exceptions=False)
        assert done.exit_code in ((0, 3) if command == "status" else (0,)), done.output
    assert stored.database.read_bytes() == before
    counts = "select (select count(*) from order_plan), (select count(*) from loads)"
    assert query(tmp_path / "copy/published/views.duckdb", counts) == query(stored.warehouse, counts)

"""This release beside an earlier one on the large made-up site, and beside the least that DuckDB alone would need.

    python -m benchmarks.releases EARLIER/bin/wearcast

The floor is DuckDB reading the inbox and writing this release's published tables, as a database and as Parquet.
"""

import argparse
import compileall
import subprocess
import tempfile
import time
from itertools import product
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from .printing import print_tables
from .whole_runs import ONE_MORE_ROW, THIS_RELEASE, Records, enterprise, timed_run, write_inbox

ROUNDS = 3
"""A shared machine's speed wanders by a third from minute to minute, so one round says little."""


def _floor_seconds(site: Path, scratch: Path) -> float:
    """The answers are in memory before the clock starts, as if forecasting took no time."""
    with duckdb.connect() as db:
        db.execute(f"attach '{site / 'published' / 'warehouse.duckdb'}' as published (read_only)")
        db.execute("copy from database published to memory; detach published")
        tables = [name for (name,) in db.execute("show tables").fetchall()]
        started = time.perf_counter()
        for number, file in enumerate(sorted((site / "inbox").rglob("*.csv"))):
            db.execute(f"create temp table file_{number} as from read_csv('{file}')")
        db.execute(f"attach '{scratch / 'floor.duckdb'}' as copied (storage_version 'v1.0.0')")
        for name in tables:
            db.execute(f"create table copied.{name} as from {name}; copy {name} to '{scratch / name}.parquet'")
        db.execute("checkpoint copied; detach copied")
        return time.perf_counter() - started


def _round(commands: dict[str, Path], records: Records) -> list[dict[str, Any]]:
    """The releases take turns at each piece of work, so that both meet the machine in the same state."""
    runs = []
    with tempfile.TemporaryDirectory() as scratch:
        sites = {name: Path(scratch) / name for name in commands}
        for name, site in sites.items():
            subprocess.run([commands[name], "init", site], check=True, capture_output=True)
            write_inbox(site / "inbox", records)
        runs += [timed_run("a whole run", sites[name], commands[name]) | {"release": name} for name in commands]
        runs[-1]["floor_seconds"] = _floor_seconds(sites["this"], Path(scratch))
        for (dataset, text), name in product(ONE_MORE_ROW.items(), commands):
            (sites[name] / "inbox" / dataset / "late.csv").write_text(text)
            runs.append(timed_run(f"then one more row of {dataset}", sites[name], commands[name]) | {"release": name})
    return runs


def measure(earlier: Path, size: int = 10, rounds: int = ROUNDS) -> list[tuple[str, pd.DataFrame]]:
    # An installed release comes with its bytecode, and a checkout may not.
    for folder in ("cli", "flows", "intake", "models", "report", "schemas", "warehouse"):
        compileall.compile_dir(Path(__file__).parent.parent / folder, quiet=1)
    commands, records = {"earlier": earlier, "this": THIS_RELEASE}, enterprise(size)
    runs = pd.DataFrame([run for _ in range(rounds) for run in _round(commands, records)])
    this, before = (runs[runs["release"] == name].reset_index(drop=True) for name in ("this", "earlier"))
    this = this.assign(seconds_earlier=before["seconds"], share=this["seconds"] / before["seconds"])
    table = this.groupby("work", sort=False).agg(
        seconds=("seconds", "median"),
        peak_gb=("peak_gb", "max"),
        seconds_earlier=("seconds_earlier", "median"),
        share_of_earlier=("share", "median"),
        least_share=("share", "min"),
        greatest_share=("share", "max"),
        floor_seconds=("floor_seconds", "median"),
    )
    table["times_the_floor"] = table["seconds"] / table["floor_seconds"]
    return [(f"Against an earlier release: medians of {rounds} rounds", table.round(2).reset_index())]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earlier", type=Path, help="the `wearcast` command of the earlier release")
    print_tables(measure(parser.parse_args().earlier))

"""How long a million made-up rows take to read: `python -m benchmarks.parsing`."""

import csv
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from wearcast.intake.reader import read_file

ROWS = 1_000_000


def _readings(count: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "asset_id": pd.Series(rng.integers(0, 50_000, count)).astype("str").str.zfill(6),
            "parameter": "износ",
            "measured_on": pd.Timestamp("2010-01-01") + pd.to_timedelta(rng.integers(0, 5_000 * 1440, count), "min"),
            "value": rng.uniform(0, 20_000, count).round(2),
        }
    )


def _forms(rows: pd.DataFrame) -> dict[str, tuple[str, Callable[[Path], object]]]:
    def dated(date_format: str) -> pd.DataFrame:
        return rows.assign(measured_on=rows["measured_on"].dt.strftime(date_format))

    def one_bad_cell(path: Path) -> None:
        bad = dated("%Y-%m-%d").astype({"value": "str"})
        bad.loc[len(bad) // 2, "value"] = "worn"
        bad.to_csv(path, index=False)

    def russian(path: Path) -> None:
        values = rows["value"].map(lambda value: f"{value:,.2f}".replace(",", "\xa0").replace(".", ","))
        table = (
            dated("%d.%m.%Y %H:%M").assign(value=values).set_axis(["Объект", "Параметр", "Дата", "Значение"], axis=1)
        )
        table.to_csv(path, index=False, sep=";", encoding="cp1251", lineterminator="\r\n")

    def quoted(path: Path) -> None:
        table = dated("%m/%d/%Y").assign(value=rows["value"].map("{:,.2f}".format))
        table.to_csv(path, index=False, quoting=csv.QUOTE_ALL)

    return {
        "clean CSV": ("csv", lambda path: dated("%Y-%m-%d").to_csv(path, index=False)),
        "clean CSV, one bad cell": ("csv", one_bad_cell),
        "Windows-1251, times, decimal commas, spaced thousands": ("csv", russian),
        "every cell quoted, month first, thousands commas": ("csv", quoted),
        "Parquet": ("parquet", rows.to_parquet),
    }


def measure() -> list[tuple[str, pd.DataFrame]]:
    rows, results = _readings(ROWS), []
    with tempfile.TemporaryDirectory() as folder:
        for form, (suffix, write) in _forms(rows).items():
            path = Path(folder) / f"readings.{suffix}"
            write(path)
            started, started_cpu = time.perf_counter(), time.process_time()
            (reading,) = read_file(path, f"measurements/{path.name}", ())
            seconds, cpu_seconds = time.perf_counter() - started, time.process_time() - started_cpu
            if reading.refusal:
                raise RuntimeError(reading.refusal)
            truth = rows.iloc[reading.rows["row_number"].to_numpy() - 2].reset_index(drop=True)
            truth["measured_on"] = truth["measured_on"].dt.normalize()
            results.append(
                {
                    "form": form,
                    "megabytes": round(path.stat().st_size / 1e6),
                    "seconds": round(seconds, 1),
                    "cpu_seconds": round(cpu_seconds, 1),
                    "rows_read_right": int((reading.rows[truth.columns] == truth).all(axis=1).sum()),
                    "problems": len(reading.problems),
                }
            )
    return [(f"Reading {ROWS:,} made-up rows", pd.DataFrame(results))]


if __name__ == "__main__":
    for title, table in measure():
        print(title, table.to_string(index=False), sep="\n")

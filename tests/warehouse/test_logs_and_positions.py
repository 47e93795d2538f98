"""Logs, positions and names of files across several exports."""

import pytest
from scratch import Scratch

pytestmark = pytest.mark.slow

LOG = "Date,Machine,Component\n"


def _runs(site, *columns):
    rows = site.rows("shutdowns").sort_values(["position", "started_on"])
    return rows[list(columns)].astype("str").fillna("").to_numpy().tolist()


def test_runs_follow_from_overlapping_logs_and_from_a_retraction(tmp_path):
    site = Scratch(tmp_path / "site").drop("shutdowns/2024.csv", f"{LOG}2024-01-10,A,seal\n2024-09-10,A,seal\n")
    site.drop("shutdowns/2025.csv", f"{LOG}2024-09-10,A,seal\n2025-06-10,A,seal\n")
    site.drop("shutdowns/lives.csv", "Part,Life (hours),F/S\nfan,100,F\nfan,300,S\nfan,200,F\n")
    site.drop(
        "consumption/use.csv", "Part,Date,Qty\n" + "".join(f"fan,2025-{month:02}-15,2\n" for month in range(1, 13))
    )
    assert site.run().exit_status == 0
    assert _runs(site, "started_on", "stopped_on") == [
        ["2024-01-10", "2024-09-10"],
        ["2024-09-10", "2025-06-10"],
        ["2025-06-10", ""],
    ]
    assert site.rows("life_fits", part_id="fan", distribution="exponential")["mean_life"].tolist() == [300]
    assert site.rows("order_plan", part_id="fan")["order_quantity"].item() > 0
    site.retract(2)
    assert _runs(site, "started_on", "stopped_on") == [["2024-01-10", "2024-09-10"], ["2024-09-10", ""]]


def test_an_export_that_names_positions_replaces_one_that_did_not(tmp_path):
    site = Scratch(tmp_path / "site").drop("shutdowns/a.csv", "asset_id,part_id,started_on\nT,tyre,2025-01-10\n")
    rows = "T,FL,tyre,2025-01-10,\nT,FR,tyre,2025-01-10,\nT,FR,tyre,2025-03-10,\n"
    site.drop("shutdowns/b.csv", f"asset_id,position,part_id,started_on,stopped_on\n{rows}")
    for asset in ("P-1", "P-2"):
        site.drop(f"measurements/{asset}.csv", "Date,Wear\n2025-01-10,1\n")
    assert site.run().exit_status == 3
    assert _runs(site, "position", "started_on") == [["FL", "2025-01-10"], ["FR", "2025-01-10"]]
    assert site.rows("rejected_rows")["row_number"].tolist() == [4]
    assert sorted(site.rows("unit_lives")["position"]) == ["FL", "FR"]
    assert site.rows("measurements")["asset_id"].tolist() == ["P-1", "P-2"]


@pytest.mark.parametrize("order", [1, -1])
def test_an_export_with_and_without_positions_keeps_the_other_named_ones(tmp_path, order):
    header = "asset_id,position,part_id,started_on\n"
    site = Scratch(tmp_path / "site").drop("shutdowns/a.csv", f"{header}T,FL,tyre,2025-01-10\n")
    rows = ["T,FR,tyre,2025-01-10\n", "T,,tyre,2025-01-10\n"][::order]
    site.drop("shutdowns/b.csv", header + "".join(rows)).run()
    assert {"FL", "FR"} <= set(site.rows("shutdowns")["position"])

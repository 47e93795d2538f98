import numpy as np
import pandas as pd
import pytest
from inputs import context, site_frames
from pytest import approx
from scipy import stats

from wearcast.models.experts.own_lives import FORECASTER
from wearcast.schemas.experts import TABLES
from wearcast.schemas.frames import conform

pytestmark = pytest.mark.filterwarnings("error")

DAY = pd.Timestamp("2025-12-31")
LIVES = [10, 20, 30, 30, 40, 50, 60, 60, 90]


def stopped(part_id, lives, outcome="failure"):
    starts = DAY - pd.to_timedelta(lives, unit="D")
    assets = [f"{outcome} {number}" for number in range(len(lives))]
    runs = {"asset_id": assets, "part_id": part_id, "started_on": starts, "stopped_on": DAY, "outcome": outcome}
    return pd.DataFrame(runs)


def running(part_id, ages):
    return stopped(part_id, ages, "running").drop(columns=["stopped_on", "outcome"])


def run(*runs, expert_lives=None, **sections):
    frames = site_frames(DAY, shutdowns=pd.concat(runs) if runs else None, expert_lives=expert_lives)
    results = FORECASTER.run(frames, context(DAY, **sections))
    return [conform(results[table.name], table).set_index("part_id") for table in TABLES]


def test_completed_lives_by_hand():
    rows, curves = run(stopped("pump", LIVES))
    row = rows.loc["pump"]
    assert list(row[["method", "status", "unit", "sample_size", "bins"]]) == ["own_sample", "ok", "days", 9, 3]
    assert list(row[["mean_life", "life_cv"]]) == approx([np.mean(LIVES), stats.variation(LIVES, ddof=1)])
    assert row["gamma_life"] == approx(30 * 0.1 / (4 / 9))
    assert row[["note", "age", "mean_residual_life"]].isna().all()
    assert list(curves["age"]) == [0, 30, 60, 90]
    assert list(curves["survival"]) == approx([1, 5 / 9, 1 / 9, 0])


def test_running_units_give_the_age_but_not_the_curve():
    rows, _ = run(stopped("pump", LIVES), running("pump", [5, 60, 400]), stopped("pump", [700], "planned"))
    row = rows.loc["pump"]
    assert list(row[["age", "mean_life", "mean_residual_life"]]) == approx([60, np.mean(LIVES), 15])
    assert "running units" in row["note"]
    assert "planned" in row["note"]


def test_running_units_older_than_every_life():
    row = run(stopped("pump", LIVES), running("pump", [400]))[0].loc["pump"]
    assert np.isnan(row["mean_residual_life"])
    assert "no residual life" in row["note"]


def test_runs_older_than_the_records_are_noted():
    assert "before the records" in run(stopped("pump", LIVES).assign(observed_from=DAY))[0].loc["pump", "note"]


def test_too_few_lives():
    rows, curves = run(stopped("pump", LIVES[:4]), running("seal", [10]))
    assert list(rows["status"]) == ["too_few_data"] * 2
    assert list(rows["sample_size"]) == [4, 0]
    assert rows["note"].str.contains("at least 5").all()
    assert curves.empty
    assert run(stopped("pump", LIVES[:4]), experts={"min_own_lives": 4})[0].loc["pump", "status"] == "ok"


def test_failures_on_the_first_day_count_half_a_day():
    assert list(run(stopped("pump", [0] * 6))[0].loc["pump", ["mean_life", "life_cv"]]) == [0.5, 0]


def test_an_expert_row_takes_the_recommendation():
    experts = [{"part_id": "pump", "life_max": 100, "life_mode": 40}]
    rows, _ = run(stopped("pump", LIVES), stopped("seal", LIVES), expert_lives=experts)
    assert rows["is_recommended"].to_dict() == {"pump": False, "seal": True}


def test_many_lives_recover_their_law_and_leave_other_parts_alone():
    law = stats.weibull_min(2.5, scale=1000)
    pump = [stopped("pump", LIVES), running("pump", [33])]
    together = run(stopped("belt", [3]), stopped("motor", law.rvs(5000, random_state=1).round()), *pump)
    row = together[0].loc["motor"]
    assert list(row[["mean_life", "gamma_life", "bins"]]) == approx([law.mean(), law.isf(0.9), 44], rel=0.04)
    for alone, shared in zip(run(*pump), together, strict=True):
        pd.testing.assert_frame_equal(alone, shared.loc[["pump"]], rtol=0, atol=0)


def test_a_chunk_without_runs():
    assert all(frame.empty for frame in run())

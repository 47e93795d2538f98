import numpy as np
import pandas as pd
import pytest
from inputs import context, site_frames
from pytest import approx

from wearcast.models.experts.failure_counts import failure_count
from wearcast.models.experts.forecast import FORECASTER
from wearcast.schemas import answers, experts
from wearcast.schemas.frames import conform

pytestmark = pytest.mark.filterwarnings("error")

DAY = "2025-12-31"
TABLES = {table.name: table for table in (*answers.TABLES, *experts.TABLES)}
FIGURES = ["life_cv", "gamma_life", "mean_residual_life", "gamma_residual_life"]


def clip(part_id="clip", **columns):
    return {"part_id": part_id, "life_max": 11, "life_mode": 4} | columns


def run(*lives, parts=None, **sections):
    results = FORECASTER.run(site_frames(DAY, expert_lives=list(lives), parts=parts), context(DAY, **sections))
    tables = {name: conform(frame, TABLES[name]) for name, frame in results.items()}
    for name, frame in tables.items():
        assert not frame.duplicated(list(TABLES[name].key)).any()
        assert not np.isinf(frame.select_dtypes("number")).any(axis=None)
        assert frame.loc[frame["status"] != "ok", "note"].notna().all()
    assert (tables["reliability_indicators"].groupby("part_id")["is_recommended"].sum() == 1).all()
    return tables


def indicators(*lives, **sections):
    return run(*lives, **sections)["reliability_indicators"].set_index("method")


@pytest.mark.parametrize(("age", "mean", "gamma"), [(2, 3.367, 0.828), (4, 2.333, 0.359), (6, 1.667, 0.257)])
def test_published_fastenings(age, mean, gamma):
    rows = indicators(clip(age=age))
    expected = [5, 0.455, 2.098, mean, gamma]
    assert list(rows.loc["triangular", ["mean_life", *FIGURES]]) == approx(expected, abs=5e-4)
    assert list(rows.loc["simulated", ["mean_life", *FIGURES]]) == approx(expected, abs=0.07)
    assert list(rows.loc["simulated", ["sample_size", "bins"]]) == [20_000, 44]
    assert rows["is_recommended"].to_dict() == {"triangular": True, "simulated": False}


@pytest.mark.parametrize(
    ("fuzzy", "cv", "expected"),
    [
        ("mean", 0.15, [0.490, 1.73, 2.53, 0.46]),
        ("mode", 0.15, [0.457, 2.08, 2.35, 0.38]),
        ("mode", 0.50, [0.483, 1.80, 2.50, 0.45]),
    ],
)
def test_published_fuzzy_fastenings(fuzzy, cv, expected):
    row = indicators(clip(age=4, fuzzy=fuzzy, fuzzy_cv=cv), experts={"sample_size": 1_000_000}).loc[f"fuzzy_{fuzzy}"]
    assert list(row[FIGURES]) == approx(expected, abs=0.012)
    assert row["life_cv"] == approx(expected[0], abs=0.002)
    assert row["is_recommended"]


def test_curves_hold_the_published_hazards_and_residual_survival():
    curves = run(clip(age=2.1))["reliability_curves"].set_index(["method", "age"])
    assert list(curves.loc["triangular"].loc[[2, 4, 10.75], "hazard"]) == approx([0.1, 0.2857, 8], abs=5e-5)
    for method in ("triangular", "simulated"):
        curve = curves.loc[method]
        assert len(curve) == 46
        assert curve["survival"].is_monotonic_decreasing
        residual = list(curve.loc[[2, 2.1, 4, 11], "residual_survival"])
        assert residual == approx([np.nan, 1, 28 / (44 - 2.1**2), 0], abs=0.01, nan_ok=True)


def test_mean_and_variation_stand_for_maximum_and_mode():
    row = indicators({"part_id": "clip", "life_mean": 5, "life_cv": 0.4546}).loc["triangular"]
    assert list(row[["life_max", "life_mode", "age", "mean_residual_life"]]) == approx([11, 4, 0, 5], abs=1e-3)


def test_settings_choose_precision_bins_and_gamma():
    row = indicators(clip(), experts={"relative_precision": 0.01, "bins": 11}, planning={"gamma": 0.5}).loc["simulated"]
    assert list(row[["sample_size", "bins"]]) == [7940, 11]
    assert row["gamma_life"] == approx(11 - 38.5**0.5, abs=0.1)


def test_a_precision_out_of_reach_is_noted():
    assert "short of the wanted" in indicators(clip(), experts={"relative_precision": 1e-9}).loc["simulated", "note"]


@pytest.mark.parametrize("age", [11, 15])
def test_an_age_at_or_past_the_maximum(age):
    tables = run(clip(age=age, installed=5, usage_per_year=0.01, fuzzy="mode", fuzzy_cv=0.1))
    rows, demand = tables["reliability_indicators"], tables["demand_forecasts"].iloc[0]
    assert set(rows["status"]) == {"past_limit"}
    assert rows[["mean_residual_life", "gamma_residual_life"]].isna().all(axis=None)
    assert list(rows["mean_life"]) == approx([5] * 3, abs=0.07)
    assert (demand["status"], demand["required_quantity"]) == ("past_limit", 5)


def test_an_age_that_the_sample_hardly_reaches():
    assert list(indicators(clip(age=10.9), experts={"sample_size": 100})["status"]) == ["ok", "too_few_data"]
    assert "rough" in indicators(clip(age=10.6)).loc["simulated", "note"]


@pytest.mark.parametrize(
    "fault", [{"life_mode": 12}, {"fuzzy": "mean", "fuzzy_cv": 0.3}, {"fuzzy": "mode"}, {"age": -1}]
)
def test_an_impossible_row_is_refused_alone(fault):
    assert list(indicators(clip(**fault))["status"]) == ["failed"]
    rows = indicators(clip("bad", **fault), clip("good"))
    assert rows.groupby("part_id")["status"].agg(set).to_dict() == {"bad": {"failed"}, "good": {"ok"}}


def test_answers_do_not_depend_on_other_parts():
    part = clip(age=3, fuzzy="mean", fuzzy_cv=0.1, installed=40, usage_per_year=2)
    together = run(clip("bolt", life_max=900, installed=7, unit="days"), part)
    for name, alone in run(part).items():
        shared = together[name]
        pd.testing.assert_frame_equal(alone, shared[shared["part_id"] == "clip"].reset_index(drop=True), rtol=0, atol=0)


def test_demand_covers_the_parts_own_horizon_and_service_level():
    parts = [{"part_id": "clip", "lead_time_days": 100, "service_level": 0.975}]
    tables = run(clip(age=2, installed=5000, usage_per_year=1.5), parts=parts)
    row = tables["demand_forecasts"].iloc[0]
    count = failure_count(11, 4, 2, 1.5 * 465 / 365.25, 5000)
    assert list(row[["horizon_days", "service_level", "units_in_service", "issue_size"]]) == [465, 0.975, 5000, 1]
    assert row["expected_quantity"] == approx(count.mean)
    curve = tables["demand_distributions"].set_index("quantity")["cumulative_probability"]
    assert 0.975 <= curve[row["required_quantity"]] < 0.977
    assert curve.is_monotonic_increasing


@pytest.mark.parametrize(("unit", "usage"), [("days", 365.25), ("Months", 12), ("лет", 1)])
def test_calendar_units_need_no_usage(unit, usage):
    rows = run(clip("a", unit=unit, installed=9), clip("b", usage_per_year=usage, installed=9))["demand_forecasts"]
    assert rows["expected_quantity"][0] == approx(rows["expected_quantity"][1])


@pytest.mark.parametrize(
    ("given", "status", "named"),
    [
        ({"installed": 4, "unit": "hours"}, "too_few_data", "usage_per_year"),
        ({"usage_per_year": 1}, "too_few_data", "installed"),
        ({"installed": 4, "usage_per_year": 1e12}, "failed", "usage_per_year"),
        ({"installed": -4, "usage_per_year": 1}, "failed", "installed"),
    ],
)
def test_demand_says_what_it_lacks(given, status, named):
    tables = run(clip(**given))
    row = tables["demand_forecasts"].iloc[0]
    assert row["status"] == status
    assert named in row["note"]
    assert np.isnan(row["required_quantity"])
    assert tables["demand_distributions"].empty


def test_no_units_no_demand():
    assert run(clip(unit="days"))["demand_forecasts"].empty
    assert "installed" in indicators(clip()).loc["triangular", "note"]
    assert list(run(clip(unit="days", installed=0))["demand_forecasts"]["required_quantity"]) == [0]


def test_a_chunk_without_expert_rows():
    assert all(frame.empty for frame in run().values())

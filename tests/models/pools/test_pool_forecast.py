import numpy as np
import pandas as pd
import pytest
from inputs import context, site_frames
from pytest import approx

from wearcast.models.pools.forecast import FORECASTER
from wearcast.schemas.frames import conform
from wearcast.schemas.pools import TABLES

pytestmark = pytest.mark.filterwarnings("error")

DAY = "2025-12-31"
COSTS = {"spare_price": 100, "downtime_cost_per_hour": 0.7, "amortisation_hours": 5000}


def pool(pool_id, *figures):
    return dict(
        zip(
            ("pool_id", "kind", "units", "mtbf_hours", "repair_hours", "crews", "spares"),
            (pool_id, *figures),
            strict=True,
        )
    )


GAUGE = pool("gauge", "series", 500, 500, 1, 2, 2) | COSTS | {"part_id": "block"}
POWER = pool("power", "fleet", 4, 100, 10, 1, 2)
DEPOT = pool("depot", "fleet", 5000, 1000, 100, 520, 100) | COSTS


def run(*pools):
    results = FORECASTER.run(site_frames(DAY, repair_pools=list(pools)), context(DAY))
    options, states = (conform(results[table.name], table) for table in TABLES)
    for frame, table in zip((options, states), TABLES, strict=True):
        assert not frame.duplicated(list(table.key)).any()
        assert not np.isinf(frame.select_dtypes("number")).any(axis=None)
    assert list(options.groupby("pool_id")["is_recommended"].sum()) == [1] * len(pools)
    return options, states


def advised(options):
    return options[options["is_recommended"]].iloc[0]


def test_published_series_device():
    options, _ = run(GAUGE)
    rows = options.query("method == 'constant_rate' and crews == 2").set_index("spares").loc[[2, 3, 4]]
    assert list(rows["down_probability"]) == approx([0.0909, 0.0435, 0.0213], abs=5e-5)
    assert list(rows["total_cost"]) == approx([518.2, 452.2, 474.5], abs=0.05)
    assert list(rows["is_current"]) == [True, False, False]
    assert list(advised(options)[["method", "spares", "crews", "part_id"]]) == ["constant_rate", 3, 2, "block"]


def test_published_fleet_keeps_its_own_option_without_costs():
    options, _ = run(POWER)
    availability = options[options["is_current"]].set_index("method")["availability"].to_dict()
    assert availability == approx({"constant_rate": 0.9756, "finite_fleet": 0.9825}, abs=5e-5)
    assert list(advised(options)[["method", "is_current", "status"]]) == ["finite_fleet", True, "ok"]
    assert options["total_cost"].isna().all()


def test_published_fleet_without_spares():
    assert advised(run(POWER | {"spares": None, "crews": 4})[0])["availability"] == approx(0.9091, abs=5e-5)


@pytest.mark.parametrize("missing", COSTS)
def test_the_note_names_just_the_missing_cost(missing):
    row = advised(run(GAUGE | {missing: None})[0])
    assert [name for name in COSTS if name in row["note"]] == [missing]
    assert row["is_current"]


def test_states_of_the_present_and_the_recommended_option():
    states = run(GAUGE)[1].query("method == 'constant_rate'")
    assert set(states["spares"]) == {2, 3}
    present = states[states["spares"] == 2]
    assert list(present["probability"]) == approx(np.array([4, 4, 2, 1]) / 11)
    assert list(present["units_down"]) == [0, 0, 0, 1]
    assert states["note"].isna().all()


def test_crews_are_searched_only_when_they_have_a_cost():
    options, _ = run(GAUGE | {"crew_cost_per_hour": 0.001})
    row = advised(options)
    assert row["crews"] > 2
    assert row["total_cost"] == options["total_cost"].min()
    assert row["total_cost"] == approx(row["spares"] * 100 + (row["crews"] * 0.001 + 0.7 * row["units_down"]) * 5000)
    assert row["total_cost"] == approx(row[["spares_cost", "crews_cost", "downtime_cost"]].sum())
    other_crews = run(GAUGE)[0].query("crews != 2")
    assert len(other_crews) > 0
    assert other_crews["total_cost"].isna().all()


@pytest.mark.parametrize("crew_cost", [None, 0.5])
def test_five_thousand_machines(crew_cost):
    options, states = run(DEPOT | {"crew_cost_per_hour": crew_cost})
    best = advised(options)
    exact = options.query("method == 'finite_fleet'")
    curve = exact[exact["crews"] == best["crews"]].set_index("spares")["total_cost"]
    assert len(options) < 100
    assert options["is_current"].sum() == 2
    assert best["total_cost"] == exact["total_cost"].min()
    assert curve[best["spares"] - 1] > best["total_cost"] < curve[best["spares"] + 1]
    assert list(states.groupby(["method", "spares", "crews"])["probability"].sum()) == approx([1] * 4, abs=1e-6)
    assert states["note"].str.contains("left out").all()
    assert states["probability"].min() >= 1e-9


@pytest.mark.parametrize("crews", [1, 50, 499, 500])
@pytest.mark.parametrize("downtime_cost", [None, 1000])
def test_an_overloaded_pool_needs_crews_not_spares(crews, downtime_cost):
    options, _ = run(DEPOT | {"crews": crews, "downtime_cost_per_hour": downtime_cost})
    row = advised(options)
    assert "needs crews, not spares" in row["note"]
    assert list(row[["is_overloaded", "crews_needed", "crews"]]) == [True, 501, crews]
    assert row["spares"] <= 100
    assert 501 in set(options["crews"])


def test_an_overloaded_pool_with_priced_crews_is_given_them():
    row = advised(run(DEPOT | {"crews": 50, "crew_cost_per_hour": 0.5})[0])
    assert row["crews"] > 500
    assert not row["is_overloaded"]
    assert "With 50 crews the pool is overloaded" in row["note"]


def test_nearly_overloaded_crews_are_pointed_out():
    assert "With 502 crews" in advised(run(DEPOT | {"crews": 501})[0])["note"]


def test_free_spares_stop_where_they_make_no_difference():
    row = advised(run(GAUGE | {"spare_price": 0})[0])
    assert row["spares"] < 40
    assert row["down_probability"] < 1e-8
    assert "priced at nothing" in row["note"]


@pytest.mark.parametrize(
    "fault",
    [
        {"crews": 0},
        {"spares": -1},
        {"spare_price": -1},
        {"crew_cost_per_hour": -1},
        {"downtime_cost_per_hour": 1e308},
        {"amortisation_hours": 0},
        {"mtbf_hours": 0},
        {"units": None},
        {"kind": "ring"},
    ],
)
def test_an_impossible_pool_is_refused_alone(fault):
    options, _ = run(GAUGE | fault, POWER)
    refused = options[options["pool_id"] == "gauge"]
    assert list(refused["status"]) == ["failed"] * 2
    assert refused["note"].str.contains("impossible").all()
    pd.testing.assert_frame_equal(options[options["pool_id"] == "power"].reset_index(drop=True), run(POWER)[0])


def test_a_chunk_without_pools():
    assert all(frame.empty for frame in run())

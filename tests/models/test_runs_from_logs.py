"""Runs derived from logs, and lives in positions, sets, kilometres or with no dates. All records are made up."""

import numpy as np
import pandas as pd
import pytest
from failure_logs import EXPORTED, fleet
from hypothesis import given, settings
from hypothesis import strategies as st
from inputs import context, dataset, site_frames

from wearcast.models.core.runs import complete_runs
from wearcast.models.lives import renewal, undated

LOG = "asset_id,part_id,replaced_on,restarted_on,outcome,meter\n"
RUNS = "asset_id,part_id,started_on,stopped_on,outcome\n"


def _runs(log, recorded=""):
    runs = complete_runs(dataset("shutdowns", RUNS + recorded), dataset("replacements", LOG + log))
    days = [runs[name].dt.strftime("%m-%d").fillna("") for name in ("started_on", "stopped_on")]
    return [" ".join(run).strip() for run in zip(*days, runs["outcome"].where(days[1] != "", ""), strict=True)]


def _events(*events):
    rows = ((*event.split(), "", "")[:3] for event in events)
    return "".join(f"a,p,2025-{day},{restart and f'2025-{restart}'},{outcome},\n" for day, outcome, restart in rows)


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        (["01-10 failure", "03-10 planned", "06-10 failure"], ["01-10 03-10 planned", "03-10 06-10 failure", "06-10"]),
        (["01-10 failure 01-20", "01-15 failure 01-25", "03-10 failure"], ["01-25 03-10 failure", "03-10"]),
        (["01-10 installed", "03-10 failure", "03-14 installed"], ["01-10 03-10 failure", "03-14"]),
        (["01-10 failure", "03-10 retired"], ["01-10 03-10 planned"]),
    ],
)
def test_each_event_ends_a_run_and_starts_the_next(events, expected):
    assert _runs(_events(*events)) == expected


def test_a_log_carries_on_from_recorded_runs_and_repeats_none():
    recorded = "a,p,2025-02-01,2025-04-01,planned\na,p,2025-04-01,,\n"
    events = _events("01-05 failure", "03-01 failure", "04-01 failure", "07-01 failure")
    assert _runs(events, recorded) == ["01-05 02-01 planned", "02-01 04-01 planned", "04-01 07-01 failure", "07-01"]


_SPELLS = st.lists(st.tuples(st.integers(0, 40), st.integers(0, 6)), max_size=8, unique_by=lambda spell: spell[0])


@pytest.mark.slow
@settings(max_examples=25, deadline=None, derandomize=True)
@given(_SPELLS, st.integers(0, 40), st.one_of(st.none(), st.integers(0, 15)))
def test_derived_runs_never_overlap_or_invent_a_failure(outages, start, length):
    def day(number):
        return f"{pd.Timestamp('2025-01-01') + pd.Timedelta(days=number):%Y-%m-%d}"

    log = "".join(f"a,p,{day(first)},{day(first + down)},failure,\n" for first, down in outages)
    recorded = f"a,p,{day(start)},{'' if length is None else day(start + length)},planned\n"
    runs = complete_runs(dataset("shutdowns", RUNS + recorded), dataset("replacements", LOG + log))
    assert runs["started_on"].is_unique
    assert (runs["stopped_on"][:-1].to_numpy() <= runs["started_on"][1:].to_numpy()).all()
    assert not (runs["stopped_on"] < runs["started_on"]).any()
    assert set(runs["stopped_on"][runs["outcome"] == "failure"].astype(str)) <= {day(first) for first, _ in outages}


def _shutdowns(runs, **more):
    names = {"asset": "asset_id", "start": "started_on", "stop": "stopped_on"}
    return dataset("shutdowns", runs[list(names)].rename(columns=names).assign(part_id="p", **more))


def _forecast(runs, **more):
    tables = renewal.FORECASTER.run(site_frames(EXPORTED, shutdowns=runs, **more), context(EXPORTED))
    return tables["demand_forecasts"].iloc[0], tables["life_fits"].set_index("distribution").loc["exponential"]


def test_a_log_with_a_meter_gives_the_fit_of_the_runs_behind_it():
    runs = fleet(assets=6)
    log = {"asset_id": runs["asset"], "part_id": "p", "replaced_on": runs["start"], "meter": runs["on"]}
    derived = complete_runs(dataset("shutdowns"), dataset("replacements", log | {"usage_unit": "km"}))
    demand, fit = _forecast(derived)
    assert (fit["unit"], demand["events"], demand["units_in_service"]) == ("km", runs["stop"].count(), 6)
    assert fit["mean_life"] == pytest.approx(runs["km"].sum() / runs["stop"].count(), rel=1e-3)
    assert "usual pace" in demand["note"]


def test_positions_with_no_names_are_as_many_as_there_were():
    runs = fleet(assets=2, positions="abcd")
    marked = _shutdowns(runs, position="?" + runs.index.astype(str))
    numbered = complete_runs(marked, dataset("replacements"))
    assert set(numbered["position"]) == {"#1", "#2", "#3", "#4"}
    named = _forecast(_shutdowns(runs, position=runs["position"]))[0]
    assert _forecast(numbered)[0]["expected_quantity"] == pytest.approx(named["expected_quantity"], rel=1e-3)
    assert named["units_in_service"] == 8


def test_a_set_has_one_life_and_takes_all_its_pieces():
    (one, fit), (six, same) = (_forecast(_shutdowns(fleet(), set_size=size)) for size in (np.nan, 6.0))
    for name in ("expected_quantity", "required_quantity", "issue_size"):
        assert six[name] == pytest.approx(6 * one[name])
    assert fit["mean_life_upper"] == same["mean_life_upper"]


LIVES = "part_id,life,unit,outcome,quantity\np,10,months,failure,20\np,14,months,failure,20\np,6,months,suspended,10\n"


def test_undated_lives_give_a_fit_and_no_demand():
    tables = undated.FORECASTER.run(site_frames(EXPORTED, undated_lives=LIVES), context(EXPORTED))
    fit, demand = tables["life_fits"].iloc[0], tables["demand_forecasts"].iloc[0]
    assert (fit["mean_life"], fit["unit"], fit["runs"]) == (pytest.approx(540 / 40), "months", 50)
    assert (demand["status"], demand["events"]) == ("too_few_data", 40)


def test_undated_lives_forecast_the_units_that_run():
    running = RUNS + "".join(f"a{unit},p,2025-01-01,,\n" for unit in range(10))
    demand, fit = _forecast(running, undated_lives=LIVES)
    assert (demand["status"], fit["unit"]) == ("ok", "days")
    assert fit["mean_life"] == pytest.approx((540 * 365.25 / 12 + 10 * 364) / 40)
    assert demand["expected_quantity"] > 5
    assert "are not used" in _forecast(running, undated_lives=LIVES.replace("months", "km"))[0]["note"]


def test_undated_failures_count_as_evidence_for_a_replacement_age():
    running = RUNS + "".join(f"a{unit},p,2025-06-01,,\n" for unit in range(10))
    parts = "part_id,planned_cost,failure_cost\np,1,10\n"
    frames = site_frames(EXPORTED, shutdowns=running, undated_lives=LIVES, parts=parts)
    age = renewal.FORECASTER.run(frames, context(EXPORTED))["replacement_ages"].iloc[0]
    assert age["status"] == "ok"


def test_a_failure_at_no_age_counts_as_half_a_day_in_any_calendar_unit():
    lives = "part_id,life,unit\np,0,years\np,1,years\n"
    fit = undated.FORECASTER.run(site_frames(EXPORTED, undated_lives=lives), context(EXPORTED))["life_fits"].iloc[0]
    assert fit["mean_life"] == pytest.approx((1 + 0.5 / 365.25) / 2)

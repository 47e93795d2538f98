"""Sites that the report's tests share. All records here but the example sites' are made up."""

import made_up
import numpy as np
import pandas as pd
import pytest
from scratch import Scratch

NAMES = [
    "=1+1",
    "<script>alert(1)</script>",
    "</script><!--",
    "<b>x</b> &amp; <br>",
    'O\'Neil "007" %{x} $$y$$',
    "Скважина  <img src=x onerror=alert(1)>",
]


@pytest.fixture(scope="session")
def names():
    return NAMES


def _example(factory, name):
    site = Scratch(factory.mktemp("examples") / name, name)
    site.run(None, "backtest")
    return site


@pytest.fixture(scope="session")
def oilfield(tmp_path_factory):
    return _example(tmp_path_factory, "oilfield")


@pytest.fixture(scope="session")
def railway(tmp_path_factory):
    return _example(tmp_path_factory, "railway")


@pytest.fixture(scope="session")
def hostile(tmp_path_factory):
    """Each name is a part, an asset, a parameter, a scenario, a unit and a pool. It has a budget and two runs."""
    site = Scratch(tmp_path_factory.mktemp("hostile") / "R&D 'site'").settings("[planning]\nbudget = 900\n")
    frames = made_up.records(len(NAMES))
    for frame in frames.values():
        for column in {"part_id", "asset_id"} & set(frame):
            frame[column] = [NAMES[int(name[-1])] if "unit" not in name else name for name in frame[column]]
    frames["measurements"]["parameter"] = frames["measurements"]["asset_id"]
    every = {"part_id": NAMES}
    frames["limits"] = pd.DataFrame({**every, "parameter": NAMES, "limit_value": 14, "severity": "critical"})
    prices = {"unit_price": [9, 100, 20, 3, 55, None], "planned_cost": 10, "failure_cost": 90, "lead_time_days": 30}
    frames["parts"] = pd.DataFrame({**every, "description": NAMES, **prices})
    frames["expert_lives"] = pd.DataFrame({**every, "life_max": 11, "life_mode": 4, "unit": NAMES})
    outlook = {"asset_id": NAMES, "parameter": NAMES, "scenario": NAMES, "measured_on": "2026-03-15", "value": 15}
    frames["expert_estimates"] = pd.DataFrame(outlook)
    pool = {"kind": "fleet", "units": 4, "mtbf_hours": 100, "repair_hours": 10, "crews": 1}
    frames["repair_pools"] = pd.DataFrame({"pool_id": NAMES, **pool})
    made_up.fill(site, frames)
    site.drop("parts/<i>bad.csv", pd.DataFrame({"part_id": "bad", "unit_price": NAMES}))
    site.run("2025-06-30")
    site.run()
    return site


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """Every status, and records that leave a method or a chart with next to nothing."""
    months = pd.date_range(end="2025-12-01", periods=12, freq="MS")
    noise = np.random.default_rng(0).normal(0, 0.05, 12)
    rising = 3 + 0.4 * np.arange(12) + noise
    series = {
        "one-reading": (months[-1:], [5.0]),
        "flat": (months, np.full(12, 5.0)),
        "zero": (months, np.zeros(12)),
        "improving": (months, rising[::-1]),
        "past": (months, rising + 6),
        "stale": (months - pd.DateOffset(years=4), rising),
        "renewed": (months, np.r_[rising[6:], rising[:6]]),
        "slow": (months, 1 + 0.04 * np.arange(12) + noise / 10),
        "negative": (months, rising - 20),
        "future": (months + pd.DateOffset(years=2), rising),
        "long": (
            pd.date_range(end="2025-12-01", periods=5000),
            np.r_[np.linspace(1, 8, 5000)] + 0.7 * (np.arange(5000) == 77),
        ),
    }
    readings = [
        pd.DataFrame({"asset_id": name, "parameter": "wear", "measured_on": days, "value": values})
        for name, (days, values) in series.items()
    ]
    readings.append(readings[3].assign(asset_id="no-limit", parameter="cant"))
    site = Scratch(tmp_path_factory.mktemp("awkward") / "site")
    site.drop("measurements/a.csv", pd.concat(readings))
    site.drop(
        "limits/a.csv",
        "parameter,asset_id,limit_value,direction,part_id\nwear,,10,upper,slow-part\nwear,improving,2,lower,\n"
        "wear,slow,12,upper,\noperating_cost,,100,upper,\n",
    )
    site.drop("expert_estimates/a.csv", "asset_id,parameter,scenario,measured_on,value\nunseen,wear,up,2026-02-01,3\n")
    site.drop(
        "costs/a.csv", "asset_id,incurred_on,amount\ncredit,2024-01-05,-50\nnew,2026-01-02,10\nonce,2025-12-30,500\n"
    )
    site.drop("consumption/a.csv", "part_id,issued_on,quantity\nreturned,2025-03-01,-2\nbulk,2025-04-01,1e9\n")
    site.drop(
        "shutdowns/a.csv",
        "asset_id,part_id,started_on,stopped_on,operating_hours\nw1,day-one,2025-01-01,2025-01-01,\n"
        "w2,never,2025-12-31,,\nw3,hours,2020-01-01,2022-01-01,900\nw3,hours,2022-01-01,2026-05-01,1200\n",
    )
    site.drop(
        "parts/a.csv",
        "part_id,unit_price,lead_time_days,planned_cost,failure_cost,severity\nslow-part,5,3000,,,marginal\n"
        "idle,0,,,,\nIdle,,,,,\nhours,1,,5,500,\nnever,,,9,1,\nbad,-1,,,,\n",
    )
    site.drop("expert_lives/a.csv", "part_id,life_max,life_mode,age,installed,usage_per_year\nold,10,4,12,5,1\n")
    site.drop(
        "repair_pools/a.csv",
        "pool_id,kind,units,mtbf_hours,repair_hours,crews,spare_price,downtime_cost_per_hour,amortisation_hours\n"
        "overloaded,fleet,5000,100,10,1,10,1,1000\nunpriced,series,5,1000,1,1,,,\n",
    )
    site.drop("costs/unreadable.csv", "colour,size\nred,1\n")
    site.run()
    return site

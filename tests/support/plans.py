"""Plans made from forecasts that are given by hand, or from a made-up site's records."""

import numpy as np
import pandas as pd
from inputs import context, decided, site_frames

from wearcast.models.core.chunks import joined
from wearcast.models.registry import FORECASTERS
from wearcast.schemas.catalog import RESULTS
from wearcast.schemas.frames import conform

AS_OF = pd.Timestamp("2025-12-31")
RAIL = "parameter,limit_value,part_id,quantity,severity\nwear,11,rail,8,critical\nhead,9,rail,6,\n"


def demand(part_id, method, required, expected=None, events=5, units=10):
    expected = 0.8 * required if expected is None else expected
    row = {"part_id": part_id, "method": method, "status": "ok", "events": events, "units_in_service": units}
    return row | {"required_quantity": required, "expected_quantity": expected}


def life(asset_id, guaranteed_days, parameter="wear", **more):
    row = {"asset_id": asset_id, "parameter": parameter, "scenario": "measured", "method": "calibrated", "status": "ok"}
    return row | {"guaranteed_days": guaranteed_days, "direction": "upper", "last_measured_on": "2025-12-01"} | more


def planned(results, planning=None, **inputs):
    tables = decided(site_frames(AS_OF, **inputs), results, context(AS_OF, planning=planning or {}))
    return {name: conform(pd.DataFrame(rows), RESULTS[name]) for name, rows in tables.items()}


def order(results, planning=None, **inputs):
    (row,) = planned(results, planning, **inputs)["order_plan"].to_dict("records")
    return row


def days(day):
    return (day - AS_OF).days


def forecasts(planning=None, **inputs):
    """What the calibrated methods make of these records."""
    frames, now = site_frames(AS_OF, **inputs), context(AS_OF, planning=planning or {})
    able = [each for each in FORECASTERS if each.family == "calibrated" and len(frames[each.reads[0]])]
    return joined([each.run(frames, now) for each in able])


def site_plan(planning=None, **inputs):
    return planned(forecasts(planning, **inputs), planning, **inputs)


def ago(days):
    return AS_OF - pd.to_timedelta(np.round(days), unit="D")


def fleet(part_id, units, life, watched_days, outcome=lambda days: "failure"):
    """Runs of positions that are refilled at once, with lives drawn by `life`."""
    rows = []
    for unit in range(units):
        start = watched_days - unit
        while start >= 0:
            days = max(1, round(life()))
            rows.append((f"u{unit}", part_id, ago(start), ago(start - days) if start >= days else None, outcome(days)))
            start -= days
    return pd.DataFrame(rows, columns=["asset_id", "part_id", "started_on", "stopped_on", "outcome"])


def wave(part_id, units, life_days, age_days, rng):
    """Two like lives on every position, and a third of that age."""
    edges = age_days + np.cumsum(np.c_[np.zeros(units), rng.normal(life_days, life_days / 30, (units, 2))], axis=1)
    runs = pd.DataFrame({"asset_id": np.repeat([f"u{unit}" for unit in range(units)], 3), "part_id": part_id})
    stops = np.c_[np.full(units, np.nan), edges[:, :2]]
    return runs.assign(started_on=ago(edges.ravel()), stopped_on=ago(stops.ravel()))


def monthly_issues(part_id, quantities):
    months = pd.date_range(end=AS_OF, periods=len(quantities), freq="MS") + pd.Timedelta(days=20)
    return pd.DataFrame({"part_id": part_id, "issued_on": months, "quantity": quantities})


def liners(assets, life_months, months, rng):
    """Monthly wear of assets that are renewed on reaching 10, staggered evenly; and the issue of each renewal."""
    ends = pd.date_range(end=AS_OF, periods=months, freq="ME")
    asset, month = np.indices((assets, months)).reshape(2, -1)
    age = (month + asset * life_months // assets) % life_months
    readings = pd.DataFrame({"asset_id": [f"a{n}" for n in asset], "parameter": "wear", "measured_on": ends[month]})
    readings = readings.assign(
        value=age * 10 / life_months + rng.normal(0, 0.03, age.size), renewed=(age == 0) & (month > 0)
    )
    issued_on = ends[month[age == 0]] - pd.to_timedelta(rng.integers(0, 20, (age == 0).sum()), unit="D")
    return readings, pd.DataFrame({"part_id": "liner", "issued_on": issued_on, "quantity": 1.0})

"""Made-up records of every forecast kind, ending with 2025."""

import numpy as np
import pandas as pd

END = pd.Timestamp("2025-12-31")


def fleets(rng, parts, positions=12, years=6, shape=2.0, scale=900.0):
    rows = []
    for part in range(parts):
        for position in range(positions):
            day = END - pd.Timedelta(days=365 * years - int(rng.integers(0, 100)))
            while day <= END:
                stop = day + pd.Timedelta(days=1 + int(scale * rng.weibull(shape)))
                rows.append((f"unit-{position}", f"fleet-{part}", day, stop if stop <= END else pd.NaT))
                day = stop
    return pd.DataFrame(rows, columns=["asset_id", "part_id", "started_on", "stopped_on"])


def wear(rng, assets, months=30):
    values = np.cumsum(rng.gamma(6, rng.uniform(0.05, 0.1, (assets, 1)), (assets, months)), axis=1)
    asset, month = np.indices(values.shape).reshape(2, -1)
    days = pd.date_range(end=END, periods=months, freq="MS") + pd.Timedelta(days=14)
    columns = {"asset_id": [f"curve-{i}" for i in asset], "parameter": "wear", "measured_on": days[month]}
    return pd.DataFrame({**columns, "value": values.ravel().round(3)})


def costs(rng, assets, quarters=20):
    asset, quarter = np.indices((assets, quarters)).reshape(2, -1)
    days = pd.date_range(end=END, periods=quarters, freq="QS")[quarter]
    amounts = ((100 + 4 * quarter) * rng.lognormal(0, 0.15, asset.size)).round(2)
    return pd.DataFrame({"asset_id": [f"rig-{i}" for i in asset], "incurred_on": days, "amount": amounts})


def issues(rng, parts, months=48):
    quantities = rng.poisson(rng.uniform(0.3, 4, (parts, 1)), (parts, months))
    part, month = np.nonzero(quantities)
    days = pd.date_range(end=END, periods=months, freq="MS")[month]
    return pd.DataFrame(
        {"part_id": [f"item-{i}" for i in part], "issued_on": days, "quantity": quantities[part, month]}
    )


def records(size, seed=0):
    """Frames by dataset, with `size` subjects of each kind."""
    rng = np.random.default_rng(seed)
    return {
        "shutdowns": fleets(rng, size),
        "measurements": wear(rng, size),
        "costs": costs(rng, size),
        "consumption": issues(rng, size),
        "limits": pd.DataFrame({"parameter": ["wear", "operating_cost"], "limit_value": [12, 260]}),
    }


def fill(scratch, frames):
    for name, frame in frames.items():
        scratch.drop(f"{name}/data.csv", frame)
    return scratch

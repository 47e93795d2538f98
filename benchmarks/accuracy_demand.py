"""How often each consumption method's quantity covered real demand, and at what loss.

The loss is the pinball loss at the service level, divided by one plus the part's mean past demand over the horizon.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from wearcast.models.stock import intermittent, steady_use

from .public_demand import FILES, Cut

PEER_LOSS = {"car parts": 0.1341, "RAF": 0.3043}
"""Reference figures for the last six months, not measured here: the best of nine set-ups of statsforecast 2.1.1."""


def measure(data: Path) -> list[tuple[str, pd.DataFrame]]:
    by_date, by_terms, by_size = [], [], []
    for name, file in FILES.items():
        for months_back in (6, 12, 18, 24):
            cut = Cut.of(data / file, months_back, 6)
            answers = [cut.forecast(method.FORECASTER)["demand_forecasts"] for method in (steady_use, intermittent)]
            for method, rows in pd.concat(answers).groupby("method", sort=False):
                score = _score(cut, rows)
                to_peer = score["loss"] / PEER_LOSS[name] if months_back == 6 else np.nan
                start = cut.future.columns[0]
                by_date.append({"data": name, "from": start, "method": method, **score, "loss to peer": to_peer})
        for months, level in ((1, 0.95), (3, 0.95), (12, 0.95), (6, 0.8), (6, 0.9), (6, 0.99)):
            cut = Cut.of(data / file, 12, months)
            rows = cut.forecast(intermittent.FORECASTER, level)["demand_forecasts"]
            by_terms.append({"data": name, "months": months, "promised": level, **_score(cut, rows)})
        for parts in (10, 100, 1000):
            by_size.append(
                {"data": name, "parts in a site": parts, **_as_small_sites(Cut.of(data / file, 12, 6), parts)}
            )
    return [
        ("Six months of demand at a service level of 95%", pd.DataFrame(by_date)),
        ("`intermittent` at other horizons and levels, from a year before the end", pd.DataFrame(by_terms)),
        ("`intermittent` on 1,000 parts split into small sites, from a year before the end", pd.DataFrame(by_size)),
    ]


def _as_small_sites(cut: Cut, parts: int) -> dict[str, float]:
    sites = np.random.default_rng(0).permutation(len(cut.past))[:1000].reshape(-1, parts)
    answers = [Cut(cut.past.iloc[site], cut.future).forecast(intermittent.FORECASTER) for site in sites]
    return _score(cut, pd.concat([answer["demand_forecasts"] for answer in answers]))


def _score(cut: Cut, rows: pd.DataFrame) -> dict[str, float]:
    rows = rows.set_index("part_id")
    short = cut.future.loc[rows.index].sum(axis=1) - rows["required_quantity"]
    loss = rows["service_level"] * short.clip(lower=0) - (1 - rows["service_level"]) * short.clip(upper=0)
    scale = 1 + cut.past.loc[rows.index].mean(axis=1) * cut.future.shape[1]
    return {"cases": len(rows), "held": (short <= 0).mean(), "loss": (loss / scale).mean()}

"""The stock value that marginal analysis needs on the RAF parts, against one service level for all.

Both start from empty shelves and the same forecasts, and are judged on six months that those did not see. The budget
is the least that leaves as many parts without a shortage as the single level did.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from wearcast.models.plan.budget import Claims, share
from wearcast.models.stock import intermittent

from .public_demand import FILES, Cut

PRICE_BANDS = [0, 1, 10, 100, 1000, np.inf]


def measure(data: Path) -> list[tuple[str, pd.DataFrame]]:
    prices = pd.read_csv(data / "raf_parts.csv", index_col="part_id")["unit_price"]
    trials = {
        (months_back, level): _trial(Cut.of(data / FILES["RAF"], months_back, 6), prices, level)
        for months_back, level in ((6, 0.95), (6, 0.9), (12, 0.95), (18, 0.95), (24, 0.95))
    }
    totals = pd.DataFrame(
        {"months before the end": months_back, "service level": level, **_outcome(parts)}
        for (months_back, level), parts in trials.items()
    )
    totals["value ratio"] = totals["value, budget"] / totals["value, one level"]
    last = trials[6, 0.95]
    bands = last.groupby(pd.cut(last["unit_price"], PRICE_BANDS), observed=True)
    by_price = pd.DataFrame({"price": str(band), "parts": len(parts), **_outcome(parts)} for band, parts in bands)
    return [
        ("Stock value for the same share of RAF parts with no shortage", totals),
        ("Who bears the shortages, by unit price: the last six months at 95%", by_price),
    ]


def _trial(cut: Cut, prices: pd.Series, level: float) -> pd.DataFrame:
    """Each priced part with its real demand and its stock under the two rules."""
    answer = cut.forecast(intermittent.FORECASTER, level)
    forecasts = answer["demand_forecasts"]
    parts = forecasts[["part_id", "issue_size"]].assign(
        needed_quantity=forecasts["required_quantity"],
        unit_price=forecasts["part_id"].map(prices),
        demand=forecasts["part_id"].map(cut.future.sum(axis=1)),
        **dict.fromkeys(["position", "overdue_quantity", "min_order"], 0.0),
        **dict.fromkeys(["pack_size", "criticality"], 1.0),
    )
    parts = parts[parts["unit_price"] > 0]

    def bought(budget: float) -> pd.Series:
        claims = Claims(parts.assign(shortage_cost=np.nan), answer["demand_distributions"], None, tops_up=True)
        (bought,), _ = share([claims.offers()], budget)
        return claims.funded(bought)["order_quantity"]

    covered = (parts["demand"] <= parts["needed_quantity"]).sum()
    too_little, enough = 0.0, 2 * float(parts["needed_quantity"] @ parts["unit_price"])
    for _ in range(11):
        middle = (too_little + enough) / 2
        if (parts["demand"] <= bought(middle)).sum() >= covered:
            enough = middle
        else:
            too_little = middle
    return parts.assign(order_quantity=bought(enough))


def _outcome(parts: pd.DataFrame) -> dict[str, float]:
    stocks = {"one level": parts["needed_quantity"], "budget": parts["order_quantity"]}
    return {
        **{f"no shortage, {rule}": (parts["demand"] <= stock).mean() for rule, stock in stocks.items()},
        **{f"value, {rule}": round(stock @ parts["unit_price"]) for rule, stock in stocks.items()},
    }

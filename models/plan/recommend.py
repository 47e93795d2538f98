"""Marks the one row of each subject to act on."""

import numpy as np
import pandas as pd

from ...schemas.inputs import MEASURED

_DEMAND_RANKS = {"renewal": 1, "intermittent": 3, "expert_life": 4, "probability_sum": 6, "average_use": 7}
_LIFE_RANKS = {"calibrated": 0, "trend_line": 1, "cost_line": 1}
_OTHER, _NO_ANSWER = 10, 20

LEAST_RECORDED_SHARE = 0.5


def recommend_demand(forecasts: pd.DataFrame, demand_source: str) -> pd.DataFrame:
    """Failure records and consumption are one demand seen twice, so one of them is chosen.

    Failure records know each unit's age and are preferred. Under `auto`, consumption is chosen when they hold
    no failure or no unit in service, or when mean use is above even their bound: they then miss some positions.
    Expert lives count where the part was never issued, and has no failure records or only for a small share of its
    installed units. A published procedure stands in if all these fail.
    """
    method = forecasts["method"]
    renewal = _beside(forecasts, "renewal")
    is_intermittent = method == "intermittent"
    has_issues = is_intermittent & (forecasts["events"] > 0)
    records_fall_short = (
        (renewal["events"] == 0)
        | ((renewal["units_in_service"] == 0) & (renewal["required_quantity"] == 0))
        | (forecasts["expected_quantity"] > renewal["required_quantity"])
    )
    prefers_use = {"auto": records_fall_short, "consumption": True, "failures": False}[demand_source]
    rank = method.map(_DEMAND_RANKS).astype(float).fillna(_OTHER)
    rank = rank.mask(has_issues & prefers_use, 0).mask(is_intermittent & ~has_issues, 5)
    installed = _beside(forecasts, "expert_life")["units_in_service"]
    misses_units = (method == "renewal") & (forecasts["units_in_service"] < LEAST_RECORDED_SHARE * installed)
    rank = rank.mask(misses_units & (demand_source != "failures"), 4.5)
    return _marked(forecasts, ["part_id"], rank + _NO_ANSWER * forecasts["required_quantity"].isna())


def recommend_life(lives: pd.DataFrame) -> pd.DataFrame:
    """The calibrated life from the readings alone; the published line only where that could not be computed."""
    rank = lives["method"].map(_LIFE_RANKS).astype(float).fillna(_OTHER)
    unusable = (lives["status"] == "failed") | (lives["scenario"] != MEASURED)
    return _marked(lives, ["asset_id", "parameter"], rank + _NO_ANSWER * unusable)


def _beside(forecasts: pd.DataFrame, method: str) -> pd.DataFrame:
    """For each row, that method's figures for the same part."""
    figures = forecasts[forecasts["method"] == method].set_index("part_id")[
        ["events", "units_in_service", "required_quantity"]
    ]
    return figures.reindex(forecasts["part_id"]).set_axis(forecasts.index)


def _marked(rows: pd.DataFrame, subject: list[str], rank: pd.Series) -> pd.DataFrame:
    """The rows in order of subject and rank, with the first of each subject marked."""
    number = rows.groupby(subject).ngroup().to_numpy()
    order = np.lexsort((rank.to_numpy(), number))
    return rows.iloc[order].assign(is_recommended=np.diff(number[order], prepend=-1) != 0).reset_index(drop=True)

"""Which residual life the plan follows for each series, by the settings `life_method` and `scenario`."""

import numpy as np
import pandas as pd

from ...schemas.inputs import COST_PARAMETER, MEASURED
from ...schemas.planning import PlanningSettings
from ..core.days import day_numbers
from ..core.periods import MONTH
from .evidence import NO_ANSWER, marked, ranks

_SERIES = ["asset_id", "parameter"]
_NEXT_LIFE = ["next_life_days", "next_guaranteed_days"]
_MUCH_SHORTER, _LEAST_GAP_DAYS = 0.8, 30
"""A calibrated life under this share of the published one, and a month shorter, is named. A judgement."""
_OTHER_SCENARIO, _PREFERRED_SHAPE = 20, -10
"""Added to a method's rank: the scenario counts before the shape, and both before the method's place in its list."""


def recommend_life(lives: pd.DataFrame, planning: PlanningSettings) -> pd.DataFrame:
    """Marks one row of each series: of the family and scenario that the settings name, where those have an answer.

    Among the published shapes, that is the preferred one, or else the first that has a fit.
    """
    is_published = planning.life_method == "published"
    has_no_answer = lives["status"].isin(["failed", "too_few_data"] if is_published else ["failed"])
    is_other = ~lives["scenario"].isin([MEASURED, planning.scenario]) | ~lives["is_eligible"].fillna(True)
    # A scenario whose estimates are not yet backed by readings does not displace the readings' own answer.
    is_followed = (lives["scenario"] == planning.scenario) & ~lives["status"].isin(["failed", "too_few_data"])
    is_preferred = lives["is_preferred"].fillna(False).astype(int)
    rank = ranks(lives, planning.life_method) + _OTHER_SCENARIO * ~is_followed + _PREFERRED_SHAPE * is_preferred
    lives = marked(lives, _SERIES, rank + NO_ANSWER * (has_no_answer + 2 * is_other))
    lives["guaranteed_full_periods"] = _periods_in_service(lives) + lives["guaranteed_periods"]
    return _beside_calibrated(lives) if is_published or planning.scenario != MEASURED else lives


def _periods_in_service(lives: pd.DataFrame) -> pd.Series:
    """The calendar months (costs: quarters) that the records of this life span, both ends counted."""
    first, last = (day_numbers(lives[name]) for name in ("series_started_on", "last_measured_on"))
    months = MONTH.holding(np.nan_to_num(last)) - MONTH.holding(np.nan_to_num(first)) + 1
    return pd.Series(np.where(lives["parameter"] == COST_PARAMETER, months / 3, months), lives.index).where(
        last >= first
    )


def _beside_calibrated(lives: pd.DataFrame) -> pd.DataFrame:
    """Says whose outlook is followed and where a life is bold. A replacement's life stays the calibrated one."""
    used = lives[lives["is_recommended"]]
    own = lives[(lives["method"] == "calibrated") & (lives["scenario"] == MEASURED)].set_index(_SERIES)
    own = own.reindex(pd.MultiIndex.from_frame(used[_SERIES])).set_axis(used.index)
    days, cautious = used["guaranteed_days"].fillna(np.inf), own["guaranteed_days"]
    is_bold = (cautious < _MUCH_SHORTER * days) & (cautious < days - _LEAST_GAP_DAYS) & (used["status"] != "past_limit")
    outlook = ("This follows the experts' scenario " + used["scenario"] + ". ").where(used["scenario"] != MEASURED, "")
    shown = cautious.clip(lower=0).fillna(0).astype(int).astype("str")
    warning = ("The calibrated life from the readings is much more cautious: " + shown + " days. ").where(is_bold, "")
    note = (outlook + warning + used["note"].fillna("")).str.strip()
    lives.loc[used.index, "note"] = note.where(note != "")
    lives.loc[used.index, _NEXT_LIFE] = own[_NEXT_LIFE]
    return lives


def spared_assets(lives: pd.DataFrame, horizon_days: pd.Series) -> pd.Series:
    """By part: the assets that fall due within its horizon by their calibrated life, but not by the life that is used.

    `lives` are rows of `LIMITED_LIVES`. `horizon_days` is indexed by part.
    """
    if lives["calibrated_days"].isna().all():
        return pd.Series(0, horizon_days.index)
    horizon = horizon_days.reindex(lives["part_id"]).to_numpy()
    assets = lives.assign(
        is_due=(lives["guaranteed_days"] <= horizon) | (lives["status"] == "past_limit"),
        would_be=lives["calibrated_days"] <= horizon,
    )
    assets = assets.groupby(["part_id", "asset_id"])[["is_due", "would_be"]].any()
    return (assets["would_be"] & ~assets["is_due"]).groupby("part_id").sum().reindex(horizon_days.index, fill_value=0)

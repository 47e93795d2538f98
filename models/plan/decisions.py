"""The steps of the plan that see the whole site: the assets before the parts' `ordering`, and the rankings after it."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from ...schemas.catalog import RESULTS
from ...schemas.table import METHOD_COLUMNS, Table
from ..core.forecaster import Context, Frames
from .actions import asset_actions, with_limits
from .handover import LIMITED_LIVES, RISK_TERMS, SECTIONS, limited_lives
from .lives import recommend_life
from .risk import risks
from .work_sites import after_works, work_sites


@dataclass(frozen=True)
class Decision:
    """The tables that it returns replace those of the same name."""

    name: str
    datasets: tuple[str, ...]
    results: tuple[Table, ...]
    """The results that it reads, cut down to the columns that it needs."""
    decide: Callable[[Frames, Frames, Context], dict[str, pd.DataFrame]]


def _assets(inputs: Frames, results: Frames, context: Context) -> dict[str, pd.DataFrame]:
    lives = recommend_life(
        after_works(results["residual_life"], results["awaited_readings"]), context.settings.planning
    )
    limited = with_limits(lives, inputs["limits"], results["track_sections"])
    actions = asset_actions(limited, inputs["parts"], context)
    sites = work_sites(actions, limited, results["track_sections"], inputs["parts"], context)
    return {
        "residual_life": lives,
        "asset_actions": actions,
        **sites,
        **limited_lives(limited, lives, inputs["limits"]),
    }


def _by_urgency(inputs: Frames, results: Frames, context: Context) -> dict[str, pd.DataFrame]:
    urgency = ["order_by", "order_cost", "part_id"]
    return {"order_plan": results["order_plan"].sort_values(urgency, ascending=[True, False, True], ignore_index=True)}


def _risks(inputs: Frames, results: Frames, context: Context) -> dict[str, pd.DataFrame]:
    terms, lives = results[RISK_TERMS.name], results[LIMITED_LIVES.name]
    return {"risks": risks(terms, lives, results["unit_lives"], inputs["limits"], context)}


_AWAITED = RESULTS["awaited_readings"].only(["asset_id", "parameter", "done_on"])
_UNITS = RESULTS["unit_lives"].only(
    ["asset_id", "part_id", "failure_probability", "horizon_days", *(column.name for column in METHOD_COLUMNS)]
)

ASSETS = Decision("assets", ("parts", "limits"), (RESULTS["residual_life"], SECTIONS, _AWAITED), _assets)
RANKINGS = (
    Decision("urgency", (), (RESULTS["order_plan"],), _by_urgency),
    Decision("risks", ("limits",), (RISK_TERMS, LIMITED_LIVES, _UNITS), _risks),
)

"""Joins every method's forecasts into the tables that a planner acts on."""

import pandas as pd

from ...schemas.catalog import RESULTS
from ..forecaster import Context, Frames
from .actions import asset_actions, with_limits
from .needs import fixed_needs
from .orders import order_plan
from .recommend import recommend_demand, recommend_life
from .risk import risks

DATASETS_READ = ("parts", "limits", "shutdowns", "repair_pools")
RESULTS_READ = (
    RESULTS["demand_forecasts"],
    RESULTS["residual_life"],
    RESULTS["pool_options"],
    RESULTS["demand_distributions"].only(["part_id", "method", "quantity", "cumulative_probability"]),
    RESULTS["unit_lives"].only(
        ["asset_id", "part_id", "failure_probability", "horizon_days", "method", "status", "note"]
    ),
)


def decide(inputs: Frames, results: Frames, context: Context) -> dict[str, pd.DataFrame]:
    forecasts = recommend_demand(results["demand_forecasts"], context.settings.planning.demand_source)
    lives = recommend_life(results["residual_life"])
    recommended_lives = with_limits(lives, inputs["limits"])
    actions = asset_actions(recommended_lives, inputs["parts"], context)
    needs = fixed_needs(actions, inputs["shutdowns"], results["pool_options"], context)
    plan, curve = order_plan(inputs, {**results, "demand_forecasts": forecasts}, needs, context)
    return {
        "demand_forecasts": forecasts,
        "residual_life": lives,
        "asset_actions": actions,
        "order_plan": plan.filter(RESULTS["order_plan"].names),
        "budget_curve": curve.assign(method="marginal_analysis", status="ok"),
        "risks": risks(plan, recommended_lives, results["unit_lives"], context),
    }

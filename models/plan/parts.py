"""The parts of the plan: their terms and stock, and what can be said of each once its evidence is joined."""

import numpy as np
import pandas as pd

from ...schemas.units import is_whole
from ...schemas.wording import counted
from ..core.forecaster import Context, Frames
from ..core.statuses import Statuses
from ..core.terms import part_terms
from .demand import Demand
from .individual import individual_parts
from .lives import spared_assets
from .renewals import is_just_renewed

_NO_RECORDS = "There are no failure records, consumption, expert life, limit or pool to forecast this part from."
_TWO_UNITS = (
    "Its issues or orders are in another unit than its stock, and nothing says how the two compare. Give unit_sizes "
    "under [[files]]."
)
_NO_READINGS = "No asset whose limit names this part has enough records for a forecast."


def listed_parts(inputs: Frames, results: Frames, context: Context) -> pd.DataFrame:
    """Every part that any record names, by id, with its terms. A part's open orders replace its `on_order`."""
    orders, pools = inputs["open_orders"], inputs["repair_pools"]
    forecasts, patterns = results["demand_forecasts"], results["issue_patterns"].set_index("part_id")
    named = pd.concat([rows["part_id"] for rows in (inputs["parts"], forecasts, inputs["limits"], pools, orders)])
    terms = part_terms(named.dropna().drop_duplicates().sort_values(), inputs["parts"], context.settings.planning)
    pool_price = pools.groupby("part_id")["spare_price"].max().reindex(terms.index)
    on_order = orders.groupby("part_id")["quantity"].sum().reindex(terms.index)
    unit = inputs["parts"].set_index("part_id")["unit"].reindex(terms.index)
    has_fractions = (patterns["issue_multiple"].reindex(terms.index) == 0) | (terms["on_hand"] % 1 > 0)
    return terms.assign(
        has_pool_price=terms["unit_price"].isna() & pool_price.notna(),
        unit_price=terms["unit_price"].fillna(pool_price),
        stock=terms["on_hand"].fillna(0.0) + on_order.fillna(terms["on_order"]).fillna(0.0),
        is_divisible=(~is_whole(unit)).where(unit.notna(), has_fractions),
        asks_individual=terms["sparing"] == "individual",
        is_individual=terms.index.isin(individual_parts(inputs["parts"], results["life_fits"], results["unit_lives"])),
        has_open_orders=on_order.notna(),
        on_order=on_order.fillna(terms["on_order"]),
    )


def with_evidence(
    terms: pd.DataFrame, demand: Demand, lives: pd.DataFrame, inputs: Frames, results: Frames
) -> pd.DataFrame:
    """The parts with their demand, and with the method, status and note of all the evidence that they rest on."""
    plan, options = terms.join(demand.parts), results["pool_options"]

    def assets(rows: pd.Series) -> np.ndarray:
        return lives[rows].groupby("part_id")["asset_id"].nunique().reindex(plan.index, fill_value=0).to_numpy()

    is_unjudged = lives["status"].isin(["too_few_data", "failed"]) & ~is_just_renewed(lives)
    judged, unjudged, stale = assets(~is_unjudged), assets(is_unjudged), assets(lives["status"] == "stale")
    has_limit, has_pool = (
        plan.index.isin(inputs[name]["part_id"].dropna().unique()) for name in ("limits", "repair_pools")
    )
    # A part that was never issued and is not expected to be is answered by its limits or its pool, if it has any.
    is_idle = (plan["events"] == 0) & (plan["forecast_quantity"] == 0) & (plan["source"] == "consumption")
    plan.loc[is_idle & (has_limit | has_pool), ["method", "status", "note", "forecast_quantity", "basis"]] = np.nan

    has_method = plan["method"].notna().to_numpy()
    own = Statuses(len(plan))
    own.mark(plan.index.isin(results["unit_conflicts"]["part_id"]), "too_few_data", _TWO_UNITS)
    own.mark(~has_method & ~has_limit & ~has_pool, "too_few_data", _NO_RECORDS)
    own.mark(~has_method & ~has_pool & (judged == 0), "too_few_data", _NO_READINGS)
    own.mark(
        ~has_method & (unjudged > judged),
        "too_few_data",
        "Most assets whose limit names this part have too few records.",
    )
    own.mark(stale > judged / 2, "stale", "Most assets whose limit names this part have long been unmeasured.")
    spared = spared_assets(lives, plan["horizon_days"]).to_numpy()
    own.remark(
        spared > 0,
        lambda part: (
            "The calibrated life from the readings is much more cautious: it would also order for "
            f"{counted(spared[part], 'further asset')}."
        ),
    )
    found = pd.DataFrame(own.columns(), plan.index)
    is_sound = plan["status"].fillna("ok") == "ok"
    is_overloaded = (options["is_current"] & options["is_overloaded"]).fillna(False)
    return plan.assign(
        method=plan["method"].fillna(
            pd.Series(np.select([has_limit, has_pool], ["asset_limits", "repair_pool"], "none"), plan.index)
        ),
        status=plan["status"].mask(is_sound, found["status"]),
        note=(found["note"] + (" " + plan["note"]).fillna("")).where(is_sound).fillna(plan["note"]),
        has_forecast=plan["forecast_quantity"].notna(),
        forecast_quantity=plan["forecast_quantity"].fillna(0.0),
        unjudged_assets=unjudged,
        needs_crews=plan.index.isin(options.loc[is_overloaded, "part_id"]),
    )

"""The tables that one step of the plan hands to a later one. They are cached, but not published."""

import pandas as pd

from ...schemas.catalog import RESULTS
from ...schemas.inputs import DATASETS, MEASURED
from ...schemas.table import METHOD_COLUMNS, Column, Table

_LIFE = """
    asset_id parameter limit_probability expected_days series_started_on follows_renewal guaranteed_days next_life_days
"""

SECTIONS = RESULTS["track_sections"].only(["asset_id", "line_id", "from_m", "to_m"])

LIMITED_LIVES = Table(
    "limited_lives",
    "One recommended life that bears on an order or a risk, with the limit that it meets first.",
    (
        *RESULTS["residual_life"].only(_LIFE.split()).columns,
        *METHOD_COLUMNS,
        *DATASETS["limits"].only(["part_id", "quantity", "severity", "frequency"]).columns,
        Column("calibrated_days", "number", "The guaranteed life from the readings alone, where another is followed."),
    ),
)

RISK_TERMS = Table(
    "risk_terms",
    "One part that has a failure cost or a severity.",
    (
        *DATASETS["parts"].only(["part_id", "failure_cost", "severity", "frequency"]).columns,
        *METHOD_COLUMNS,
        Column("failures_a_day", "number", "By its demand forecast, without the planned replacements."),
    ),
)

TABLES = {table.name: table for table in (LIMITED_LIVES, RISK_TERMS)}


def limited_lives(limited: pd.DataFrame, lives: pd.DataFrame, limits: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """`limited` are the recommended rows of `lives`, from `with_limits`."""
    is_judged = limited["parameter"].isin(limits.loc[limits["frequency"].notna(), "parameter"])
    rows = limited[limited["part_id"].notna() | limited["severity"].notna() | is_judged]
    own = lives[(lives["method"] == "calibrated") & (lives["scenario"] == MEASURED) & ~lives["is_recommended"]]
    own = own[["asset_id", "parameter"]].assign(calibrated_days=own["guaranteed_days"])
    rows = rows.merge(own, how="left") if len(rows) and len(own) else rows
    return {LIMITED_LIVES.name: rows.filter(LIMITED_LIVES.names)}


def risk_terms(orders: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """From the order plan with its working columns."""
    rows = orders[orders["failure_cost"].notna() | orders["severity"].notna()]
    # A planned replacement takes a piece, but it is no failure.
    failures = rows["expected_quantity"] * (1 - rows["planned_share"]) / rows["issue_size"].fillna(1.0)
    return {RISK_TERMS.name: rows.assign(failures_a_day=failures / rows["forecast_days"]).filter(RISK_TERMS.names)}

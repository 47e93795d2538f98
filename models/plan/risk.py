"""Risk: the chance of an event times its loss, or its class where the loss is only a severity."""

import numpy as np
import pandas as pd

from ...schemas.inputs import FREQUENCIES, SEVERITIES
from ...schemas.plan import RISK_CLASSES, RISK_MATRIX
from ...schemas.planning import RiskSettings
from ..core.days import YEAR_DAYS
from ..core.forecaster import Context

_ABOUT = ["part_id", "method", "status", "note"]


def risks(
    plan: pd.DataFrame, lives: pd.DataFrame, units: pd.DataFrame, limits: pd.DataFrame, context: Context
) -> pd.DataFrame:
    """A row for each part and asset with a failure cost or a severity, the greatest expected loss first.

    `plan` and `lives` are the tables `RISK_TERMS` and `LIMITED_LIVES`. All risks are put on the order period. A
    forecast over a longer horizon is scaled down to it at a constant rate.
    """
    period_days = context.settings.planning.order_period_days
    units = units[units["part_id"].isin(plan["part_id"])]
    worn = lives[[*_ABOUT, "asset_id", "parameter", "severity", "frequency"]].assign(
        expected_events=lives["limit_probability"].mask(lives["status"] == "past_limit", 1.0)
    )
    running = units[[*_ABOUT, "asset_id"]].assign(
        expected_events=1 - (1 - units["failure_probability"]) ** (period_days / units["horizon_days"])
    )
    failures = plan["failures_a_day"] * period_days
    wear_outs = worn.groupby(["part_id", "asset_id"])["expected_events"].max().groupby("part_id").sum(min_count=1)
    parts = plan[[*_ABOUT, "frequency"]].assign(
        expected_events=failures.add(plan["part_id"].map(wear_outs).astype(float), fill_value=0)
    )
    assets = pd.concat([worn, running, _unmeasured(limits, lives)]).assign(subject="asset")
    rows = pd.concat([parts.assign(subject="part"), assets], ignore_index=True)
    # A forecast with too little behind it gives way to an expert's class.
    is_judged = rows["frequency"].notna() & (rows["expected_events"].isna() | (rows["status"] == "too_few_data"))
    rows = rows.assign(
        is_judged=is_judged,
        expected_events=rows["expected_events"].mask(is_judged),
        method=rows["method"].mask(is_judged, "expert_class"),
        status=rows["status"].mask(is_judged, "ok"),
        note=rows["note"].mask(is_judged, "No forecast gives a frequency, so this is the expert's class."),
    )
    terms = plan.set_index("part_id")[["failure_cost", "severity"]].reindex(rows["part_id"]).set_axis(rows.index)
    rows = rows.assign(failure_cost=terms["failure_cost"], severity=rows["severity"].fillna(terms["severity"]))
    has_loss = rows["expected_events"].notna() & rows["failure_cost"].notna()
    rows = rows[has_loss | ((rows["expected_events"].notna() | rows["is_judged"]) & rows["severity"].notna())]

    events = rows["expected_events"].to_numpy()
    # An asset's figure is a chance; the rate that gives it is what the frequency classes bound.
    events = np.where(rows["subject"] == "asset", -np.log1p(-np.minimum(events, 1 - 1e-12)), events)
    frequency = frequency_classes(events * YEAR_DAYS / period_days, context.settings.risk)
    frequency = np.where(rows["is_judged"], pd.Index(FREQUENCIES).get_indexer(pd.Index(rows["frequency"])), frequency)
    severity = pd.Index(SEVERITIES).get_indexer(pd.Index(rows["severity"]))
    rows = rows.assign(
        expected_loss=rows["expected_events"] * rows["failure_cost"],
        frequency=np.array(FREQUENCIES)[frequency],
        risk_class=pd.Series(np.array(RISK_MATRIX)[frequency, severity], rows.index, "str").where(severity >= 0),
    )
    rows["advice"] = rows["risk_class"].map(
        {name: getattr(context.settings.risk, f"{name}_advice") for name in RISK_CLASSES}
    )
    rows["loss_rank"] = rows.groupby("subject")["expected_loss"].rank(method="min", ascending=False)
    return rows.sort_values(["expected_loss", "expected_events"], ascending=False, kind="stable", ignore_index=True)


def _unmeasured(limits: pd.DataFrame, lives: pd.DataFrame) -> pd.DataFrame:
    """The limits that have an expert's frequency class and no series."""
    limits = limits[limits["frequency"].notna()].drop_duplicates(["parameter", "asset_id"])
    series = zip(limits["parameter"], limits["asset_id"], strict=True)
    measured = lives[lives["parameter"].isin(limits["parameter"])].groupby("parameter")["asset_id"].agg(set)
    is_measured = [name in measured and (pd.isna(asset) or asset in measured[name]) for name, asset in series]
    return limits.loc[~np.array(is_measured, bool), ["asset_id", "parameter", "part_id", "severity", "frequency"]]


def frequency_classes(events_per_year: np.ndarray, bounds: RiskSettings) -> np.ndarray:
    """Positions in FREQUENCIES."""
    least = np.array([getattr(bounds, name) for name in FREQUENCIES[:-1]])
    return (events_per_year[:, None] < least).sum(axis=1)

"""Says in one sentence what each part's levels are, and what set them."""

from functools import lru_cache
from typing import Any

import pandas as pd
from pandas.api.extensions import ExtensionArray

from ....schemas.planning import PlanningSettings
from ...core.sentences import worded

_RULES_OF_RISK = ("on_demand", "insurance", "failure_cost")
"""The rules whose reasons name the risk or its costs."""


def reasons(levels: pd.DataFrame, parts: pd.DataFrame, planning: PlanningSettings) -> ExtensionArray:
    names_risk = levels["level_rule"].isin(_RULES_OF_RISK)
    rows = levels[["reorder_point", "max_stock", "level_rule", "dated_quantity", "has_evidence", "importance"]].assign(
        fill_rate=levels["fill_rate"].round(3),
        service_level=parts["service_level"],
        **{name: levels[name].where(names_risk) for name in ("issues_per_year", "shortage_cost", "holding_cost")},
    )
    return worded(rows, lambda row: _reason(row, planning))


def _reason(row: Any, planning: PlanningSettings) -> str:
    dated = _amount(row.dated_quantity)
    if row.level_rule == "on_demand":
        needs = f", apart from {dated} for dated needs" if row.dated_quantity > 0 else ""
        return f"Buy only on demand{needs}: {_why_not_stocked(row)}."
    needs = f", with {dated} for dated needs" if row.dated_quantity > 0 else ""
    levels = f"Reorder at {_amount(row.reorder_point)}, up to {_amount(row.max_stock)}{needs}"
    fills = f"should fill {min(row.fill_rate, 0.999):.1%} of its issues"
    match row.level_rule:
        case "insurance":
            return f"{levels}: it was never issued, but {_risk(row)} outweighs {_holding(row)}."
        case "current" if not row.has_evidence:
            return f"{levels}: today's levels stand, as there are no records to judge them by."
        case "current":
            return f"{levels}: today's levels are nearly the best, and {fills}."
        case "service_level":
            return f"{levels}: this meets its own service level of {_amount(100 * row.service_level)}%, and {fills}."
        case "failure_cost":
            return f"{levels}: a failure costs {_amount(row.shortage_cost)}, so the stock {fills}."
    return f"{levels}: this {fills}, toward the site's {_amount(100 * planning.fill_rate)}%."


def _why_not_stocked(row: Any) -> str:
    if not row.issues_per_year > 0:
        return "no unforeseen need is expected"
    if row.has_evidence:
        return f"{_risk(row)} is less than what stock would cost, at {_amount(row.holding_cost)} a piece and year"
    if row.importance != "vital":
        return "no need for it is on record, and it is not marked as vital"
    if not row.holding_cost > 0:
        return "it was never issued, and without a price the risk cannot be weighed against holding a spare"
    return f"it was never issued, and {_risk(row)} does not outweigh {_holding(row)}"


def _risk(row: Any) -> str:
    rate = row.issues_per_year
    often = f"one need in {_amount(round(1 / rate))} years" if rate < 0.5 else f"{_amount(round(rate, 1))} needs a year"
    return f"the risk of {_amount(rate * row.shortage_cost)} a year ({often}, at {_amount(row.shortage_cost)} each)"


def _holding(row: Any) -> str:
    return f"the {_amount(row.holding_cost)} a year of holding a spare"


@lru_cache(4096)
def _amount(number: float) -> str:
    return f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.4g}"

"""How a part's stock levels came about."""

from ..schemas.planning import PlanningSettings
from ..schemas.source import Row
from .blocks import Field, Step, listing
from .dossier import Dossier
from .wording import exact, money, number, percent, with_unit

_FIELDS = (
    Field("Reorder point", "reorder_point", "exact"),
    Field("Maximum", "max_stock", "exact"),
    Field("Fill rate", "fill_rate", "percent"),
    Field("Mean stock value", "mean_stock_value", "money"),
    Field("Orders a year", "orders_per_year", "number"),
    Field("Today's minimum", "current_min", "exact"),
    Field("Today's maximum", "current_max", "exact"),
)


def level_steps(parts: Dossier, part_id: str) -> list[Step]:
    levels, planning = parts.row("stock_levels", part_id), parts.published.settings.planning
    if levels is None:
        return []
    sentences = [levels["reason"]]
    if levels["has_evidence"] and levels["issues_per_year"]:
        sentences += [_demand(levels), _reorder_point(levels), _lot(levels, planning)]
    elif levels["importance"] == "vital" and levels["issues_per_year"]:
        given = parts.row("parts", part_id) or {}
        source = next((name for name in ("expected_issues_per_year", "frequency") if given.get(name) is not None), "")
        sentences.append(
            f"How often it is needed comes from its {source}."
            if source
            else "How often it is needed is judged from the site's other idle parts; expected_issues_per_year sets it."
        )
    sentences += [_unneeded(levels), levels["note"]]
    title = "Stock levels" if planning.policy == "min_max" else "Stock levels, if the policy were min_max"
    return [Step(title, listing(_FIELDS, [levels]), [*filter(None, sentences)])]


def _demand(levels: Row) -> str:
    return (
        f"Demand: {with_unit(levels['issues_per_year'], 'issue')} a year, taking {number(levels['yearly_quantity'])}. "
        f"To fill an issue, stock must cover it and the {with_unit(levels['lead_time_days'], 'day')} of lead time "
        f"before it. That takes up to {number(levels['cover_quantity'])} half of the time, and up to "
        f"{number(levels['cover_high_quantity'])} in 19 cases of 20."
    )


def _reorder_point(levels: Row) -> str:
    if levels["level_rule"] == "service_level":
        return "Reorder point: any position above it is enough with at least the part's own service level."
    if levels["shortage_cost"] is None:
        return "Reorder point: without a price, it is the lowest at which the part reaches the fill rate by itself."
    source = (
        "the part's failure_cost"
        if levels["level_rule"] == "failure_cost"
        else "what the site's fill rate implies for a part of its price and criticality"
    )
    return (
        f"Reorder point: a missed issue counts as {money(levels['shortage_cost'])}, which is {source}. Holding a piece "
        f"costs {money(levels['holding_cost'])} a year. The point is raised while that saves more than it costs."
    )


def _lot(levels: Row, planning: PlanningSettings) -> str:
    if levels["lot_quantity"] is None or levels["level_rule"] == "current":
        return ""
    costs = f"{money(planning.cost_per_order)} an order and {percent(planning.holding_rate)} a year for holding"
    basis = "a quarter's demand" if levels["holding_cost"] is None else f"the economic lot at {costs}"
    return f"Lot: {exact(levels['lot_quantity'])}, from {basis}, within a few years' demand and as it can be bought."


def _unneeded(levels: Row) -> str:
    worth = f", worth {money(levels['excess_value'])}" if levels["excess_value"] else ""
    excess = f"Excess: {number(levels['excess_quantity'])} of the {exact(levels['on_hand'])} on hand{worth}."
    last = f"its last issue was on {levels['last_issued_on']}" if levels["last_issued_on"] else "it was never issued"
    return " ".join([excess] * bool(levels["excess_quantity"]) + [f"The stock is idle: {last}."] * levels["is_idle"])

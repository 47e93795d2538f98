"""From a part's requirement lines down to its order and its open orders, as the plan published them."""

from ..schemas.source import Row
from ..schemas.wording import counted
from .blocks import Field, Step, listing
from .common_steps import MOST_ROWS
from .dossier import Dossier
from .wording import exact, money, number, percent

_LINE_FIELDS = (
    Field("For", "source", "code"),
    Field("Asset", "asset_id", "asset"),
    Field("Pieces", "quantity", "exact"),
    Field("Due", "due_on", "date"),
    Field("Order by", "order_by", "date"),
    Field("Why", "reason", "prose"),
)
OPEN_ORDER_FIELDS = (
    Field("Order", "order_id"),
    Field("Pieces", "quantity", "exact"),
    Field("Due", "due_on", "date", lambda row: row["due_on"] < row["as_of"]),
    Field("Needed", "needed_on", "date"),
    Field("Value", "order_value", "money"),
    Field("Why", "reason", "prose"),
)
_SUM_FIELDS = (Field("Step", "step"), Field("Pieces", "pieces", "exact"))


def order_steps(parts: Dossier, plan: Row, given: Row) -> list[Step]:
    """`given` is the part's row of `parts`, if it has one."""
    part_id, steps = plan["part_id"], []
    if lines := parts.rows("requirement_lines", part_id, "line_number", limit=MOST_ROWS):
        shown = listing(_LINE_FIELDS, lines, parts.count("requirement_lines", part_id), "the table requirement_lines")
        steps.append(Step("What it is needed for", shown))
    steps.append(Step("Down to the order", listing(_SUM_FIELDS, _sums(plan, given)), _terms(parts, plan)))
    if orders := parts.rows("open_order_actions", part_id, "due_on", "order_id", limit=MOST_ROWS):
        fields = (Field("Action", "action", "code"), *OPEN_ORDER_FIELDS)
        shown = listing(fields, orders, parts.count("open_order_actions", part_id), "the table open_order_actions")
        steps.append(Step("Open orders", shown))
    return steps


def _sums(plan: Row, given: Row) -> list[Row]:
    def unknown(name: str) -> str:
        return " (unknown, so none)" * (given.get(name) is None and not plan[name])

    open_pieces = round(plan["required_quantity"] - plan["on_hand"] - plan["on_order"], 9)
    short = plan["short_quantity"]
    rows = [
        ("Required", plan["required_quantity"]),
        ("+ owed" if plan["on_hand"] < 0 else "− on hand" + unknown("on_hand"), abs(plan["on_hand"])),
        ("− on order" + unknown("on_order"), plan["on_order"]),
        ("+ on order, but too late to count", plan["late_quantity"] or None),
        ("− not ordered above the reorder point", open_pieces if short == 0 < open_pieces else None),
        ("= short", short),
        _change(plan, "short_quantity", "needed_quantity", "for packs and the minimum order", "to the nearest pack"),
        _change(plan, "needed_quantity", "order_quantity", "bought with spare budget", "not funded by the budget"),
        ("= order", plan["order_quantity"]),
    ]
    return [{"step": step, "pieces": pieces} for step, pieces in rows if pieces is not None]


def _change(plan: Row, before: str, after: str, more: str, less: str) -> tuple[str, float | None]:
    """A publication of release 0.1.0 has no `short_quantity`."""
    change = 0 if plan[before] is None else round(plan[after] - plan[before], 9)
    return f"+ {more}" if change > 0 else f"− {less}", abs(change) or None


def _terms(parts: Dossier, plan: Row) -> list[str]:
    period = plan["horizon_days"] - plan["lead_time_days"]
    is_periodic = parts.published.settings.planning.policy == "periodic"
    sentences = [
        f"Horizon: an order period of {number(period)} days + a lead time of {number(plan['lead_time_days'])} "
        f"= {number(plan['horizon_days'])} days."
        if is_periodic
        else "The part is ordered only when its position (on hand + on order − owed) is at or below the reorder point."
    ]
    if plan["order_quantity"]:
        cost = f"{exact(plan['order_quantity'])} × {exact(plan['unit_price'])} = {money(plan['order_cost'])}"
        sentences.append(f"Cost: {'unknown, as there is no price' if plan['order_cost'] is None else cost}.")
    if plan["order_by"]:
        days = (plan["order_by"] - parts.published.as_of).days
        if days < 0:
            why = f"{counted(-days, 'day')} ago, when a dated need first took more than the stock"
        elif days == 0:
            why = "today" + ", as the stock does not cover what is needed until a delivery" * is_periodic
        elif days >= period and is_periodic:
            why = "the next regular order, as the stock lasts until then"
        else:
            why = f"in {counted(days, 'day')}, the last day on which the stock covers what is needed until a delivery"
        sentences.append(f"Order by {plan['order_by']}: {why}.")
    chances = {
        "before an order placed today could arrive": plan["shortage_before_delivery_probability"],
        f"in {number(plan['horizon_days'])} days, with this order": plan["shortage_probability"],
    }
    return sentences + [
        f"Chance of a shortage {when}: {percent(chance)}." for when, chance in chances.items() if chance is not None
    ]

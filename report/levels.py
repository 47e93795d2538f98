"""The store's stock levels: what they should give, who gets the service, and the stock that is not needed."""

from ..schemas.source import Compared, Measure, Row, Where
from ..schemas.stock import IMPORTANCES, PRICE_BANDS
from ..schemas.wording import counted
from .blocks import Field, Listing, listing
from .dossier import Published
from .practice import replayed
from .sections import Panel, Section
from .wording import money, percent

_SUMS: dict[str, Measure] = {
    "parts": ("count", "part_id"),
    "issues": ("sum", "issues_per_year"),
    "missed": ("sum", "missed_issues_per_year"),
    "value": ("sum", "mean_stock_value"),
    "periodic_value": ("sum", "periodic_stock_value"),
    "orders": ("sum", "orders_per_year"),
}
_IN_USE: Where = {"has_evidence": True}
_ABOUT = (Field("Part", "part_id", "part"), Field("Description", "description"), Field("On hand", "on_hand", "exact"))
_LAST_ISSUED = Field("Last issued", "last_issued_on", "date")
_LISTS = (
    (
        "Excess stock",
        {"excess_quantity": Compared(">", 0), "is_idle": False},
        "excess_value",
        (Field("Maximum", "max_stock", "exact"), Field("Excess", "excess_quantity", "number"), _LAST_ISSUED),
    ),
    (
        "Idle stock",
        {"is_idle": True},
        "idle_value",
        (Field("Beyond its maximum", "excess_quantity", "number"), _LAST_ISSUED),
    ),
    (
        "Insurance spares",
        {"level_rule": "insurance"},
        "mean_stock_value",
        (Field("Maximum", "max_stock", "exact"), Field("Why", "reason", "prose")),
    ),
)


def stock_levels(published: Published, most: int) -> Section | None:
    tables, panels = published.tables, []
    sentences = [outlook(published)]
    if sentences[0]:
        panels += [
            Panel("Fill rate by price", _by_group(published, "price_band", "Price", PRICE_BANDS)),
            Panel("Fill rate by criticality", _by_group(published, "importance", "Criticality", IMPORTANCES)),
        ]
    for title, where, value, fields in _LISTS:
        total = tables.totals("stock_levels", {"parts": ("count", "part_id"), "value": ("sum", value)}, where=where)[0]
        if total["parts"]:
            rows = tables.records("stock_levels", (), where, [f"-{value}", "part_id"], most)
            shown = listing(
                (*_ABOUT, Field("Value", value, "money"), *fields), rows, total["parts"], "the table stock_levels"
            )
            worth = f", worth {money(round(total['value']))}" if total["value"] else ""
            sentences.append(f"{title}: {counted(total['parts'], 'part')}{worth}.")
            panels.append(Panel(title, shown))
    return (
        Section("levels", "Stock", "Stock levels", " ".join(filter(None, sentences)), panels=panels) if panels else None
    )


def outlook(published: Published) -> str:
    """What the levels should give and, under `periodic`, what a change to `min_max` would save."""
    total = published.tables.totals("stock_levels", _SUMS, where=_IN_USE)[0]
    if not total["issues"]:
        return ""
    stock = f"a mean stock of {money(round(total['value']))} and " if total["value"] else ""
    orders = counted(round(total["orders"]), "order")
    gives = f"fill {percent(_fill_rate(total))} of issues at once, with {stock}{orders} a year."
    if published.settings.planning.policy == "min_max":
        return f"The levels should {gives}"
    text = f'With policy = "min_max", the levels in stock_levels should {gives}'
    if not total["periodic_value"]:
        return text
    saving = total["periodic_value"] - total["value"]
    text += (
        f" The periodic plan holds {money(round(total['periodic_value']))}, so min_max would "
        f"{'save' if saving >= 0 else 'add'} {money(round(abs(saving)))} of stock."
    )
    past = next((row for row in replayed(published) if row["policy"] == "periodic"), None)
    if past is None or not past["mean_stock_value"] or past["matched_stock_value"] is None:
        return f"{text} The periodic plan may fill more issues; wearcast backtest compares the two at one fill rate."
    share = 1 - past["matched_stock_value"] / past["mean_stock_value"]
    return (
        f"{text} In the replay, periodic filled {percent(past['fill_rate'])}, and min_max filled as many on "
        f"{percent(abs(share))} {'less' if share >= 0 else 'more'} stock."
    )


def _by_group(published: Published, column: str, header: str, groups: tuple[str, ...]) -> Listing:
    """Empty where all parts fall in one group, as the lead then says it all."""
    rows = published.tables.totals("stock_levels", _SUMS, [column], _IN_USE)
    past = {(row["policy"], row["part_group"]): row["fill_rate"] for row in replayed(published, list(groups))}
    fields = (
        Field(header, column),
        Field("Parts", "parts", "number"),
        Field("Issues a year", "issues", "number"),
        Field("Expected fill rate", _fill_rate, "percent"),
        Field("Mean stock value", lambda row: row["value"] and round(row["value"]), "money"),
        Field("Filled in the replay", lambda row: past.get(("min_max", row[column])), "percent"),
        Field("By today's levels", lambda row: past.get(("current", row[column])), "percent"),
    )
    return listing(fields, sorted(rows, key=lambda row: groups.index(row[column])) if len(rows) > 1 else [])


def _fill_rate(total: Row) -> float | None:
    return 1 - total["missed"] / total["issues"] if total["issues"] else None

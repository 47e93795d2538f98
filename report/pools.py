"""A repair pool's answer, its charts and how it came about."""

from collections.abc import Sequence

from ..schemas.source import Row
from ..schemas.wording import counted, listed
from .blocks import METHOD, STATUS, Field, Step, listing, notes_of, recommended
from .charts import Chart, Mark, curve
from .common_steps import MOST_ROWS, data_used
from .dossier import Dossier
from .wording import exact, money, number, percent, words

_TERMS = """
    units mtbf_hours repair_hours crews spares spare_price downtime_cost_per_hour crew_cost_per_hour amortisation_hours
"""
_OPTION_FIELDS = (
    METHOD,
    Field("Spares", "spares", "number"),
    Field("Crews", "crews", "number"),
    Field("Today", lambda row: row["is_current"] or None, "flag"),
    Field("Any down", "down_probability", "percent"),
    Field("Machines down", "units_down", "number"),
    Field("Availability", lambda row: row["availability"] and round(row["availability"], 5), "exact"),
    Field("In repair", "units_in_repair", "number"),
    Field("Waiting", "units_waiting", "number"),
    Field("Total cost", "total_cost", "money"),
    STATUS,
)


def options_of(pools: Dossier, pool_id: str) -> list[Row]:
    return pools.rows("pool_options", pool_id, "method", "crews", "spares")


def _best_and_present(options: Sequence[Row]) -> tuple[Row, Row | None]:
    best = recommended(options) or options[0]
    return best, next((row for row in options if row["is_current"] and row["method"] == best["method"]), None)


def _option(row: Row) -> str:
    return f"{counted(row['spares'], 'spare')} and {counted(row['crews'], 'crew')}"


def pool_answer(options: Sequence[Row]) -> str:
    best, present = _best_and_present(options)
    if best["spares"] is None or present is None:
        return best["note"] or ""
    if best["is_overloaded"]:
        return f"Availability is {percent(present['availability'])} with today's {_option(present)}. {best['note']}"
    cost = f" at a cost of {money(best['total_cost'])}" if best["total_cost"] is not None else ""
    today = "as today" if present is best else f"today: {_option(present)}, {percent(present['availability'])}"
    text = f"Keep {_option(best)}, for {percent(best['availability'])} availability{cost} ({today})."
    return f"{text} {best['note'] or ''}".strip()


def pool_charts(options: Sequence[Row]) -> list[Chart]:
    best, present = _best_and_present(options)
    if best["spares"] is None or present is None:
        return []
    charts = []
    for column, title in (("total_cost", "Cost against spares"), ("availability", "Availability against spares")):
        if best[column] is None:
            continue
        marks = []
        for crews, colour in {present["crews"]: "grey", best["crews"]: "blue"}.items():
            rows = [row for row in options if row["method"] == best["method"] and row["crews"] == crews]
            marks.append(curve(f"With {counted(crews, 'crew')}", rows, "spares", column, colour))
        marks.append(Mark("rings", f"Today: {_option(present)}", [present["spares"]], [present[column]], "ink"))
        if not best["is_overloaded"]:
            marks.append(Mark("diamonds", f"Advised: {_option(best)}", [best["spares"]], [best[column]], "green"))
        values = [value for mark in marks for value in mark.y if value is not None]
        if column == "availability":
            charts.append(Chart(title, marks, "Spares", "Availability", "whole", "share"))
        elif max(values) > 10 * min(values) > 0:
            charts.append(Chart(title, marks, "Spares", "Total cost (log scale)", "whole", "log"))
        else:
            charts.append(Chart(title, marks, "Spares", "Total cost", "whole"))
    return charts


def pool_steps(pools: Dossier, pool_id: str) -> list[Step]:
    given, options = pools.row("repair_pools", pool_id) or {}, options_of(pools, pool_id)
    terms = [f"{words(name)} {exact(given[name])}" for name in _TERMS.split() if given.get(name) is not None]
    steps = [data_used(pools.files("repair_pools", pool_id), f"A {given.get('kind')} pool with {listed(terms)}.")]
    best, present = _best_and_present(options)
    if best["spares"] is None or present is None:
        return steps

    def distance(row: Row) -> tuple[bool, int]:
        return not row["is_current"], abs(row["spares"] - best["spares"]) + 2 * abs(row["crews"] - best["crews"])

    near = sorted(options, key=distance)[:MOST_ROWS]
    shown = [row for row in options if row in near]
    table = listing(_OPTION_FIELDS, shown, len(options), "the table pool_options")
    exact_for = {
        "series": "One missing unit stops a series device, so all its units wear whenever it works",
        "fleet": "In a fleet each machine stops alone, and one that is down cannot fail",
    }
    why = [f"{exact_for[given['kind']]}; {best['method']} is exact for that."]
    sums = []
    if best["total_cost"] is not None:
        why.append("Of its options, this one costs least.")
        costs = [name for name in ("spares", "crews", "downtime") if best[f"{name}_cost"] is not None]
        parts = " + ".join(f"{name} {money(best[f'{name}_cost'])}" for name in costs)
        sums.append(f"Cost: {parts} = {money(best['total_cost'])}.")
    short = best["spares"] - present["spares"]
    if short > 0:
        goes = f"added to the order for {best['part_id']}" if best["part_id"] else "in no order, as no part_id is given"
        sums.append(
            f"Spares: {number(best['spares'])} advised − {number(present['spares'])} owned = {short:,}, {goes}."
        )
    else:
        sums.append(
            f"Spares: {number(best['spares'])} advised and {number(present['spares'])} owned, so none to order."
        )
    return [
        *steps,
        Step("Each method's options (* is advised)", table, notes_of(shown)),
        Step(f"Why {best['method']} is used", None, why),
        Step("Down to the order", None, sums),
    ]

"""The sections about money: the budget, and when replacing pays."""

from ..schemas.inputs import COST_PARAMETER
from ..schemas.source import Compared
from ..schemas.wording import counted
from .blocks import STATUS, Field, listing
from .charts import Chart, Mark, curve
from .common_steps import whole
from .dossier import Published
from .part_steps import replacement_advice
from .plan import ASSET, PART, Plan
from .sections import Panel, Section
from .wording import days_after, money

_FUNDING_FIELDS = (
    PART,
    Field("Needed", "needed_quantity", "exact"),
    Field("Funded", "order_quantity", "exact"),
    Field("Not funded", lambda row: row["unfunded_quantity"] or None, "exact"),
    Field("Cost", "order_cost", "money"),
    Field("Money lacking", lambda row: row["unfunded_quantity"] * (row["unit_price"] or 0) or None, "money"),
    Field("Shortage risk", "shortage_probability", "percent"),
    Field("Issues expected unmet", "expected_shortage", "number"),
)


def budget(plan: Plan) -> Section | None:
    tables, allowed = plan.published.tables, plan.published.settings.planning.budget
    points, cost = tables.records("budget_curve", order_by=["spend"]), plan.ordered["cost"] or 0.0
    charts, panels = [], []
    if len(points) > 1:
        marks = [
            curve("Issues met from stock", points, "spend", "fill_rate"),
            curve("Parts with no shortage", points, "spend", "no_shortage_share", "amber"),
            Mark("upright", f"Cost of this plan, {money(cost)}", [cost], colour="ink"),
        ]
        if allowed is not None and cost < 0.99 * allowed <= 2 * points[-1]["spend"]:
            marks.append(Mark("upright", f"Budget, {money(allowed)}", [allowed], colour="red"))
        caption = "Each sum is spent where it removes the most expected shortage, overdue needs first."
        charts = [
            Chart(
                "Money against service", marks, "Money spent", "Expected share", y_scale="full_share", caption=caption
            )
        ]
    if allowed is None:
        lead = "No budget is set, so each part gets its service level. The curve shows what any other sum would buy."
        return Section("budget", "Budget", "Budget", lead, charts) if charts else None
    for title, wanted, order in (
        ("Not funded, or only in part", {"unfunded_quantity": Compared(">", 0)}, "-expected_shortage"),
        ("Funded in full", {"unfunded_quantity": 0, "order_cost": Compared(">", 0)}, "-order_cost"),
    ):
        rows = tables.records("order_plan", (), wanted, [order, "part_id"], plan.most // 2)
        shown = listing(
            _FUNDING_FIELDS, rows, tables.count("order_plan", wanted), "orders.xlsx and the table order_plan"
        )
        panels.append(Panel(title, shown))
    lead = f"The plan spends {money(cost)} of a budget of {money(allowed)}. "
    lead += (
        f"Not fully funded: {counted(plan.unfunded_count, 'part')}." if plan.unfunded_count else "Every need is funded."
    )
    return Section("budget", "Budget", "Budget", lead, charts, panels)


def replacement(published: Published, most: int) -> Section | None:
    tables, as_of = published.tables, published.as_of
    ages = tables.records("replacement_ages", order_by=["-pays", "-saving_per_year", "part_id"], limit=most)
    age_fields = (
        PART,
        Field("Pays", "pays", "flag"),
        Field(
            "Replace at, days", lambda row: row["replacement_age_days"] and round(row["replacement_age_days"]), "number"
        ),
        Field("Saving", "saving_share", "percent"),
        Field("Saving a year", "saving_per_year", "money"),
        Field("Units past it", "units_past_age", "number"),
        Field("Advice", replacement_advice, "prose"),
    )
    is_due = {"is_past_replacement_age": True}
    units = tables.records("unit_lives", (), is_due, ["-failure_probability", "asset_id", "part_id"], most)
    unit_fields = (
        ASSET,
        PART,
        Field("Position", "position"),
        Field("Age, days", "age_days", "number"),
        Field("Chance to fail", "failure_probability", "percent"),
        Field("Within, days", "horizon_days", "number"),
        Field("Guaranteed days", lambda row: whole(row["guaranteed_days"]), "number"),
    )
    of_costs = {"parameter": COST_PARAMETER, "is_recommended": True}
    lives = tables.records("residual_life", (), of_costs, ["guaranteed_days", "asset_id"], most)
    life_fields = (
        ASSET,
        Field("Last quarter's cost", "last_value", "money"),
        Field("Guaranteed full life, quarters", "guaranteed_full_periods", "number"),
        Field("Limit", "limit_value", "money"),
        Field("Guaranteed until", lambda row: days_after(as_of, row["guaranteed_days"]), "date"),
        Field("Limit expected", lambda row: days_after(as_of, row["expected_days"]), "date"),
        STATUS,
        Field("Note", "note", "prose"),
    )
    panels = [
        Panel(
            title, listing(fields, rows, tables.count(table, where) if len(rows) == most else 0, f"the table {table}")
        )
        for title, fields, rows, table, where in (
            ("Replacement age", age_fields, ages, "replacement_ages", None),
            ("Units past their replacement age", unit_fields, units, "unit_lives", is_due),
            ("Economic life from costs", life_fields, lives, "residual_life", of_costs),
        )
    ]
    lead = "Replacing a part before it fails pays only if it wears out, and a failure costs more than a planned stop. "
    lead = lead * bool(ages) + "An asset's economic life ends when its cost per quarter reaches the limit." * bool(
        lives
    )
    return Section("replacement", "Replacement", "When to replace", lead.strip(), panels=panels) if lead else None

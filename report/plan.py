"""The plan as the page shows it: orders, assets, what is overdue, and what changed."""

from dataclasses import dataclass
from functools import cached_property

from ..schemas.source import Compared, Measure, Row, TableSource, Where
from ..schemas.table import STATUSES
from ..schemas.wording import counted, listed
from .blocks import STATUS, Field, listing
from .changes import LEAST_SHIFT_DAYS, Changes, changes_since, earlier_run
from .dossier import Published
from .order_steps import OPEN_ORDER_FIELDS
from .sections import Card, Line, Panel, Section
from .subjects import ACTIONS_BY_URGENCY, ORDERS_BY_URGENCY
from .wording import digits, exact, money, percent

CARD_LINES = 4
PART = Field("Part", "part_id", "part")
ASSET = Field("Asset", "asset_id", "asset")
PARAMETER = Field("Parameter", "parameter")
TO_ORDER: Where = {"order_quantity": Compared(">", 0)}
ORDER_NOW: Where = {**TO_ORDER, "is_due": True}
CAN_WAIT: Where = {**TO_ORDER, "is_due": False}
_UNDATED = [status for status in STATUSES if status != "past_limit"]


def _deadline(header: str, column: str) -> Field:
    def is_late(row: Row) -> bool:
        return row[column] < row["as_of"] or (column == "act_by" and row["overdue"] == "act")

    return Field(header, column, "date", is_late)


def named_part(row: Row) -> str:
    """A part's number with its name, since an ERP's number alone says nothing."""
    return f"{row['part_id']} {row['description']}" if isinstance(row["description"], str) else row["part_id"]


_ORDER_FIELDS = (
    PART,
    Field("Description", "description"),
    Field("Order", "order_quantity", "exact"),
    _deadline("Order by", "order_by"),
    Field("Cost", "order_cost", "money"),
    Field("Short before delivery", "shortage_before_delivery_probability", "percent"),
    Field("Shortage risk", "shortage_probability", "percent"),
    STATUS,
    Field("Why", "reason", "prose"),
)
_READING_FIELDS = (
    ASSET,
    PARAMETER,
    Field("Last", lambda row: digits(row["last_value"], 7), "exact"),
    Field("Limit", "limit_value", "exact"),
)
_ACTION_FIELDS = (
    *_READING_FIELDS,
    _deadline("Inspect by", "inspect_by"),
    _deadline("Act by", "act_by"),
    _deadline("Order by", "order_by"),
    Field("Limit expected", "expected_on", "date"),
    PART,
    Field("Overdue", "overdue", "code", lambda row: True),
    STATUS,
)


@dataclass(frozen=True)
class Plan:
    published: Published
    most: int
    """Rows of a list."""

    @cached_property
    def _actions(self) -> list[Row]:
        return self.published.tables.records("asset_actions", order_by=ACTIONS_BY_URGENCY, limit=self.most)

    @cached_property
    def part_count(self) -> int:
        return self.published.tables.count("order_plan")

    @cached_property
    def series_count(self) -> int:
        return self.published.tables.count("residual_life", {"is_recommended": True})

    @cached_property
    def ordered(self) -> Row:
        return order_totals(self.published.tables, TO_ORDER)

    @cached_property
    def unfunded_count(self) -> int:
        return self.published.tables.count("order_plan", {"unfunded_quantity": Compared(">", 0)})

    @cached_property
    def _earlier(self) -> Row | None:
        return earlier_run(self.published)

    @cached_property
    def _changes(self) -> Changes | None:
        return changes_since(self.published, self._earlier, self.most) if self._earlier else None

    def order_card(self) -> Card:
        tables, budget = self.published.tables, self.published.settings.planning.budget
        now, later = order_totals(tables, ORDER_NOW), order_totals(tables, CAN_WAIT)
        detail = [f"costing {money(now['cost'])}" + (f" of a budget of {money(budget)}" if budget else "")] * bool(
            now["priced"]
        )
        detail += [f"{now['parts'] - now['priced']:,} with no price"] * (now["parts"] > now["priced"])
        detail += [f"{self.unfunded_count:,} not fully funded"] * bool(self.unfunded_count)
        detail += [f"{counted(later['parts'], 'order')} can wait"] * bool(later["parts"])
        first = tables.records("order_plan", (), ORDER_NOW if now["parts"] else TO_ORDER, ORDERS_BY_URGENCY, CARD_LINES)
        lines = [
            Line(named_part(row), exact(row["order_quantity"]) + f" by {row['order_by']}" * (not row["is_due"]))
            for row in first
        ]
        nothing = "Stock covers every forecast need." if self.part_count else "There are no records of parts."
        figure, more = counted(now["parts"], "part") if now["parts"] else "Nothing", now["parts"] or later["parts"]
        return Card("To order now", "orders", figure, "; ".join(detail) or nothing, lines, more=more - len(lines))

    def overdue_card(self) -> Card:
        orders, actions = (
            self.published.tables.count(table, {"is_overdue": True}) for table in ("order_plan", "asset_actions")
        )
        if not orders and not actions:
            lines = [
                Line(f"{row['asset_id']}, {row['parameter']}", _due("act", row)) for row in self._actions[:CARD_LINES]
            ]
            chased = self.published.tables.count("open_order_actions", {"action": "chase"})
            detail = f"{counted(chased, 'open order')} to chase. " * bool(chased)
            detail += "The next assets to act on:" if lines else "No order is late in being placed."
            return Card("Overdue", "assets" if lines else "orders", "Nothing", detail, lines, "good")
        late = self.published.tables.records("order_plan", (), {"is_overdue": True}, ORDERS_BY_URGENCY, CARD_LINES)
        late_orders = [Line(row["part_id"], _due("order", row)) for row in late]
        late_actions = [
            Line(f"{row['asset_id']}, {row['parameter']}", _due(row["overdue"], row))
            for row in self._actions[: min(actions, CARD_LINES)]
        ]
        lines = _some_of_each(late_orders, late_actions)
        detail = listed([counted(orders, "order")] * bool(orders) + [counted(actions, "asset action")] * bool(actions))
        anchor, count = "assets" if actions else "orders", orders + actions
        return Card("Overdue", anchor, counted(count, "item"), detail, lines, "bad", count - len(lines))

    def changes_card(self) -> Card:
        title, changes = "Since the last run", self._changes
        if self._earlier is None:
            return Card(title, "", "First run", "From the next run on, changed orders and dates are listed here.")
        since = f"run {self._earlier['run_id']}, as of {self._earlier['as_of']}"
        if changes is None:
            return Card(title, "", "Not compared", f"No answers are kept from {since}.")
        count = changes.order_count + changes.asset_count
        run = self.published.run
        loaded = f"{counted(run['rows_loaded'], 'row')} loaded" if run["rows_loaded"] else "no new rows"
        detail = f"against {since}; {loaded}"
        if not count:
            return Card(title, "", "No change", detail)
        lines = _some_of_each(
            [Line(row["part_id"], row["news"][0]) for row in changes.orders[:CARD_LINES]],
            [Line(f"{row['asset_id']}, {row['parameter']}", row["news"][0]) for row in changes.assets[:CARD_LINES]],
        )
        return Card(title, "changes", counted(count, "change"), detail, lines, more=count - len(lines))

    def orders(self) -> Section:
        planning = self.published.settings.planning
        lead = (
            f"Each order covers {planning.order_period_days:,} days plus its lead time, at "
            f"{percent(planning.service_level)} service unless the part sets its own."
            if planning.policy == "periodic"
            else "A part is ordered up to its maximum when it has fallen to its reorder point. The levels are set to "
            f"fill {percent(planning.fill_rate)} of all issues at once."
        )
        lead = (
            f"{lead} The most urgent come first."
            if self.part_count
            else "No record names a part, so there is nothing to order."
        )
        panels = [
            self._orders("Order now", ORDER_NOW, self.most),
            self._orders("Can wait", CAN_WAIT, self.most // 3),
            self._open_orders("Open orders to chase", "chase", "needed_on"),
            self._open_orders("Open orders to put off", "put_off", "-order_value"),
            self._orders(
                "Nothing to order", {"order_quantity": 0}, self.most // 3, "-shortage_before_delivery_probability"
            ),
            self._overloaded(),
        ]
        return Section("orders", "Orders", "Order plan", lead, panels=panels)

    def _orders(self, title: str, where: Where, most: int, *first_by: str) -> Panel:
        tables = self.published.tables
        rows = tables.records("order_plan", (), where, (*first_by, *ORDERS_BY_URGENCY), most)
        shown = listing(_ORDER_FIELDS, rows, tables.count("order_plan", where), "orders.xlsx and the table order_plan")
        return Panel(title, shown, is_main=not first_by)

    def _open_orders(self, title: str, action: str, first_by: str) -> Panel:
        tables, where = self.published.tables, {"action": action}
        rows = tables.records("open_order_actions", (), where, (first_by, "order_id", "part_id"), self.most // 3)
        count = tables.count("open_order_actions", where)
        return Panel(title, listing((PART, *OPEN_ORDER_FIELDS), rows, count, "the table open_order_actions"))

    def _overloaded(self) -> Panel:
        tables, wanted = self.published.tables, {"is_current": True, "is_overloaded": True}
        pools = tables.totals(
            "pool_options", {"crews": ("max", "crews"), "needed": ("max", "crews_needed")}, ["pool_id"], wanted
        )
        fields = (
            Field("Pool", "pool_id", "pool"),
            Field("Crews", "crews", "number"),
            Field("Needs at least", "needed", "number"),
        )
        shown = listing(fields, pools[: self.most], len(pools), "the table pool_options")
        return Panel("Repair pools that need crews, not spares", shown)

    def assets(self) -> Section | None:
        if not self.series_count:
            return None
        tables = self.published.tables
        dated = tables.count("asset_actions")
        undated = tables.records(
            "residual_life",
            where={"is_recommended": True, "guaranteed_days": None, "status": _UNDATED},
            order_by=["status", "asset_id", "parameter"],
            limit=self.most // 2,
        )
        undated_fields = (
            *_READING_FIELDS,
            Field("On", "last_measured_on", "date"),
            STATUS,
            Field("Why", "note", "prose"),
        )
        panels = [
            Panel("", listing(_ACTION_FIELDS, self._actions, dated, "orders.xlsx and the table asset_actions"), True),
            Panel(
                "Without a date", listing(undated_fields, undated, self.series_count - dated, "the table residual_life")
            ),
        ]
        lead = (
            f"{dated:,} of {counted(self.series_count, 'series', 'series')} of readings or costs have a date to act "
            f"by: the end of the life that holds at {percent(self.published.settings.planning.confidence)} confidence."
        )
        return Section("assets", "Assets", "Assets nearing a limit", lead, panels=panels)

    def changes(self) -> Section | None:
        changes = self._changes
        if changes is None or not changes.order_count + changes.asset_count:
            return None
        change = Field("Change", lambda row: "; ".join(row["news"]), "text", lambda row: row["is_worse"])
        panels = [
            Panel(
                "Orders", listing((PART, change), changes.orders, changes.order_count, "the table order_plan_history")
            ),
            Panel(
                "Assets",
                listing(
                    (ASSET, PARAMETER, change), changes.assets, changes.asset_count, "the table residual_life_history"
                ),
            ),
        ]
        lead = f"Against run {changes.earlier['run_id']}, as of {changes.earlier['as_of']}. "
        if (cost := money(self.ordered["cost"] or 0)) != money(changes.cost_before):
            lead += f"The plan now costs {cost}; it was {money(changes.cost_before)}. "
        lead += f"Dates that moved by less than {LEAST_SHIFT_DAYS} days are not listed."
        return Section("changes", "Changes", "What changed", lead, panels=panels)


def order_totals(tables: TableSource, where: Where) -> Row:
    """Of those rows of the plan: how many `parts`, how many are `priced`, and their `cost`."""
    measures: dict[str, Measure] = {
        "parts": ("count", "part_id"),
        "priced": ("count", "order_cost"),
        "cost": ("sum", "order_cost"),
    }
    return tables.totals("order_plan", measures, where=where)[0]


def _due(step: str, row: Row) -> str:
    day = row[f"{step}_by"]
    return f"{step} by {day}" if day else f"{step} now"


def _some_of_each(first: list[Line], second: list[Line]) -> list[Line]:
    kept = first[: max(CARD_LINES // 2, CARD_LINES - len(second))]
    return kept + second[: CARD_LINES - len(kept)]

"""What changed since the run before."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from ..schemas.source import Compared, Row
from .dossier import Published
from .wording import days_after, exact, words

LEAST_SHIFT_DAYS = 14
"""A date that moves by less is not news."""

_PLAN = ["part_id", "order_quantity", "order_by", "is_overdue", "order_cost"]
_LIFE = ["asset_id", "parameter", "guaranteed_days", "status"]


@dataclass(frozen=True)
class Changes:
    earlier: Row
    """The run that is compared with."""
    orders: list[Row]
    assets: list[Row]
    """Both have `is_worse` and `news`, a list of phrases; the gravest row and phrase come first."""
    order_count: int
    asset_count: int
    cost_before: float


def earlier_run(published: Published) -> Row | None:
    before = {"status": "published", "run_id": Compared("<", published.run["run_id"])}
    return next(iter(published.tables.records("runs", where=before, order_by=["-run_id"], limit=1)), None)


def changes_since(published: Published, earlier: Row, most: int) -> Changes | None:
    """None if that run left no answers to compare with."""
    tables, then = published.tables, {"run_id": earlier["run_id"]}
    old_plan = tables.rows("order_plan_history", _PLAN, then)
    old_lives = tables.rows("residual_life_history", _LIFE, then | {"is_recommended": True})
    if old_plan.empty and old_lives.empty:
        return None
    plans = _paired(tables.rows("order_plan", _PLAN), old_plan, ["part_id"])
    lives = _paired(tables.rows("residual_life", _LIFE, {"is_recommended": True}), old_lives, ["asset_id", "parameter"])
    orders, assets = _orders(plans, published.as_of), _assets(lives, earlier["as_of"], published.as_of)
    return Changes(
        earlier,
        [row | {"news": _order_change(row)} for row in _records(orders.head(most))],
        [row | {"news": _asset_change(row, published.as_of)} for row in _records(assets.head(most))],
        len(orders),
        len(assets),
        old_plan["order_cost"].sum(),
    )


def _paired(now: pd.DataFrame, before: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    return now.merge(before, how="outer", on=key, suffixes=("", "_before"))


def _records(frame: pd.DataFrame) -> list[Row]:
    return [
        {str(name): None if pd.isna(cell) else cell for name, cell in row.items()} for row in frame.to_dict("records")
    ]


def _orders(plans: pd.DataFrame, as_of: date) -> pd.DataFrame:
    amounts = ["order_quantity", "order_quantity_before", "order_cost", "order_cost_before"]
    plans = plans.fillna(dict.fromkeys(amounts, 0.0) | {"is_overdue": False, "is_overdue_before": False})
    # An order that was due at once and still is has not moved, though its date follows the as-of date.
    due, due_before = (
        (plans[name] - pd.Timestamp(as_of)).dt.days.clip(lower=0) for name in ("order_by", "order_by_before")
    )
    plans = plans.assign(
        is_worse=plans["is_overdue"] & ~plans["is_overdue_before"],
        has_moved=(due - due_before).abs() >= LEAST_SHIFT_DAYS,
        cost_change=(plans["order_cost"] - plans["order_cost_before"]).abs(),
    )
    is_changed = (
        (plans["order_quantity"] != plans["order_quantity_before"])
        | (plans["is_overdue"] != plans["is_overdue_before"])
        | plans["has_moved"]
    )
    return plans[is_changed].sort_values(["is_worse", "cost_change"], ascending=False, kind="stable")


def _order_change(row: Row) -> list[str]:
    now, before = row["order_quantity"], row["order_quantity_before"]
    news = ["now overdue"] * row["is_worse"]
    if now != before:
        order = f"order {exact(now)}" if now else "no order"
        news.append(f"{order}, was {exact(before) if before else 'none'}")
    if row["has_moved"]:
        news.append(f"due {row['order_by'].date()}, was {row['order_by_before'].date()}")
    if row["is_overdue_before"] and not row["is_overdue"]:
        news.append("no longer overdue")
    return news


def _assets(lives: pd.DataFrame, then: date, now: date) -> pd.DataFrame:
    """`days` and `days_before` both count from the present as-of date."""
    days, days_then = lives["guaranteed_days"] // 1, lives["guaranteed_days_before"] // 1
    is_past, was_past = (lives[name] == "past_limit" for name in ("status", "status_before"))
    lives = lives.assign(
        days=days,
        days_before=days_then - (now - then).days,
        is_worse=(is_past & ~was_past) | ((days < 0) & ~(days_then < 0) & ~was_past),
    )
    lives["has_moved"] = ((days - lives["days_before"]).abs() >= LEAST_SHIFT_DAYS) | (days.isna() != days_then.isna())
    is_changed = (
        lives["is_worse"] | lives["has_moved"] | (lives["status"].fillna("") != lives["status_before"].fillna(""))
    )
    return lives[is_changed].sort_values(["is_worse", "days"], ascending=[False, True], kind="stable")


def _asset_change(row: Row, as_of: date) -> list[str]:
    if row["status"] is None:
        return ["no longer in the records"]
    day, day_before = days_after(as_of, row["days"]), days_after(as_of, row["days_before"])
    news = ["now overdue"] * (row["is_worse"] and row["status"] != "past_limit")
    if row["status_before"] is None:
        news.append("new" if row["status"] == "ok" else f"new, {words(row['status'])}")
    elif row["status"] != row["status_before"]:
        news.append(f"{words(row['status'])}, was {words(row['status_before'])}")
    if row["has_moved"]:
        news.append((f"act by {day}" if day else "no date") + (f", was {day_before}" if day_before else ""))
    return news

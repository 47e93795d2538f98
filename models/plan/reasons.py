"""Puts the arithmetic of each order into one plain sentence."""

from functools import lru_cache
from typing import Any

import pandas as pd
from pandas.api.extensions import ExtensionArray

from ...schemas.wording import counted, listed
from ..core.sentences import worded

NEED_WORDS = {
    "work_site": ("work site", "on the track"),
    "renewal": ("asset", "reaching a limit"),
    "repeat_renewal": ("further renewal", "of those"),
    "individual": ("unit", "falling due"),
    "waiting_position": ("position", "waiting for a spare"),
    "repair_pool": ("repair pool", "short of spares"),
}
"""For each source of dated needs: what one line is, and what is said of such lines."""
LIKELY_SHORTAGE = 0.5
"""A shortage before delivery is named when it is more likely than not."""
_NO_ORDER = "No order is needed"
_READ = """
    order_quantity needed_quantity unfunded_quantity short_quantity late_quantity stock on_hand on_order min_order
    pack_size horizon_days status has_forecast needs_crews unjudged_assets caveat
"""
_BETWEEN = "\x1f"
"""Keeps a part's needs apart in one text."""


def reasons(plan: pd.DataFrame, lines: pd.DataFrame, policy: str) -> ExtensionArray:
    # Stock levels have a stand-in for a missing lead time, which the note names.
    has_stand_in = plan["reorder_point"].notna() & plan["has_forecast"] & (policy == "min_max")
    gaps = plan[["has_pool_price", "lacks_on_order", "lacks_deviation"]].assign(
        has_price=plan["unit_price"].notna(),
        lacks_on_hand=plan["on_hand"].isna(),
        lacks_lead_time=~plan["has_lead_time"] & ~has_stand_in,
    )
    rows = plan[_READ.split()].assign(
        needs=_needs(lines, plan.index),
        reorder_point=plan["reorder_point"].where((plan["needed_quantity"] <= 0) & (policy == "min_max")),
        shortage_probability=plan["shortage_probability"].where(plan["unfunded_quantity"] > 0),
        may_come_late=plan["shortage_before_delivery_probability"] >= LIKELY_SHORTAGE,
        gaps=worded(gaps, _gaps),
    )
    return worded(rows, lambda row: f"{_reason(row, row.needs.split(_BETWEEN)[1:], policy)}{row.gaps}.")


def _needs(lines: pd.DataFrame, part_ids: pd.Index) -> pd.Series:
    """Each part's lines in words, each after `_BETWEEN`. The dated needs of one source are summed."""

    def undated_words(line: Any) -> str:
        return f"{_BETWEEN}{amount(line.quantity)} {line.purpose}"

    def dated_words(total: Any) -> str:
        noun, words = NEED_WORDS[total.source]
        return f"{_BETWEEN}{amount(total.quantity)} for {counted(total.lines, noun)} {words}"

    undated, dated = lines[lines["purpose"].notna()], lines[lines["source"].isin(list(NEED_WORDS))]
    totals = dated.groupby(["source", "part_id"], as_index=False).agg(
        quantity=("quantity", "sum"), lines=("quantity", "size")
    )
    totals = totals.sort_values("source", key=lambda sources: sources.map(list(NEED_WORDS).index), kind="stable")
    phrases = pd.concat(
        [
            pd.Series(worded(undated[["quantity", "purpose"]], undated_words), undated["part_id"]),
            pd.Series(worded(totals[["source", "quantity", "lines"]], dated_words), totals["part_id"]),
        ]
    )
    part = part_ids.get_indexer(phrases.index)
    needs = pd.Series("", range(len(part_ids)), "str")
    for _, phrase in phrases.set_axis(part).groupby(phrases.groupby(part).cumcount().to_numpy()):
        needs += phrase.reindex(needs.index, fill_value="")
    return needs.set_axis(part_ids)


def _reason(row: Any, needs: list[str], policy: str) -> str:
    places = ((row.on_hand, "on hand"), (row.on_order, "on order"))
    stock = [f"{amount(count)} {place}" for count, place in places if count > 0]
    needs = needs + [f"{amount(-row.on_hand)} owed"] * (row.on_hand < 0)
    no_need = f"Order {amount(row.order_quantity)}, though none is required" if row.order_quantity else _NO_ORDER
    if row.needed_quantity > 0:
        text = f"{'Order' if row.order_quantity == row.needed_quantity else 'Needs'} {amount(row.needed_quantity)}: "
        text += listed(needs) + (f", less {listed(stock)}" if stock else "")
        text += f", of which {amount(row.late_quantity)} come too late to count" * (row.late_quantity > 0)
        text += _rounding(row)
    elif policy == "min_max" and row.stock > row.reorder_point >= 0:
        text = (
            f"{no_need}: the position of {amount(row.stock)} is above the reorder point of {amount(row.reorder_point)}"
        )
    elif needs and stock:
        text = f"{no_need}: {listed(stock)} will cover {listed(needs)}"
    elif row.has_forecast and policy == "min_max":
        text = f"{no_need}: the part is bought only on demand"
    elif row.has_forecast or row.status == "ok":
        text = f"{no_need}: nothing falls due in the next {amount(row.horizon_days)} days"
    else:
        text = "No order can be worked out: there are too few records of this part"
    return "; ".join([text, *_warnings(row), *_budget(row)])


def _warnings(row: Any) -> list[str]:
    warnings = [row.caveat] if isinstance(row.caveat, str) else []
    if row.may_come_late:
        warnings.append("even an order placed today may come too late")
    if row.needs_crews:
        warnings.append("its repair pool is overloaded and needs crews, not spares")
    if row.unjudged_assets:
        warnings.append(f"this leaves out {counted(row.unjudged_assets, 'asset')} that could not be forecast")
    return warnings


def _rounding(row: Any) -> str:
    short = row.short_quantity
    steps = [f"the minimum order of {amount(row.min_order)}"] if row.min_order > short else []
    if row.pack_size > 0 and row.needed_quantity > (row.min_order if steps else short) + 1e-9:
        steps.append(f"packs of {amount(row.pack_size)}")
    if row.needed_quantity < short:
        return f", rounded to the nearest pack of {amount(row.pack_size)}"
    return f", rounded up to {listed(steps)}" if steps else ""


def _budget(row: Any) -> list[str]:
    if row.order_quantity == row.needed_quantity:
        return []
    if row.unfunded_quantity > 0:
        funded = amount(row.order_quantity) if row.order_quantity else "none"
        risk = (
            f", leaving a {row.shortage_probability:.0%} chance of a shortage" if row.shortage_probability >= 0 else ""
        )
        return [f"the budget funds {funded}{risk}"]
    return [f"the budget buys {amount(row.order_quantity)}, which lowers the chance of a shortage further"]


def _gaps(row: Any) -> str:
    """What was not given."""
    assumed = {
        "stock on hand": row.lacks_on_hand,
        "stock on order": row.lacks_on_order,
        "lead time": row.lacks_lead_time,
        "lead-time deviation": row.lacks_deviation,
    }
    unknown = [name for name, is_absent in assumed.items() if is_absent]
    gaps = [f"unknown {listed(unknown)} counted as 0"] * bool(unknown)
    gaps += ["the price is unknown, so there is no cost"] * (not row.has_price)
    return "".join(f"; {gap}" for gap in gaps + ["the price is the pool's spare price"] * row.has_pool_price)


@lru_cache(maxsize=4096)
def amount(number: float) -> str:
    return f"{number:,.3f}".rstrip("0").rstrip(".")

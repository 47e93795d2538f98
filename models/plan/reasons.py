"""Puts the arithmetic of each order into one plain sentence."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import pandas as pd

_SOURCES = {
    "renewal": ("failures", "from failure records"),
    "probability_sum": ("failures", "from failure records"),
    "expert_life": ("failures", "from the experts' life"),
}
_USE = ("use", "from consumption")
_NO_ORDER = "No order is needed"
_READ = """
    order_quantity needed_quantity unfunded_quantity required_quantity forecast_quantity renewal_quantity
    renewal_assets waiting_quantity pool_quantity stock on_hand on_order min_order pack_size unit_price horizon_days
    service_level lead_time_sd_days shortage_probability method status has_forecast has_both_records has_lead_time
    has_pool_price needs_crews unjudged_assets repeating_assets planned_stops
"""


def reasons(plan: pd.DataFrame) -> list[str]:
    return [_reason(row) for row in plan[_READ.split()].astype(object).itertuples(index=False)]


def _reason(row: Any) -> str:
    needs = _needs(row)
    stock = [
        f"{_amount(count)} {place}"
        for count, place in ((row.on_hand, "on hand"), (row.on_order, "on order"))
        if count > 0
    ]
    no_need = f"Order {_amount(row.order_quantity)}, though none is required" if row.order_quantity else _NO_ORDER
    if row.needed_quantity > 0:
        text = f"{'Order' if row.order_quantity == row.needed_quantity else 'Needs'} {_amount(row.needed_quantity)}: "
        text += _listed(needs) + (f", less {_listed(stock)}" if stock else "") + _rounding(row)
    elif row.required_quantity > 0:
        text = f"{no_need}: {_listed(stock)} will cover {_listed(needs)}"
    elif row.has_forecast or row.status == "ok":
        text = f"{no_need}: nothing falls due in the next {_amount(row.horizon_days)} days"
    else:
        text = "No order can be worked out: there are too few records of this part"
    crews = ["its repair pool is overloaded and needs crews, not spares"] if row.needs_crews else []
    return "; ".join([text, *crews, *_omissions(row), *_budget(row), *_gaps(row)]) + "."


def _needs(row: Any) -> list[str]:
    needs = []
    if row.forecast_quantity > 0:
        demand, source = _SOURCES.get(row.method, _USE)
        if row.has_both_records:
            source += ", not added to " + ("failure records" if demand == "use" else "consumption")
        source += {"too_few_data": ", on thin evidence", "stale": ", which ends long ago"}.get(row.status, "")
        days, level = _amount(row.horizon_days), _amount(100 * row.service_level)
        needs.append(f"{_amount(row.forecast_quantity)} for {demand} in {days} days at {level}% service ({source})")
    if row.renewal_quantity > 0:
        needs.append(f"{_amount(row.renewal_quantity)} for {_counted(row.renewal_assets, 'asset')} reaching a limit")
    if row.waiting_quantity > 0:
        positions = "a position" if row.waiting_quantity == 1 else "positions"
        needs.append(f"{_amount(row.waiting_quantity)} for {positions} waiting for a spare")
    if row.pool_quantity > 0:
        needs.append(f"{_amount(row.pool_quantity)} for a repair pool's shortfall")
    return needs


def _rounding(row: Any) -> str:
    short = row.required_quantity - row.stock
    steps = [f"the minimum order of {_amount(row.min_order)}"] if row.min_order > short else []
    if row.pack_size > 0 and row.needed_quantity > (row.min_order if steps else short) + 1e-9:
        steps.append(f"packs of {_amount(row.pack_size)}")
    return f", rounded up to {_listed(steps)}" if steps else ""


def _omissions(row: Any) -> list[str]:
    left_out = []
    if row.unjudged_assets:
        left_out.append(f"{_counted(row.unjudged_assets, 'asset')} that could not be forecast")
    if row.repeating_assets:
        left_out.append(f"further renewals of {_counted(row.repeating_assets, 'asset')} that may wear out again")
    if row.planned_stops and row.method in _SOURCES:
        left_out.append(f"planned replacements ({_counted(row.planned_stops, 'planned stop')} in the last year)")
    return [f"this leaves out {_listed(left_out)}"] if left_out else []


def _budget(row: Any) -> list[str]:
    if row.order_quantity == row.needed_quantity:
        return []
    if row.unfunded_quantity > 0:
        funded = _amount(row.order_quantity) if row.order_quantity else "none"
        risk = (
            f", leaving a {row.shortage_probability:.0%} chance of a shortage" if row.shortage_probability >= 0 else ""
        )
        return [f"the budget funds {funded}{risk}"]
    return [f"the budget buys {_amount(row.order_quantity)}, which lowers the chance of a shortage further"]


def _gaps(row: Any) -> list[str]:
    """What was not given. A NaN is the one value that differs from itself."""
    absent = {
        "stock on hand": row.on_hand != row.on_hand,
        "stock on order": row.on_order != row.on_order,
        "lead time": not row.has_lead_time,
        "lead-time deviation": row.lead_time_sd_days != row.lead_time_sd_days,
    }
    unknown = [name for name, is_absent in absent.items() if is_absent]
    gaps = [f"unknown {_listed(unknown)} counted as 0"] if unknown else []
    if row.unit_price != row.unit_price:
        gaps.append("the price is unknown, so there is no cost")
    return gaps + (["the price is the pool's spare price"] if row.has_pool_price else [])


def _listed(items: Sequence[str]) -> str:
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def _counted(number: float, noun: str) -> str:
    return f"{_amount(number)} {noun}{'' if number == 1 else 's'}"


@lru_cache(maxsize=4096)
def _amount(number: float) -> str:
    return f"{number:,.3f}".rstrip("0").rstrip(".")

"""Shares a budget among parts by marginal analysis.

A part's order grows in steps. A step's worth is the expected shortage that it removes, in issues, times the part's
criticality, per unit of money. Overdue pieces are bought first, then those that bring a part to the service floor,
then the rest; within each of the three, the steps of most worth come first.

Expected shortage is convex in stock. So a part's steps fall in worth, also when the first is a large minimum order,
and they already form the concave hull. Each point that the ranked steps reach is then the least shortage for its
money, among orders made of such steps.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...schemas.arrays import Floats, Ints
from .packs import in_packs
from .shortages import DemandCurves

HIGHEST_LEVEL = 0.995
"""Spare money raises no part above this chance of no shortage, unless its own service level is higher. A judgement."""
CURVE_POINTS = 200
"""The most rows of `budget_curve`. A judgement: enough for a smooth chart."""


@dataclass(frozen=True)
class _Supply:
    """Shape (parts,). The price is 0 for a part that stands outside the budget."""

    price: Floats
    pack: Floats
    least_order: Floats

    def take(self, parts: Ints) -> "_Supply":
        return _Supply(self.price[parts], self.pack[parts], self.least_order[parts])

    def rounded_up(self, pieces: Floats) -> Floats:
        """The smallest allowed orders that hold these pieces; shape (parts, any)."""
        return in_packs(pieces, self.least_order[:, None], self.pack[:, None])


@dataclass(frozen=True)
class _Steps:
    """Every step of every part, in the order of buying."""

    part: np.ndarray
    order: Floats
    """The part's whole order after this step."""
    cost: Floats
    shortage_removed: Floats
    chance_removed: Floats


def share_budget(
    parts: pd.DataFrame, curves: pd.DataFrame, budget: float | None, service_floor: float | None, tops_up: bool = True
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each part's order with its risk, and the curve of money against service.

    `parts` has part_id, position (stock less fixed needs; demand comes on top), overdue_quantity, needed_quantity
    (the order without a budget), unit_price, pack_size, min_order, criticality, and the mean pieces in one issue of
    its demand (issue_size) and in one fixed need (need_size; the same if absent). `curves` has the points of each
    part's demand distribution. Parts without a price get what they need and stand outside the budget. Money left
    over buys more than is needed only if it `tops_up`.

    The first frame has the index of `parts`, with order_quantity, shortage_probability and expected_shortage. The
    second has spend, expected_shortage, fill_rate and no_shortage_share. Shortages are in issues.
    """
    demand = DemandCurves.of(parts["part_id"], curves)
    pack = _column(parts, "pack_size", 1.0)
    least_order = in_packs(pack, _column(parts, "min_order", 0.0), pack)
    supply = _Supply(_column(parts, "unit_price", 0.0), pack, least_order)
    position, needed = _column(parts, "position", 0.0), _column(parts, "needed_quantity", 0.0)

    def risk(stock: Floats) -> tuple[Floats, Floats]:
        chance, issues = _shortage(parts, demand, stock[:, None])
        return chance[:, 0], issues[:, 0]

    steps = _ranked_steps(parts, demand, supply, service_floor, tops_up)
    outside = np.where(supply.price > 0, 0.0, needed)
    order = needed if budget is None else outside + _bought(steps, supply, budget)
    chance, shortage = risk(position + order)
    orders = {"order_quantity": order, "shortage_probability": chance, "expected_shortage": shortage}
    all_issues = risk(position.clip(max=0))[1].sum()
    return pd.DataFrame(orders, index=parts.index), _service_curve(steps, *risk(position + outside), all_issues)


def _column(parts: pd.DataFrame, name: str, default: float) -> Floats:
    return parts[name].fillna(default).to_numpy(float)


def _shortage(parts: pd.DataFrame, demand: DemandCurves, stock: Floats) -> tuple[Floats, Floats]:
    """The chance of a shortage and the issues expected short; a stock below zero is short of fixed needs."""
    chance, pieces = demand.shortage(stock)
    fixed = (-stock).clip(min=0)
    issue_size = _column(parts, "issue_size", 1.0)[:, None]
    need_size = _column(parts, "need_size", 1.0)[:, None] if "need_size" in parts else issue_size
    return chance, (pieces - fixed).clip(min=0) / issue_size + fixed / need_size


def _ranked_steps(
    parts: pd.DataFrame, demand: DemandCurves, supply: _Supply, service_floor: float | None, tops_up: bool
) -> _Steps:
    priced = np.flatnonzero(supply.price > 0)
    parts, demand, supply = parts.iloc[priced], demand.take(priced), supply.take(priced)
    position = _column(parts, "position", 0.0)[:, None]
    needed = _column(parts, "needed_quantity", 0.0)[:, None]
    overdue = supply.rounded_up(_column(parts, "overdue_quantity", 0.0)[:, None])
    floor = supply.rounded_up(demand.quantile(service_floor)[:, None] - position) if service_floor else overdue
    highest = supply.rounded_up(demand.quantile(HIGHEST_LEVEL)[:, None] - position)
    most = np.maximum.reduce([needed, overdue, floor, highest]) if tops_up else needed

    # Shape (parts, steps): a step ends at each point of the curve, and wherever the rules of buying change.
    at_points = supply.rounded_up(demand.quantity[:, 1:] - position)
    fixed = supply.rounded_up(-position)
    ends = [np.zeros_like(position), supply.least_order[:, None], overdue, fixed, floor, needed, most, at_points]
    order = np.sort(np.minimum(np.hstack(ends), most), axis=1)
    chance, issues_short = _shortage(parts, demand, position + order)
    removed = -np.diff(issues_short, axis=1)
    pieces = np.diff(order, axis=1)
    is_step = pieces > 1e-9
    cost = pieces * supply.price[:, None]
    weighted = removed * _column(parts, "criticality", 1.0)[:, None]
    # Neither rounding nor a large fixed need may lift a step above the one before it, which has to be bought first.
    worth = np.minimum.accumulate(np.divide(weighted, cost, out=np.full_like(cost, np.inf), where=is_step), axis=1)
    order = order[:, 1:]
    turn = np.where(order <= overdue + 1e-9, 0, np.where(order <= floor + 1e-9, 1, 2)).astype(np.int8)

    rank = np.lexsort((-worth[is_step], turn[is_step]))
    return _Steps(
        part=priced[np.nonzero(is_step)[0][rank]],
        order=order[is_step][rank],
        cost=cost[is_step][rank],
        shortage_removed=removed[is_step][rank],
        chance_removed=-np.diff(chance, axis=1)[is_step][rank],
    )


def _bought(steps: _Steps, supply: _Supply, budget: float) -> Floats:
    """Take the steps in order. Of one that does not fit, take the packs that do, and go on with the other parts."""
    order = np.zeros_like(supply.price)
    # Three pieces at 0.1 must fit a budget of 0.3, though their binary sum is a hair above it.
    left = budget * (1 + 1e-14)
    waiting = np.arange(len(steps.part))
    while len(waiting):
        spent = np.cumsum(steps.cost[waiting])
        fitting = int(np.searchsorted(spent, left, side="right"))
        np.maximum.at(order, steps.part[waiting[:fitting]], steps.order[waiting[:fitting]])
        if fitting == len(waiting):
            break
        left -= spent[fitting - 1] if fitting else 0.0
        part = steps.part[waiting[fitting]]
        pieces = np.floor(left / (supply.price[part] * supply.pack[part])) * supply.pack[part]
        if order[part] + pieces >= supply.least_order[part]:
            order[part] += pieces
            left -= pieces * supply.price[part]
        can_grow = np.where(order > 0, supply.pack, supply.least_order) * supply.price <= left
        can_grow[part] = False
        waiting = waiting[fitting:][can_grow[steps.part[waiting[fitting:]]]]
    return order


def _service_curve(steps: _Steps, chance: Floats, shortage: Floats, all_issues: float) -> pd.DataFrame:
    """`chance` and `shortage` are each part's before any money is spent."""
    spend, removed, chance_removed = (
        np.concatenate([[0.0], np.cumsum(values)])
        for values in (steps.cost, steps.shortage_removed.clip(min=0), steps.chance_removed)
    )
    shown = np.arange(len(spend))
    if len(shown) > CURVE_POINTS:
        # Even spacing along the curve shows both its steep start and its long tail.
        along = spend / spend[-1] + removed / (removed[-1] or 1.0)
        shown = np.unique(np.searchsorted(along, np.linspace(0, along[-1], CURVE_POINTS)))
    left = (shortage.sum() - removed[shown]).clip(min=0)
    curve = pd.DataFrame(
        {
            "spend": spend[shown],
            "expected_shortage": left,
            "fill_rate": (1 - left / (all_issues or 1.0)).clip(0, 1),
            "no_shortage_share": (1 - (chance.sum() - chance_removed[shown]) / max(len(chance), 1)).clip(0, 1),
        }
    )
    return curve.drop_duplicates("spend", keep="last", ignore_index=True).iloc[: CURVE_POINTS if len(chance) else 0]

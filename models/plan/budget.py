"""Shares a budget among parts by marginal analysis.

A part's order grows in steps. A step's worth is the expected shortage that it removes, in issues, times the part's
weight, per unit of money. Overdue pieces are bought first, then those that bring a part to the service floor,
then the rest; within each of the three, the steps of most worth come first.

Expected shortage is convex in stock. So a part's steps fall in worth, also when the first is a large minimum order,
and they already form the concave hull. Each point that the ranked steps reach is then the least shortage for its
money, among orders made of such steps.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from ...schemas.arrays import Floats, Ints
from ..core.chunks import joined_arrays
from .packs import in_packs
from .shortages import DemandCurves

HIGHEST_LEVEL = 0.995
"""Spare money raises no part above this chance of no shortage, unless its own service level is higher. A judgement."""
CURVE_POINTS = 200
"""The most rows of `budget_curve`. A judgement: enough for a smooth chart."""


@dataclass(frozen=True)
class _Supply:
    """Shape (parts,)."""

    price: Floats
    pack: Floats
    least_order: Floats

    def rounded_up(self, pieces: Floats) -> Floats:
        """The smallest allowed orders that hold these pieces; shape (parts, any)."""
        return in_packs(pieces, self.least_order[:, None], self.pack[:, None])


@dataclass(frozen=True)
class Offers:
    """What money can buy for some parts. Those without a price stand outside the budget, and count only in `before`."""

    price: Floats
    """This and the next four have an entry for each part with a price."""
    pack: Floats
    least_order: Floats
    criticality: Floats
    shortage_cost: Floats
    part: Ints
    """This and the next six have an entry for each step."""
    order: Floats
    """The part's whole order after this step."""
    cost: Floats
    shortage_removed: Floats
    chance_removed: Floats
    worth: Floats
    """Before the part's weight."""
    turn: np.ndarray
    """0 for overdue pieces, 1 for those up to the service floor, and 2 for the rest."""
    before: Floats
    """Sums over all the parts before any money is spent: parts, chance of a shortage, shortage, and issues."""


@dataclass(frozen=True)
class _Steps:
    """Every step of every part, in the order of buying. The fields are those of `Offers`."""

    part: Ints
    order: Floats
    cost: Floats
    shortage_removed: Floats
    chance_removed: Floats


class Claims:
    """Some parts' claims on the budget.

    `parts` has part_id, position (stock less fixed needs; demand comes on top), overdue_quantity, needed_quantity
    (the order without a budget), unit_price, pack_size, min_order, criticality, shortage_cost, and the mean pieces in
    one issue of its demand (issue_size) and in one fixed need (need_size; the same if absent). `curves` has the points
    of each part's demand distribution. Parts without a price get what they need. Money left over buys more than is
    needed only if it `tops_up`. Shortages are in issues.
    """

    def __init__(self, parts: pd.DataFrame, curves: pd.DataFrame, service_floor: float | None, tops_up: bool) -> None:
        self._parts, self._service_floor, self._tops_up = parts, service_floor, tops_up
        self._demand = DemandCurves.of(parts["part_id"], curves)
        self._position, self._needed = _column(parts, "position", 0.0), _column(parts, "needed_quantity", 0.0)
        self._priced = np.flatnonzero(parts["unit_price"] > 0)

    def offers(self) -> Offers:
        chance, shortage = self._risk(self._position + self._orders(np.zeros(len(self._priced))))
        issues = self._risk(self._position.clip(max=0))[1]
        before = np.array([len(chance), chance.sum(), shortage.sum(), issues.sum()])
        parts, demand = self._parts.iloc[self._priced], self._demand.take(self._priced)
        return _offers(parts, demand, self._service_floor, self._tops_up, before)

    def funded(self, bought: Floats | None) -> pd.DataFrame:
        """Each part's order with its risk. `bought` comes from `share`."""
        order = self._needed if bought is None else self._orders(bought)
        chance, shortage = self._risk(self._position + order)
        orders = {"order_quantity": order, "shortage_probability": chance, "expected_shortage": shortage}
        return pd.DataFrame(orders, index=self._parts.index)

    def _orders(self, bought: Floats) -> Floats:
        order = self._needed.copy()
        order[self._priced] = bought
        return order

    def _risk(self, stock: Floats) -> tuple[Floats, Floats]:
        chance, issues = _shortage(self._parts, self._demand, stock[:, None])
        return chance[:, 0], issues[:, 0]


def share(chunks: Sequence[Offers], budget: float | None) -> tuple[Sequence[Floats | None], pd.DataFrame]:
    """For each chunk, the orders of its parts with a price, or None without a budget; and the curve of money against
    service, with spend, expected_shortage, fill_rate and no_shortage_share.
    """
    firsts = np.cumsum([0, *(len(chunk.price) for chunk in chunks)])
    chunks = [replace(chunk, part=chunk.part + first) for chunk, first in zip(chunks, firsts, strict=False)]
    offers = joined_arrays(chunks)
    # In single precision, steps of equal worth stay in the order of their parts whatever their last binary digits.
    rank = np.lexsort((-(offers.worth * _weights(offers)[offers.part]).astype(np.float32), offers.turn))
    steps = _Steps(*(vars(offers)[field.name][rank] for field in fields(_Steps)))
    curve = _service_curve(steps, *np.sum([chunk.before for chunk in chunks], axis=0))
    curve = curve.assign(method="marginal_analysis", status="ok")
    if budget is None:
        return [None] * len(chunks), curve
    return np.split(_bought(steps, _Supply(offers.price, offers.pack, offers.least_order), budget), firsts[1:-1]), curve


def _weights(offers: Offers) -> Floats:
    """What one unfilled issue of each part is worth, against the others'.

    That is its shortage cost, or else its criticality times the median cost, if any part has one.
    """
    has_cost = np.isfinite(offers.shortage_cost) & (offers.shortage_cost > 0)
    usual = np.median(offers.shortage_cost[has_cost]) if has_cost.any() else 1.0
    return np.where(has_cost, offers.shortage_cost, usual * offers.criticality)


def _column(parts: pd.DataFrame, name: str, default: float) -> Floats:
    return parts[name].fillna(default).to_numpy(float)


def _shortage(parts: pd.DataFrame, demand: DemandCurves, stock: Floats) -> tuple[Floats, Floats]:
    """The chance of a shortage and the issues expected short; a stock below zero is short of fixed needs."""
    chance, pieces = demand.shortage(stock)
    fixed = (-stock).clip(min=0)
    issue_size = _column(parts, "issue_size", 1.0)[:, None]
    need_size = _column(parts, "need_size", 1.0)[:, None] if "need_size" in parts else issue_size
    return chance, (pieces - fixed).clip(min=0) / issue_size + fixed / need_size


def _offers(
    parts: pd.DataFrame, demand: DemandCurves, service_floor: float | None, tops_up: bool, before: Floats
) -> Offers:
    """Of the parts that have a price."""
    pack = _column(parts, "pack_size", 1.0)
    supply = _Supply(_column(parts, "unit_price", 0.0), pack, in_packs(pack, _column(parts, "min_order", 0.0), pack))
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
    # Neither rounding nor a large fixed need may lift a step above the one before it, which has to be bought first.
    worth = np.minimum.accumulate(np.divide(removed, cost, out=np.full_like(cost, np.inf), where=is_step), axis=1)
    order = order[:, 1:]
    turn = np.where(order <= overdue + 1e-9, 0, np.where(order <= floor + 1e-9, 1, 2)).astype(np.int8)

    return Offers(
        **vars(supply),
        criticality=_column(parts, "criticality", 1.0),
        shortage_cost=_column(parts, "shortage_cost", np.nan),
        part=np.nonzero(is_step)[0],
        order=order[is_step],
        cost=cost[is_step],
        shortage_removed=removed[is_step],
        chance_removed=-np.diff(chance, axis=1)[is_step],
        worth=worth[is_step],
        turn=turn[is_step],
        before=before,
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


def _service_curve(steps: _Steps, parts: float, chance: float, shortage: float, all_issues: float) -> pd.DataFrame:
    """The four figures are those of `Offers.before`."""
    spend, removed, chance_removed = (
        np.concatenate([[0.0], np.cumsum(values)])
        for values in (steps.cost, steps.shortage_removed.clip(min=0), steps.chance_removed)
    )
    shown = np.arange(len(spend))
    if len(shown) > CURVE_POINTS:
        # Even spacing along the curve shows both its steep start and its long tail.
        along = spend / spend[-1] + removed / (removed[-1] or 1.0)
        shown = np.unique(np.searchsorted(along, np.linspace(0, along[-1], CURVE_POINTS)))
    left = (shortage - removed[shown]).clip(min=0)
    curve = pd.DataFrame(
        {
            "spend": spend[shown],
            "expected_shortage": left,
            "fill_rate": (1 - left / (all_issues or 1.0)).clip(0, 1),
            "no_shortage_share": (1 - (chance - chance_removed[shown]) / max(parts, 1)).clip(0, 1),
        }
    )
    return curve.drop_duplicates("spend", keep="last", ignore_index=True).iloc[: CURVE_POINTS if parts else 0]

"""The reorder points that a part could have, and what each would give: issues missed, stock held and orders placed.

Under a reorder point s and a maximum S, an order cycle holds N issues. The first meets the position S, and the others
meet positions spread evenly between s and S (exact for geometric issue sizes). With the lot Q, the mean issue size z,
its squared coefficient of variation c and the stock's step u,

    N = (Q + z (1 + c) / 2 - u / 2) / z,    at least 1 and at most 1 + (Q - u) / z.

An issue is missed when its cover exceeds the position that it meets. The stock on the shelf is the position less a
lead time's demand, where that is positive.
"""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ....schemas.arrays import Flags, Floats, Ints
from ....schemas.planning import PlanningSettings
from .demand import Demand
from .rounding import round_lot

LONGEST_LOT_YEARS, RARE_LOT_ISSUES = (2.0, 3.0), 4.0
"""A part may go out of use, so a lot is at most two years' demand (a judgement). For a part that is rarely issued, that
would save few orders, so it may be four issues, within three years: a tenth fewer orders on the RAF parts."""
LUMPY_LOT_SHARE = 0.5
"""A lumpy part's lot may also reach this share of its cover's 98% quantile. With a smaller one, each small rise of its
reorder point sets off an order. Tuned on samples of the RAF parts."""
UNPRICED_LOT_YEARS = 0.25
"""The lot of a part without a price, which has no economic one. A judgement."""
_BATCH_PARTS = 1024
"""Options are worked out for this many parts at a time, which keeps the arrays in the processor's cache."""


@dataclass(frozen=True)
class Options:
    """Arrays of shape (parts, options), or (parts,) once one is picked. The first option is to buy only on demand."""

    reorder_point: Floats
    """NaN when the part is bought only on demand."""
    max_stock: Floats
    missed: Floats
    """The share of issues that are not filled at once."""
    stock: Floats
    orders_per_year: Floats

    def take(self, parts: Flags) -> "Options":
        return Options(*(getattr(self, field.name)[parts] for field in fields(self)))

    def picked(self, option: Ints) -> "Options":
        return Options(*(getattr(self, field.name)[np.arange(len(option)), option] for field in fields(self)))

    def unless(self, is_replaced: np.ndarray, other: "Options") -> "Options":
        names = (field.name for field in fields(self))
        return Options(*(np.where(is_replaced, getattr(other, name), getattr(self, name)) for name in names))


def lots(parts: pd.DataFrame, demand: Demand, price: Floats, planning: PlanningSettings) -> Floats:
    """The economic lot, sqrt(2 × yearly demand × cost per order / holding cost), as it can be bought."""
    yearly = demand.yearly_quantity
    economic = np.sqrt(2 * yearly * planning.cost_per_order / (planning.holding_rate * price))
    longest = np.clip(RARE_LOT_ISSUES * demand.issue_size, *(years * yearly for years in LONGEST_LOT_YEARS))
    longest = np.maximum(longest, LUMPY_LOT_SHARE * demand.quantile(0.98))
    lot = np.where(np.isnan(price), UNPRICED_LOT_YEARS * yearly, economic)
    lot = np.minimum(round_lot(lot.clip(min=demand.issue_size / 100)), round_lot(longest, is_down=True))
    pack = parts["pack_size"].fillna(pd.Series(demand.multiple, parts.index)).to_numpy()
    packs = np.fmax(
        np.round(lot / pack.clip(min=1e-9)), np.ceil(parts["min_order"].to_numpy() / pack.clip(min=1e-9) - 1e-9)
    )
    return np.where(pack > 0, packs.clip(min=1) * pack, np.fmax(lot, parts["min_order"].to_numpy())).round(9)


def options_of(parts: pd.DataFrame, demand: Demand, lot: Floats) -> Options:
    """On demand, and then one option for each point of the cover's curve: the least position that an issue meets."""
    piece = demand.multiple.clip(max=1)[:, None]
    # Without terms of supply, a part that goes in sets is topped up by whole sets as soon as one is broken into.
    has_terms = (parts[["pack_size", "min_order"]].max(axis=1) > 1).to_numpy()[:, None]
    spare = lot[:, None] - np.where(has_terms, piece, demand.multiple[:, None])
    low, high = demand.quantities - piece, demand.quantities + spare.clip(min=0)
    options = Options(*(np.zeros((len(lot), 1 + low.shape[1])) for _ in fields(Options)))
    options.reorder_point[:, 0], options.missed[:, 0], options.orders_per_year[:, 0] = np.nan, 1, demand.issues_per_year
    for start in range(0, len(lot), _BATCH_PARTS):
        rows = slice(start, start + _BATCH_PARTS)
        stocked = evaluated(demand.take(rows), low[rows], high[rows])
        for field in fields(Options):
            getattr(options, field.name)[rows, 1:] = getattr(stocked, field.name)
    return options


def evaluated(demand: Demand, reorder_point: Floats, max_stock: Floats) -> Options:
    """What these levels would give; both have shape (parts, options)."""
    step, size = demand.multiple[:, None], demand.issue_size[:, None]
    least = np.minimum(reorder_point + step.clip(max=1), max_stock)
    span = max_stock - least
    undershoot = size * (1 + demand.size_variation[:, None]) / 2 - step / 2
    issues_per_order = np.minimum((span + step + undershoot) / size, 1 + span / size).clip(min=1)

    curves = _Curves(demand)
    (at_least, up_to_least), (at_most, up_to_most) = curves.read(least), curves.read(max_stock)
    summed = up_to_most - up_to_least + (at_least - at_most) * np.minimum(step, span) / 2
    below_most = np.divide(summed, span, out=at_most.copy(), where=span > 0).clip(at_most, at_least)
    missed = below_most + (at_most - below_most) / issues_per_order
    middle = (least + np.maximum(max_stock - step, least)) / 2
    position = middle + (max_stock - middle) / issues_per_order
    stock = left_over(position, demand.lead_quantity[:, None], demand.lead_variance[:, None] + span**2 / 12)
    orders = demand.issues_per_year[:, None] / issues_per_order
    return Options(reorder_point.round(9), max_stock.round(9), missed, stock, orders)


def left_over(position: Floats, mean: Floats, variance: Floats) -> Floats:
    """The mean of (position - demand) where it is positive, for lognormal demand."""
    mean = mean.clip(min=1e-9)
    sigma = np.sqrt(np.log1p(variance / mean**2)).clip(min=1e-6)
    score = np.log(position.clip(min=1e-12) / mean) / sigma + sigma / 2
    return (position * ndtr(score) - mean * ndtr(score - sigma)).clip(min=0)


class _Curves:
    """The chance that each part's cover exceeds a position, read as linear between the points of its curve."""

    def __init__(self, demand: Demand) -> None:
        count = len(demand.quantities)
        quantities = np.hstack([np.zeros((count, 1)), demand.quantities])
        exceeded = np.hstack([np.ones((count, 1)), demand.exceeded])
        # The step from each point to the next; the last point has none.
        widths, rises = (np.diff(values, axis=1, append=values[:, -1:]) for values in (quantities, exceeded))
        areas = np.zeros_like(quantities)
        np.cumsum(widths[:, :-1] * (exceeded[:, 1:] + exceeded[:, :-1]) / 2, axis=1, out=areas[:, 1:])
        self._points = np.stack([quantities, exceeded, widths.clip(min=1e-12), rises, areas]).reshape(5, -1)
        # Each part's curve is scaled into a unit of its own on one axis, so that one search serves all parts.
        self._last, self._offset = quantities[:, -1:], 2.0 * np.arange(count)[:, None]
        self._axis = (quantities / self._last + self._offset).ravel()

    def read(self, positions: Floats) -> tuple[Floats, Floats]:
        """The chance at each position, and its integral from zero."""
        within = np.minimum(positions, self._last)
        # Positions rise along each row. Unlike a search, `interp` then looks on from where it found the one before.
        point = np.interp(within / self._last + self._offset, self._axis, np.arange(len(self._axis)))
        point = np.nan_to_num(point, copy=False).astype(np.intp)
        start, chance, width, rise, area = (values.take(point) for values in self._points)
        here = chance + rise * ((within - start) / width).clip(0, 1)
        return here, area + (within - start) * (chance + here) / 2

"""The shortage to expect at any stock, read from the published points of each part's demand distribution."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from ...schemas.arrays import Floats, Ints
from ..core.ids import places_in
from .course import Course

_CURVE_DEVIATIONS = np.array([-3, -2, -1.3, -0.8, -0.4, 0, 0.4, 0.8, 1.2, 1.6, 2, 2.5, 3, 4, 6, 10])
"""Where a joined demand is read for the budget; closer where service levels usually lie. A judgement."""


@dataclass(frozen=True)
class DemandCurves:
    """Arrays of shape (parts, points). Demand is whole pieces, spread evenly between neighbouring points.

    Each row starts one piece below its first published point, where the chance to exceed it is 1, and ends one gap
    past its last, where it is 0. That end point is repeated to fill the row.
    """

    quantity: Floats
    exceeded: Floats
    """The chance that demand is more than the quantity."""
    short: Floats
    """The pieces by which demand is expected to exceed it."""

    @classmethod
    def of(cls, part_ids: pd.Series, points: pd.DataFrame) -> Self:
        """A part without points has no demand."""
        part = places_in(pd.Index(part_ids), points["part_id"])
        quantities = points["quantity"].to_numpy(float)
        order = np.argsort(part, kind="stable")
        if ((np.diff(quantities[order]) < 0) & (np.diff(part[order]) == 0)).any():
            order = np.lexsort((quantities, part))
        order = order[part[order] >= 0]
        part, rows = part[order], np.arange(len(part_ids))
        counts = np.bincount(part, minlength=len(rows))
        column = 1 + np.arange(len(part)) - (np.cumsum(counts) - counts)[part]

        quantity = np.zeros((len(rows), counts.max(initial=1) + 2))
        exceeded = np.zeros_like(quantity)
        quantity[part, column] = quantities[order]
        exceeded[part, column] = 1 - points["cumulative_probability"].to_numpy(float)[order].clip(0, 1)
        quantity[:, 0], exceeded[:, 0] = quantity[:, 1] - 1, 1.0
        last = counts.clip(min=1)
        end = 2 * quantity[rows, last] - quantity[rows, last - 1]
        quantity = np.where(np.arange(quantity.shape[1]) > last[:, None], end[:, None], quantity)
        exceeded = np.minimum.accumulate(exceeded, axis=1)

        # The expected excess over k is the sum of the chances to exceed k, k + 1, and so on.
        width = np.diff(quantity, axis=1)
        between = width * exceeded[:, :-1] + np.diff(exceeded, axis=1) * (width - 1) / 2
        short = np.zeros_like(quantity)
        short[:, :-1] = np.cumsum(between[:, ::-1], axis=1)[:, ::-1]
        return cls(quantity, exceeded, short)

    def take(self, parts: Ints) -> "DemandCurves":
        return DemandCurves(self.quantity[parts], self.exceeded[parts], self.short[parts])

    def shortage(self, stock: Floats) -> tuple[Floats, Floats]:
        """The chance of a shortage, and the pieces expected short, at stocks of shape (parts, any).

        A negative stock is short by that much for certain, and demand comes on top.
        """
        whole = np.floor(stock + 1e-9)
        after = np.ones(stock.shape, np.int32)
        for point in self.quantity.T[1:-1]:
            after += point[:, None] <= whole
        after += np.arange(len(stock), dtype=np.int32)[:, None] * self.quantity.shape[1]
        end, exceeded_at_end = self.quantity.take(after), self.exceeded.take(after)
        width = (end - self.quantity.take(after - 1)).clip(min=1)
        fall_per_piece = (self.exceeded.take(after - 1) - exceeded_at_end) / width
        pieces = (end - whole).clip(0, width)
        chance = exceeded_at_end + fall_per_piece * pieces
        short = self.short.take(after) + pieces * (exceeded_at_end + fall_per_piece * (pieces + 1) / 2)
        short += (self.quantity[:, :1] - whole).clip(min=0) - (stock - whole) * chance
        return chance.clip(0, 1), short.clip(min=0)

    def quantile(self, level: float) -> Floats:
        """The least whole stock that covers demand with that chance."""
        rows, allowed = np.arange(len(self.quantity)), 1 - level
        after = (self.exceeded > allowed + 1e-12).sum(axis=1).clip(min=1)
        low, high = self.quantity[rows, after - 1], self.quantity[rows, after]
        above, below = self.exceeded[rows, after - 1], self.exceeded[rows, after]
        return np.ceil(low + (high - low) * (above - allowed) / (above - below).clip(min=1e-12) - 1e-9).clip(min=0)


def curve_points(part_ids: pd.Index, course: Course, days: Floats, required: Floats) -> pd.DataFrame:
    """Points of each part's distribution up to its day, as `demand_distributions` has them."""
    mean, variance = course.moments(days)
    points = np.round(mean + np.sqrt(variance) * _CURVE_DEVIATIONS[:, None])
    points = np.sort(np.vstack([points, np.ceil(required), np.zeros(len(days))]).clip(min=0), axis=0)
    is_new = (np.diff(points, axis=0, prepend=-1) > 0).T
    return pd.DataFrame(
        {
            "part_id": part_ids.take(np.nonzero(is_new)[0]),
            "quantity": points.T[is_new],
            "cumulative_probability": 1 - course.exceeds(points, days).T[is_new],
        }
    )

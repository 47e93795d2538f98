"""Each part's stock in time: what is on the shelf, what arrives, and what dated needs take.

Forecast demand comes on top of that, so the chance of a shortage on a day is the chance that the demand up to it
exceeds what is left. Days count from the as-of date.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from ...schemas.arrays import Flags, Floats, Ints
from ..core.days import day_number, day_numbers
from ..core.ids import places_in
from ..stats.groups import Groups
from .course import Course
from .packs import SLACK

_EMPTY_SHELF_RISK = 1e-4
"""An empty shelf is refilled as soon as any demand can be foreseen. At the usual risk, the order date of a slow part
would stay some weeks ahead night after night, until the first issue went unfilled. The figure is a judgement."""
BRIDGED_DAYS = 7
"""No new order is placed to come this many days or fewer before an open one. Otherwise an order that the supplier
confirms a little late would call for another. A judgement: a week."""


def pieces_by_part(rows: pd.DataFrame, count: int) -> Floats:
    return np.bincount(rows["part"].to_numpy(np.int64), rows["quantity"].to_numpy(), count).astype(float)


def arrivals(open_orders: pd.DataFrame, terms: pd.DataFrame, as_of: pd.Timestamp) -> pd.DataFrame:
    """The open orders with `part` (its position in `terms`) and `arrival_days`, in order of arrival.

    An order with no date is taken to come in time. An overdue one is not counted on before a new order could arrive.
    """
    orders = open_orders[open_orders["quantity"] > 0]
    part = places_in(terms.index, orders["part_id"])
    days = day_numbers(orders["due_on"]) - day_number(as_of)
    days = np.where(days < 0, terms["lead_time_days"].to_numpy()[part], np.where(np.isnan(days), -np.inf, days))
    return orders.assign(part=part, arrival_days=days).sort_values(["part", "arrival_days"], kind="stable")


@dataclass(frozen=True)
class Supply:
    """A row for each part's stock today, and one for each later change. Rows are in order of part and day."""

    parts: Groups
    day: Floats
    left: Floats
    """The stock after this change, before any forecast demand."""
    refilled_day: Floats
    """The day of the part's next arrival; infinite if there is none."""
    order_day: Floats
    """If this row is a dated need, the last day to order for it; else NaN."""

    @classmethod
    def of(cls, stock: Floats, coming: pd.DataFrame, needs: pd.DataFrame) -> Self:
        """`coming` has part, arrival_days and quantity; `needs` has part, due_days, order_days and quantity."""
        count = len(stock)
        part = np.concatenate([np.arange(count), coming["part"], needs["part"]]).astype(np.int64)
        day = np.concatenate([np.full(count, -np.inf), coming["arrival_days"], needs["due_days"]])
        change = np.concatenate([stock, coming["quantity"], -needs["quantity"]])
        order_day = np.concatenate([np.full(count + len(coming), np.nan), needs["order_days"]])
        # The sort is stable, so an arrival serves a need of the same day.
        order = np.lexsort((day, part))
        parts, is_arrival = Groups.numbered(part[order], count), (order >= count) & (order < count + len(coming))
        later = np.flatnonzero(is_arrival)
        following = np.append(later, 0)[np.searchsorted(later, np.arange(len(order)), side="right")]
        is_refilled = (following > np.arange(len(order))) & (parts.owner[following] == parts.owner)
        refilled_day = np.where(is_refilled, day[order][following], np.inf)
        return cls(parts, day[order], parts.running_sum(change[order]).round(9), refilled_day, order_day[order])

    def shortage_probability(self, course: Course, days: Floats) -> Floats:
        """The chance of a shortage up to each part's day: the greatest of those just before each arrival and on it."""
        until = np.minimum(self.refilled_day, self.parts.spread(days))
        rows = np.flatnonzero((self.day <= until) & (self.refilled_day > np.maximum(self.day, 0)))
        chances = np.zeros(len(self.day))
        chances[rows] = course.take(self.parts.owner[rows]).exceeds(self.left[rows], until[rows])
        return self.parts.max(chances)

    def gap(self, course: Course, level: Floats, lead_days: Floats, horizon_days: Floats, most: Floats) -> Floats:
        """The pieces that a new order must bring to bridge the time until an open order that arrives later than it.

        The demand until then is taken to be at most `most`.
        """
        owner, day = self.parts.owner, self.refilled_day
        rows = np.flatnonzero(self._is_refilled_late(lead_days) & np.isfinite(day) & (day <= horizon_days[owner]))
        part, gaps = owner[rows], np.zeros(len(owner))
        gaps[rows] = np.minimum(course.take(part).quantile(level[part], day[rows]), most[part]) - self.left[rows]
        return self.parts.max(gaps).clip(min=0)

    def _is_refilled_late(self, lead_days: Floats) -> Flags:
        return self.refilled_day > self.parts.spread(lead_days) + BRIDGED_DAYS

    def order_days(
        self, course: Course, risk: Floats, lead_days: Floats, latest: Floats, wanted: Flags, is_stocked: Flags
    ) -> Floats:
        """The last day to order, for the wanted parts: a lead time before the chance of a shortage passes `risk`.

        A shortage that an open order ends before a new one could arrive is no reason to order. Only a dated need
        that the stock cannot meet gives a day in the past. Infinite where the stock lasts to the `latest` day.
        """
        rows = np.flatnonzero(self.parts.spread(wanted) & self._is_refilled_late(lead_days))
        part, days = self.parts.owner[rows], np.full(len(self.day), np.inf)
        lead, left = lead_days[part], self.left[rows]
        earliest = np.maximum(self.day[rows], lead)
        allowed = np.where(is_stocked[part] & (left <= SLACK), np.minimum(risk[part], _EMPTY_SHELF_RISK), risk[part])
        short = course.take(part).first_day_short(left, allowed, earliest, latest[part] + lead)
        by_demand = np.where(short < self.refilled_day[rows], np.maximum(short - 1, earliest) - lead, np.inf)
        days[rows] = np.where(left < -SLACK, np.fmin(self.order_day[rows], by_demand), by_demand)
        return self.parts.min(days)

    def first_day_short(self, course: Course, risk: Floats, latest: Floats, part: Ints, extra: Floats) -> Floats:
        """For each `part`, the first day on which its stock plus `extra` no longer keeps to `risk`."""
        cases, rows = self.parts.take(part)
        owner = cases.spread(part)
        earliest = np.maximum(self.day[rows], 0)
        stock = self.left[rows] + cases.spread(extra)
        return cases.min(course.take(owner).first_day_short(stock, risk[owner], earliest, latest[owner]))

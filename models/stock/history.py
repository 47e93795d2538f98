"""Each part's consumption as a row of calendar months."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...schemas.arrays import Flags, Floats, Ints
from ..core.days import day_numbers
from ..core.forecaster import Context, Frames
from ..core.ids import places_in
from ..core.statuses import Statuses
from ..core.terms import part_terms
from .coverage import Coverage, first_day_of, issue_days, month_of

HISTORY_MONTHS = 120
"""The history that the calibrated methods read. A judgement: at a half-life of one year, older months would weigh under
a thousandth."""
SAMPLE_PARTS = 5_000
"""The most parts that are learned from. A judgement: the corrections gain little past a few hundred."""
MOST_PIECES = 1e12
"""More in one row is a code typed into the wrong column. A judgement."""


@dataclass(frozen=True)
class History:
    """Arrays of shape (parts, months), oldest month first."""

    quantity: Floats
    """Pieces issued, less returns; never negative."""
    issues: Floats
    """Rows that issued something, in months where something is left after returns."""
    covered: Floats
    """The share of the month that lies within the part's history."""
    month_days: Floats
    """Shape (months,)."""
    first_day: int
    """The day number on which the oldest month starts."""

    @property
    def complete_months(self) -> int:
        """The number of months before the unfinished one."""
        return int(np.flatnonzero((self.covered >= 1).any(axis=0)).max(initial=-1)) + 1


@dataclass(frozen=True)
class Issues:
    """Single issues, less returns, in order of part and day."""

    part: Ints
    day: Ints
    quantity: Floats

    def where(self, keep: Flags | Ints) -> "Issues":
        return Issues(self.part[keep], self.day[keep], self.quantity[keep])


def stocked_parts(frames: Frames, context: Context) -> pd.DataFrame:
    """The terms of every part that was issued or is listed, in order of id."""
    issued = pd.Index(frames["consumption"]["part_id"].unique())
    part_ids = issued.union(pd.Index(frames["parts"]["part_id"])).sort_values()
    return part_terms(part_ids, frames["parts"], context.settings.planning)


def learning_sample(terms: pd.DataFrame) -> pd.DataFrame:
    """The parts with the least hash of their id, so that a new part changes the sample by one at most."""
    return terms.iloc[np.sort(np.argsort(id_hashes(terms))[:SAMPLE_PARTS])]


def monthly_history(consumption: pd.DataFrame, terms: pd.DataFrame, coverage: Coverage, months: int) -> History:
    """The last `months` complete months, and the unfinished one, of the parts in `terms`."""
    earliest, last, unfinished = month_of([coverage.earliest_day, coverage.last_day, coverage.last_day + 1]).tolist()
    edges = first_day_of(np.arange(min(max(unfinished - months, earliest), last), last + 2))
    month_days = np.diff(edges).astype(float)
    start = np.maximum(_start_days(terms, coverage), edges[0])
    covered_days = np.minimum(edges[1:], coverage.last_day + 1) - np.maximum(edges[:-1], start[:, None])

    part, days = places_in(terms.index, consumption["part_id"]), issue_days(consumption)
    counts = (part >= 0) & (days >= start[part]) & ~_is_absurd(consumption)
    cell = part[counts] * len(month_days) + np.searchsorted(edges, days[counts], side="right") - 1
    pieces = consumption["quantity"].to_numpy()[counts]
    quantity = _net_of_returns(np.bincount(cell, pieces, covered_days.size).reshape(covered_days.shape).astype(float))
    issues = np.bincount(cell, pieces > 0, covered_days.size).reshape(covered_days.shape)
    covered = covered_days.clip(min=0) / month_days
    return History(quantity, np.where(quantity > 0, issues, 0.0), covered, month_days, int(edges[0]))


def single_issues(consumption: pd.DataFrame, terms: pd.DataFrame, coverage: Coverage) -> Issues:
    """The issues of the parts in `terms`. A return cancels the latest issues before it, or else the next ones.

    A month's total counts as one issue. It is put on a day of its month that looks random, but follows from the
    part's id and the month alone.
    """
    part, day = places_in(terms.index, consumption["part_id"]), issue_days(consumption)
    counts = (part >= 0) & (day >= _start_days(terms, coverage)[part]) & ~_is_absurd(consumption)
    part, day, quantity = part[counts], day[counts], consumption["quantity"].to_numpy()[counts]
    if coverage.has_totals:
        month = month_of(day)
        cells, cell = np.unique(part << 32 | month + 2**31, return_inverse=True)
        part, month, quantity = cells >> 32, (cells & 2**32 - 1) - 2**31, np.bincount(cell, quantity).astype(float)
        first, draw = first_day_of(month), pd.util.hash_array(id_hashes(terms)[part] + month.astype(np.uint64))
        day = first + (draw % (first_day_of(month + 1) - first).astype(np.uint64)).astype(np.int64)
    order = np.argsort(part << 32 | day + 2**31, kind="stable")
    part, day, quantity = part[order], day[order], quantity[order]
    returning = np.flatnonzero(np.isin(part, part[quantity < 0]))
    so_far = pd.Series(quantity[returning]).groupby(part[returning]).cumsum()
    kept = so_far[::-1].groupby(part[returning][::-1]).cummin()[::-1].clip(lower=0)
    quantity[returning] = kept - kept.groupby(part[returning]).shift(fill_value=0.0)
    return Issues(part, day, quantity).where(quantity > 1e-9)


def id_hashes(terms: pd.DataFrame) -> np.ndarray:
    """A number for each part that looks random, and is the same in every run."""
    return pd.util.hash_array(terms.index.to_numpy(object), categorize=False)


def history_statuses(
    consumption: pd.DataFrame, terms: pd.DataFrame, coverage: Coverage, shortfalls: Mapping[str, Flags]
) -> Statuses:
    """What each part's answer must say about its history. `shortfalls` are the causes of `too_few_data`, in order."""
    statuses = Statuses(len(terms))
    for cause, applies in shortfalls.items():
        statuses.mark(applies, "too_few_data", cause)
    is_stale = statuses.is_ok & coverage.is_stale
    statuses.mark(is_stale, "stale", coverage.note).remark(~is_stale & bool(coverage.note), coverage.note)

    part, days = places_in(terms.index, consumption["part_id"]), issue_days(consumption)
    is_early = (days >= coverage.first_day) & (days < _start_days(terms, coverage)[part])
    left_out = {
        "Issues dated before stocked_since are left out.": is_early,
        f"Rows of more than {MOST_PIECES:,.0f} pieces are left out.": _is_absurd(consumption),
    }
    for sentence, rows in left_out.items():
        statuses.remark(np.bincount(part[rows], minlength=len(terms)) > 0, sentence)
    return statuses.remark(
        day_numbers(terms["stocked_since"]) < coverage.earliest_day,
        f"History starts with the site's records, on {np.datetime64(coverage.first_day, 'D')}, not at stocked_since.",
    )


def issue_columns(history: History) -> dict[str, Floats]:
    """The columns `events` and `issue_size`."""
    events = history.issues.sum(axis=1)
    return {"events": events, "issue_size": history.quantity.sum(axis=1) / np.where(events > 0, events, np.nan)}


def _start_days(terms: pd.DataFrame, coverage: Coverage) -> Floats:
    since = day_numbers(terms["stocked_since"])
    start = np.where(since >= coverage.earliest_day, since, coverage.first_day)
    # A month's total may be dated before the day on which the part came into stock.
    return first_day_of(month_of(start.astype(np.int64))).astype(float) if coverage.has_totals else start


def _is_absurd(consumption: pd.DataFrame) -> np.ndarray:
    return np.abs(consumption["quantity"].to_numpy()) > MOST_PIECES


def _net_of_returns(quantity: Floats) -> Floats:
    """A month with more returned than issued cancels the latest issues before it, or else the next ones."""
    has_returns = (quantity < 0).any(axis=1)
    so_far = np.cumsum(quantity[has_returns], axis=1)
    kept = np.minimum.accumulate(so_far[:, ::-1], axis=1)[:, ::-1].clip(min=0)
    quantity[has_returns] = np.diff(kept, axis=1, prepend=0)
    # Sums of decimal fractions leave crumbs, which must not count as issues.
    return np.where(quantity > 1e-9, quantity, 0.0)

"""Each part's one demand, joined from all its evidence: a course in time, a requirement, and the lines that hold it.

The steps are: weigh the views (`weighing`), add up their means and variances, take out the pieces that the measured
assets' renewals have lines for, read the requirement at the service level, and split it among its sources.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from ...schemas.arrays import Flags, Floats, Ints
from ..core.forecaster import Context, Family, Frames
from ..core.statuses import Statuses
from .course import SHARES, Course
from .evidence import best_of_each_evidence
from .reasons import amount
from .views import View, rows_of
from .weighing import EXPERTS, ISSUES, NO_VIEW, RECORDS, Weights, weigh

_DATASETS = {RECORDS: "shutdowns", ISSUES: "consumption", EXPERTS: "expert_lives"}
_SOURCES = {RECORDS: "failures", ISSUES: "consumption", EXPERTS: "expert_life"}
_MUCH_MORE, _LEAST_GAP_PIECES = 1.25, 2
"""A calibrated requirement this many times the published one, and this far above it, is named. A judgement."""
_LEAST_PLANNED_PIECES = 0.5
"""Fewer planned replacements round to none, and are no reason to leave the method's own distribution."""
_AS_PUBLISHED = "The setting demand_method asks for the published procedure, where it has an answer."


@dataclass(frozen=True)
class Demand:
    parts: pd.DataFrame
    """By part_id: the main forecast's method, status, note, issue_size and events; the joined expected_quantity and
    forecast_quantity, empty without an answer; the `basis` and `caveat` in words; `is_joined` where those figures
    are not simply the main forecast's; and `has_curve` where the chance of a shortage can be told."""
    course: Course
    shares: pd.DataFrame
    """By part_id, a column for each source of lines: `forecast_quantity` split in whole pieces."""
    curves: pd.DataFrame
    """The published distributions of the parts that are not joined."""


def joined_demand(
    terms: pd.DataFrame, inputs: Frames, results: Frames, renewed: pd.DataFrame, context: Context
) -> Demand:
    """`renewed` is what the renewals of measured assets take, from `usual_renewals`. They have lines of their own."""
    # The distributions have twenty rows for a part and are searched several times, which is quicker by codes.
    points = results["demand_distributions"].astype({"part_id": "category", "method": "category"})
    results = {**results, "demand_distributions": points}
    views = _views("calibrated", terms, results)
    weights = weigh(views, inputs["shutdowns"], terms, context)
    calibrated = _joined(views, weights, terms, results, renewed)
    if context.settings.planning.demand_method == "calibrated":
        return calibrated
    # A published procedure is used as it stands, for the evidence that was chosen.
    published = _joined(_views("published", terms, results), weights.main_alone(_AS_PUBLISHED), terms, results, renewed)
    _note_where_bold(published.parts, calibrated.parts["forecast_quantity"].to_numpy())
    return published


def _views(family: Family, terms: pd.DataFrame, results: Frames) -> list[View]:
    best = best_of_each_evidence(results["demand_forecasts"], family)
    return [View.of(best[best["evidence"] == dataset], terms, results) for dataset in _DATASETS.values()]


@dataclass(frozen=True)
class _Sum:
    """The weighted sum of the views. The first four arrays have the shape (parts, SHARES), as in `View`."""

    mean: Floats
    chance: Floats
    doubt: Floats
    planned: Floats
    """The planned replacements within `mean`."""
    rows: pd.DataFrame
    """The main forecast's row, with the part's horizon_days, service_level and is_divisible."""
    issue_size: Floats
    keeps_main: Flags
    """The main forecast is in the sum whole, or more."""
    is_weighed: Flags
    """The sum is not simply the main forecast."""

    @classmethod
    def of(cls, views: list[View], weights: Weights, terms: pd.DataFrame) -> Self:
        rows = _main_rows(views, weights.main, terms)
        size = rows["issue_size"].where(rows["issue_size"] > 0).fillna(1.0).to_numpy()
        size = np.where(rows["is_divisible"], size, np.maximum(size, 1))
        planned, steady = views[RECORDS].planned * weights.of_planned[:, None], weights.steady[:, None] * SHARES
        # Planned and steady pieces are taken as Poisson. The steady rate is known to within 1 / sqrt(failures).
        mean, chance = planned + steady, (planned + steady) * size[:, None]
        doubt = steady**2 / np.maximum(views[RECORDS].column("events"), 1)[:, None]
        doubt += (weights.disagreement[:, None] * SHARES) ** 2
        for weight, view in zip(weights.of_views[:, :, None], views, strict=True):
            mean, chance, doubt = (
                mean + weight * view.mean,
                chance + weight * view.chance,
                doubt + weight**2 * view.doubt,
            )
        main_weight = weights.of_views[np.minimum(weights.main, EXPERTS), np.arange(len(terms))]
        is_weighed = (weights.main != NO_VIEW) & ((main_weight != 1) | (weights.of_views.sum(axis=0) != 1))
        is_weighed |= (planned[:, -1] >= _LEAST_PLANNED_PIECES) | (weights.steady > 0)
        return cls(mean, chance, doubt, planned, rows, size, main_weight >= 1, is_weighed)

    def less(self, overlap: Floats) -> tuple[Course, Floats, Flags]:
        """The course without that many of its pieces, its requirement, and where that is not the main forecast's."""
        own, days, level = (
            self.rows[name].to_numpy() for name in ("required_quantity", "horizon_days", "service_level")
        )
        kept = 1 - np.minimum(overlap / np.maximum(self.mean[:, -1], 1e-12), 1)[:, None]
        variance = self.chance * kept + self.doubt * kept**2
        course = Course(days, self.mean * kept, variance, self.issue_size, self.rows["is_divisible"].to_numpy(bool))
        is_joined, required = (self.is_weighed | (kept[:, 0] < 1)) & ~np.isnan(own), own.copy()
        required[is_joined] = course.take(is_joined).quantile(level[is_joined], days[is_joined])
        # The distribution of counts is an approximation, so it may not undo what the method itself has said.
        only_adds, only_takes = self.keeps_main & (kept[:, 0] == 1), ~self.is_weighed
        required = np.select([only_adds, only_takes], [np.maximum(required, own), np.minimum(required, own)], required)
        return course, required, is_joined


def _main_rows(views: list[View], main: Ints, terms: pd.DataFrame) -> pd.DataFrame:
    rows = views[RECORDS].rows
    for number in (ISSUES, EXPERTS):
        rows = rows.mask(pd.Series(main == number, terms.index), views[number].rows, axis=0)
    return rows.assign(
        horizon_days=rows["horizon_days"].fillna(terms["horizon_days"]),
        service_level=terms["service_level"],
        is_divisible=terms["is_divisible"].astype(bool),
    )


def _joined(views: list[View], weights: Weights, terms: pd.DataFrame, results: Frames, renewed: pd.DataFrame) -> Demand:
    total, main = _Sum.of(views, weights, terms), np.minimum(weights.main, EXPERTS)
    rows, expected = total.rows, _expected_by_source(views, weights, total)
    course, required, is_joined = _without_renewals(total, weights.main, expected["unrecorded_positions"], renewed)
    own = rows["required_quantity"].to_numpy()
    part, points = rows_of(rows["method"], results["demand_distributions"])
    is_weak = pd.Series(weights.weakness.notna().to_numpy(), rows.index)
    parts = rows[["method", "issue_size", "events"]].assign(
        status=rows["status"].mask(is_weak & (rows["status"] == "ok"), "too_few_data"),
        note=rows["note"].mask(is_weak, weights.weakness.set_axis(rows.index) + (" " + rows["note"]).fillna("")),
        expected_quantity=np.where(np.isnan(own), np.nan, course.mean[:, -1]),
        planned_share=total.planned[:, -1] / np.maximum(total.mean[:, -1], 1e-12),
        forecast_quantity=required,
        forecast_days=course.horizon_days,
        source=np.array(list(_SOURCES.values()))[main],
        is_joined=is_joined,
        has_curve=np.bincount(part, minlength=len(terms)) > 0,
        basis=weights.basis.array,
        caveat=weights.caveat.array,
        unrecorded_units=weights.unrecorded_units,
        overlap_quantity=total.mean[:, -1] - course.mean[:, -1],
        has_both_records=(views[RECORDS].column("events") > 0) & (views[ISSUES].column("events") > 0),
    )
    shares = _split(np.nan_to_num(required), expected, main, np.where(total.keeps_main, own, np.nan))
    return Demand(parts, course, shares, points[~is_joined[part]])


def _expected_by_source(views: list[View], weights: Weights, total: _Sum) -> pd.DataFrame:
    """The mean of the sum, with a column for each source of lines."""
    records, issues, experts = (weight * view.expected for weight, view in zip(weights.of_views, views, strict=True))
    recorded, on_records = np.minimum(records, views[RECORDS].expected), weights.main == RECORDS
    columns = {
        "failures": recorded,
        "unrecorded_positions": on_records * (records - recorded + experts + weights.steady),
        "planned_replacements": total.planned[:, -1] * total.is_weighed,
        "consumption": issues,
        "expert_life": ~on_records * (experts + weights.steady),
    }
    return pd.DataFrame(columns, total.rows.index)


def _without_renewals(
    total: _Sum, main: Ints, unrecorded: pd.Series, renewed: pd.DataFrame
) -> tuple[Course, Floats, Flags]:
    """Takes out the measured assets' long-run use, as far as the forecast may hold it.

    Issues are known to hold the renewals that have been seen. Failure records may hold those of their own assets and of
    the `unrecorded` positions. Where the forecast is not known to hold them, the lines together may not fall below it.
    """
    days = total.rows["horizon_days"].to_numpy()
    usual, seen, recorded = (renewed[f"{name}_a_day"].to_numpy() * days for name in ("usual", "seen", "recorded"))
    possible = np.where(main == RECORDS, np.minimum(usual, recorded + unrecorded.to_numpy()), usual)
    certain = seen * (main == ISSUES)
    course, required, is_joined = total.less(possible)
    if (is_unsure := possible > certain).any():
        least = total.less(certain)[1] - renewed["due"].to_numpy()
        least = np.where(course.is_divisible, least, np.ceil(least))
        required = np.where(is_unsure, np.maximum(required, least), required)
    return course, required, is_joined


def _split(required: Floats, expected: pd.DataFrame, main: Ints, own: Floats) -> pd.DataFrame:
    """The main source keeps its method's `own` requirement where it can. The rest goes by what each source expects.

    The running total is rounded, not each share, so that the shares are whole and still add up.
    """
    column = expected.columns.get_indexer(pd.Index(list(_SOURCES.values())))[main]
    is_main = np.arange(expected.shape[1]) == column[:, None]
    kept = np.minimum(np.nan_to_num(own), required)
    means = expected.to_numpy().clip(min=0) * ~(is_main & ~np.isnan(own)[:, None])
    means = np.where(means.sum(axis=1, keepdims=True) > 0, means, is_main).cumsum(axis=1)
    rest = (required - kept)[:, None]
    so_far = np.where(means == means[:, -1:], rest, np.minimum(np.round(rest * means / means[:, -1:]), rest))
    return pd.DataFrame(np.diff(so_far, axis=1, prepend=0) + is_main * kept[:, None], expected.index, expected.columns)


def _note_where_bold(parts: pd.DataFrame, cautious: Floats) -> None:
    own = parts["forecast_quantity"].to_numpy()
    is_bold = cautious >= np.maximum(_MUCH_MORE * own, own + _LEAST_GAP_PIECES)
    statuses = Statuses.of(parts).remark(
        is_bold, lambda part: f"The calibrated forecast is much more cautious: it requires {amount(cautious[part])}."
    )
    parts["note"] = statuses.columns()["note"]

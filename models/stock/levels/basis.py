"""All that a choice of levels rests on, for any target: each part's demand, what is at stake, and its options."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ....schemas.arrays import Flags, Floats
from ....schemas.inputs import FREQUENCIES
from ....schemas.planning import RiskSettings
from ...core.days import YEAR_DAYS
from ...core.forecaster import Context
from ..idle_parts import USUAL_IDLE_RATE
from ..lead_times import waits
from .choice import Stakes, stakes_of
from .demand import Course, Demand, from_course, from_patterns
from .options import Options, lots, options_of

_DATED_ONLY = ("asset_limits", "repair_pool")
"""The plan's methods for parts whose every need is foreseen, so that no spare is held against an unforeseen one."""


@dataclass(frozen=True)
class Basis:
    demand: Demand
    stakes: Stakes
    lot: Floats
    options: Options
    wait_days: Floats
    is_unissued: Flags
    """Whether nothing shows that the part was ever needed, or will be."""
    patterns: pd.DataFrame
    usual_lead_days: float


def basis_of(
    parts: pd.DataFrame, patterns: pd.DataFrame, course: Course, usual_lead_days: float, context: Context
) -> Basis:
    """`patterns` has the same index as `parts`, and those that are not planned from their issues follow `course`.

    See `table.stock_levels` for the columns of `parts`.
    """
    wait_days, wait_sd_days = waits(parts, usual_lead_days, context.settings.stock.review_days)
    demand, has_evidence, is_unissued = _demand(parts, patterns, course, wait_days, wait_sd_days, context.settings.risk)
    stakes = stakes_of(parts, demand, has_evidence)
    lot = lots(parts, demand, stakes.price, context.settings.planning)
    return Basis(demand, stakes, lot, options_of(parts, demand, lot), wait_days, is_unissued, patterns, usual_lead_days)


def _demand(
    parts: pd.DataFrame,
    known: pd.DataFrame,
    course: Course,
    wait_days: Floats,
    wait_sd_days: Floats,
    risk: RiskSettings,
) -> tuple[Demand, Flags, Flags]:
    """Each part's demand; whether records or experts forecast it; and whether it is a part that was never needed."""
    on_pattern = (parts["is_from_issues"] & (known["events"] > 0)).to_numpy(bool, na_value=False)
    is_divisible = parts["is_divisible"].to_numpy(bool)
    has_course = np.nan_to_num(course(wait_days + YEAR_DAYS)[0]) > 0
    has_course &= ~(parts["is_from_issues"] & (known["events"] == 0)).to_numpy(bool, na_value=False)
    is_unissued = ~on_pattern & ~has_course & ~parts["method"].isin(_DATED_ONLY).to_numpy()
    idle_rate = _idle_rates(parts, known, risk) * is_unissued
    rest = ~on_pattern

    def course_of_rest(days: Floats) -> tuple[Floats, Floats]:
        everywhere = np.zeros(len(parts))
        everywhere[rest] = days
        idle = idle_rate * everywhere / YEAR_DAYS
        mean, variance = (np.where(has_course, np.nan_to_num(moment), idle)[rest] for moment in course(everywhere))
        return mean, variance

    size = parts["issue_size"].where(has_course & (parts["issue_size"] > 0)).fillna(1.0).to_numpy()
    size = np.where(is_divisible, size, size.round().clip(min=1))
    by_issues = from_patterns(known[on_pattern], is_divisible[on_pattern])
    by_course = from_course(course_of_rest, size[rest], wait_days[rest], wait_sd_days[rest])
    demand = Demand.merged(on_pattern, by_issues, by_course)
    # One spare is ordered for each unit as it falls due, so those needs are dated and none is left for the shelf.
    is_shelved = ~parts["sparing"].isin(["individual"]).to_numpy()
    demand = replace(demand, issues_per_year=demand.issues_per_year * is_shelved)
    return demand, on_pattern | has_course, is_unissued


def _idle_rates(parts: pd.DataFrame, known: pd.DataFrame, risk: RiskSettings) -> Floats:
    """The needs a year of each part, were it never issued: the user's figure or class, or else the site's experience.

    A frequency class counts as the geometric middle of its bounds, and the two outer ones as the bound that they have.
    """
    bounds = np.array([getattr(risk, name) for name in FREQUENCIES[:-1]])
    middles = np.sqrt(np.append(bounds[0], bounds) * np.append(bounds, bounds[-1]))
    by_class = parts["frequency"].map(dict(zip(FREQUENCIES, middles, strict=True))).astype(float)
    by_site = known["issues_per_year"].where(known["events"] == 0).fillna(USUAL_IDLE_RATE)
    return parts["expected_issues_per_year"].fillna(by_class).fillna(by_site).to_numpy()

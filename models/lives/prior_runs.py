"""Prior knowledge as pseudo-observations: made-up runs that are fitted along with a part's real ones."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from ...schemas.arrays import Flags, Floats
from ...schemas.triangle import triangle_of
from ..core.days import YEAR_DAYS, unit_days
from .records import FIRST_DAY, Lives, Records

_EXPERT_SHARES = (np.arange(8) + 0.5) / 8
"""The quantiles of the experts' life that stand for it: the middles of equal shares. Eight is a judgement."""
_FADING_FAILURES = 10
"""A judgement: the experts' weight is halved by this many failures, so that a wrong guess does not linger."""
_CONFLICT = 0.025
"""The experts are contradicted when the failures lie outside the usual 95% range of what their life allows."""
_YOUNG_DAYS = 90
"""A judgement: one failure in a fleet younger than this fixes no life."""
_HOURS = ("h", "hr", "hrs", "hour", "hours", "ч", "час", "часы", "часов", "моточасы")
"""The English and Russian ways to write hours of work as the experts' `unit`."""
_MANY_RUNS, _AGE_STEP = 5000, 0.002
"""A judgement: with more runs than this, ages are rounded to 0.2%, which is far finer than any life is known."""


@dataclass(frozen=True)
class Informed:
    """Lives in days of usual work, and by part what was added to them."""

    lives: Lives
    expert_weight: Floats
    is_expert_refuted: Flags
    is_expert_unit_unknown: Flags
    has_assumed_year: Flags
    family_failures: Floats
    """What the runs of its relatives count as."""


def informed_lives(
    records: Records,
    expert_lives: pd.DataFrame,
    expert_weight_lives: float,
    hazard_ratio: Floats,
    lent: Lives | None,
    undated: Lives | None = None,
) -> Informed:
    """The records, with the experts' life as a few failures spread over its quantiles, and what relatives have lent.

    Records that say next to nothing, and have no expert or relative, get one unit that lasted a year. Without it a
    fleet started yesterday would be expected to fail every few days.
    """
    parts = records.parts
    undated_failures = undated.failures.total() if undated else np.zeros(len(parts))
    failures = parts.sum(records.failed) + undated_failures
    life_max, life_mode, is_unit_unknown = _triangles(records, expert_lives)
    is_refuted = _refutes(records, life_max, life_mode, expert_weight_lives)
    weight = np.where(np.isnan(life_max) | is_refuted, 0, expert_weight_lives / (1 + failures / _FADING_FAILURES))
    judged = np.flatnonzero(weight)
    longest, peak, share = life_max[judged, None], life_mode[judged, None] / life_max[judged, None], _EXPERT_SHARES
    quantiles = longest * np.where(share < peak, np.sqrt(share * peak), 1 - np.sqrt((1 - share) * (1 - peak)))

    lasted_a_day = parts.sum(records.failed & (records.calendar_days > 0)) > 0
    is_young = parts.max(records.age) < _YOUNG_DAYS
    family_failures = lent.failures.total() if lent else np.zeros(len(parts))
    is_alone = (weight == 0) & (family_failures < 0.5) & (undated_failures == 0)
    has_assumed_year = is_alone & ((failures == 0) | (is_young & ((failures == 1) | ~lasted_a_day)))
    assumed = np.flatnonzero(has_assumed_year)

    # In hours every run has an age of its own; rounding the ages of a huge fleet bounds the work.
    age, entry, is_huge = records.age.copy(), records.entry.copy(), parts.spread(parts.sizes > _MANY_RUNS)
    age[is_huge], entry[is_huge] = _rounded(age[is_huge]), _rounded(entry[is_huge])
    entry = np.where(records.failed & (entry >= age), age * (1 - _AGE_STEP), entry)
    added = quantiles.size + len(assumed)
    lives = Lives.of(
        len(parts),
        np.r_[parts.owner, np.repeat(judged, len(share)), assumed],
        np.r_[age, quantiles.ravel(), np.full(len(assumed), YEAR_DAYS)],
        np.r_[records.failed, np.arange(added) < quantiles.size],
        np.r_[entry, np.zeros(added)],
        np.r_[np.ones(len(age)), np.repeat(weight[judged] / len(share), len(share)), np.ones(len(assumed))],
        np.r_[hazard_ratio, np.ones(added)],
    )
    for more in filter(None, (lent, undated)):
        lives = lives.plus(more)
    return Informed(lives, weight, is_refuted, is_unit_unknown, has_assumed_year, family_failures)


def _triangles(records: Records, expert_lives: pd.DataFrame) -> tuple[Floats, Floats, Flags]:
    """By part: the experts' longest and likeliest life in days, and whether their unit cannot be turned into days."""
    # Of several cohorts, the largest speaks for the part.
    rows = expert_lives.sort_values("installed", ascending=False, kind="stable").drop_duplicates("part_id")
    rows = rows.set_index("part_id").reindex(records.part_ids)
    life_max, life_mode = triangle_of(rows)
    days = (YEAR_DAYS / rows["usage_per_year"]).fillna(unit_days(rows["unit"])).to_numpy()
    unit = rows["unit"].str.strip(" .").str.lower()
    in_own_unit = unit.mask(unit.isin(_HOURS), "hours").replace("км", "km").to_numpy() == records.unit.to_numpy()
    days = np.where(in_own_unit & (records.unit != "days"), 1 / records.units_per_day, days)
    return life_max * days, life_mode * days, ~np.isnan(life_max) & np.isnan(days)


def _refutes(records: Records, life_max: Floats, life_mode: Floats, weight: float) -> Flags:
    """A prior predictive check: whether a part has had far more, or far fewer, failures than the experts' life allows.

    The count of dated failures is taken as negative binomial of size `weight`. Its mean is the cumulative hazard of the
    experts' life, summed over the runs. The experts are refuted if either tail probability is below `_CONFLICT`.
    """
    is_refuted = np.zeros(len(life_max), dtype=bool)
    judged = np.flatnonzero(~np.isnan(life_max) & (weight > 0))
    parts, rows = records.parts.take(judged)
    longest, mode = life_max[judged], life_mode[judged]
    mean = (longest + mode) / 3
    # The Weibull life of about the same mean and variation, since a triangle would make any older unit impossible.
    shape = (np.sqrt((longest**2 + mode**2 - longest * mode) / 18) / mean) ** -1.086
    scale = np.maximum(mean / special.gamma(1 + 1 / shape), FIRST_DAY * 1e-6)
    last, first = (np.stack([records.age[rows], records.entry[rows]]) / parts.spread(scale)) ** parts.spread(shape)
    failures, chance = parts.sum(records.failed[rows]), weight / (weight + parts.sum(last - first))
    at_most = special.betainc(weight, failures + 1, chance)
    at_least = np.where(failures > 0, special.betaincc(weight, np.maximum(failures, 1), chance), 1)
    is_refuted[judged] = np.minimum(at_most, at_least) < _CONFLICT
    return is_refuted


def _rounded(age: Floats) -> Floats:
    return np.where(age > 0, np.exp(np.round(np.log(np.maximum(age, 1e-300)) / _AGE_STEP) * _AGE_STEP), 0)

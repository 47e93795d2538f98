"""The age at which planned replacement is cheapest per day (Barlow and Proschan's age replacement).

Replacing at age T or at failure, whichever is first, costs in the long run

    (planned_cost S(T) + failure_cost (1 - S(T))) / ∫ S from 0 to T

a day for one position. That is averaged over the doubt about the life, and the age with the least average is taken.
"""

import numpy as np
import pandas as pd

from ...schemas.arrays import Floats
from ...schemas.wording import counted
from ..core.days import YEAR_DAYS
from ..core.statuses import Statuses
from ..stats.groups import batches
from .life_distributions import FACTOR_WEIGHTS, LifeDistributions
from .prior_runs import Informed
from .records import Records

_LOG_AGES = (0.6 * np.sinh(np.linspace(-3.4, 3.2, 140)) - 0.5)[:, None]
"""The ages that are tried, as ln(age / typical life). A judgement: they are closest where the best age usually lies.
The last stands for running to failure."""
_LEAST_SAVING, _LEAST_FAILURES = 0.01, 3
"""Judgements: a smaller saving is not worth a change of practice, and fewer failures show no wear-out."""


def replacement_ages(
    records: Records,
    failures: Floats,
    informed: Informed,
    life: LifeDistributions,
    terms: pd.DataFrame,
    least_probability: float,
) -> tuple[pd.DataFrame, pd.Series]:
    """The table, and for each run whether it is past the age (empty where its part lacks a cost)."""
    planned, failure = terms["planned_cost"].to_numpy(), terms["failure_cost"].to_numpy()
    is_costed = ~np.isnan(planned + failure)
    costed = np.flatnonzero(is_costed)
    found = np.full((4, len(planned)), np.nan)
    for batch in batches(np.ones_like(costed), 16):
        parts = costed[batch]
        found[:, parts] = cheapest_age(life.take(parts), planned[parts], failure[parts])
    age, at_age, to_failure, probability = found

    is_thin = (failures < _LEAST_FAILURES) & (informed.expert_weight == 0)
    saves = (failure > planned) & (at_age < (1 - _LEAST_SAVING) * to_failure)
    pays = saves & ~is_thin & (probability >= least_probability)
    is_past = records.is_running & records.parts.spread(pays) & (records.age >= records.parts.spread(age))
    saving = np.where(pays, to_failure - at_age, 0.0)
    statuses = (
        Statuses(len(planned))
        .mark(
            (failure > planned) & is_thin,
            "too_few_data",
            lambda row: (
                f"With {counted(failures[row], 'failure')} the evidence of wear-out is too thin to advise an age."
            ),
        )
        .mark(
            saves & ~pays,
            "too_few_data",
            lambda row: (
                f"The evidence of wear-out is too thin: replacing at {counted(age[row], 'day')} would save about"
                f" {1 - at_age[row] / to_failure[row]:.0%}, but the chance that it saves at all is only"
                f" {probability[row]:.0%}."
            ),
        )
        .remark(
            failure <= planned, "Planned replacement does not pay: a failure costs no more than a planned replacement."
        )
        .remark(
            (failure > planned) & ~is_thin & ~saves,
            "Planned replacement does not pay: at these costs no age saves 1% over running to failure.",
        )
        .remark(pays & (failures < _LEAST_FAILURES), "This age rests mostly on the experts' life.")
    )
    table = pd.DataFrame(
        {
            "part_id": records.part_ids,
            "pays": pays,
            "replacement_age_days": np.where(pays, age, np.nan),
            "replacement_age_hours": np.where(pays, age * records.hours_per_day, np.nan),
            "planned_cost_per_day": np.where(pays, at_age, np.nan),
            "run_to_failure_cost_per_day": to_failure,
            "saving_per_day": saving,
            "saving_share": saving / np.maximum(to_failure, 1e-300),
            "saving_per_year": saving * YEAR_DAYS * records.parts.sum(records.is_running * records.pace),
            "saving_probability": np.where(saves, probability, np.nan),
            "units_past_age": records.parts.sum(is_past),
            "planned_cost": planned,
            "failure_cost": failure,
            **statuses.columns(),
        }
    )
    return table[is_costed], pd.Series(is_past, dtype="boolean").where(records.parts.spread(is_costed))


def cheapest_age(life: LifeDistributions, planned_cost: Floats, failure_cost: Floats) -> Floats:
    """Rows: the best age in whole days, its cost per day, that of running to failure, and the chance that it saves."""
    ages = life.typical_days() * np.exp(_LOG_AGES)
    hazard = life.hazard_sum(ages[:, None])[:, None] * life.factors()
    survival = np.exp(-np.minimum(hazard, 600))
    # The hazard is taken as constant within a step, which keeps the long steps of the tail true.
    added = np.maximum(np.diff(hazard, axis=0, prepend=0), 1e-7)
    before = np.concatenate([np.ones_like(survival[:1]), survival[:-1]])
    worked = np.cumsum(np.diff(ages, axis=0, prepend=0)[:, None, None] * before * -np.expm1(-added) / added, axis=0)
    cost = (failure_cost - (failure_cost - planned_cost) * survival) / worked
    to_failure = failure_cost * (1 - survival[-1]) / worked[-1]

    weight, part = FACTOR_WEIGHTS * life.weight, np.arange(len(planned_cost))
    mean_cost = (weight * cost).sum(axis=(1, 2))
    best = np.argmin(np.where(ages >= 1, mean_cost, np.inf), axis=0)
    is_cheaper = np.moveaxis(cost[best, :, :, part], 0, -1) < to_failure
    return np.stack(
        [
            np.maximum(np.round(ages[best, part]), 1),
            mean_cost[best, part],
            (weight * to_failure).sum(axis=(0, 1)),
            np.minimum((weight * is_cheaper).sum(axis=(0, 1)), 1),
        ]
    )

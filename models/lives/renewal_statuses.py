"""The status of `renewal`'s answers, and what their notes say."""

import numpy as np
import pandas as pd

from ...schemas.arrays import Flags, Floats, Ints
from ...schemas.wording import counted
from ..core.positions import set_sizes
from ..core.statuses import Statuses
from .life_distributions import MIXED
from .posterior import youth
from .study import Study
from .weibull import has_spread

_FEW_FAILURES, _FAR_AHEAD = 5, 2
"""Judgements: so few failures cannot tell what happens over a horizon of this many times the oldest age on record."""
_YOUNG = 0.2
"""From this `youth` on, its prior is as strong as about five failures in what it says of the shape."""


def part_statuses(study: Study, as_of: pd.Timestamp) -> Statuses:
    """By part: the status that its demand and its units share."""
    silent_days, informed, records = study.silent_days, study.informed, study.records
    failures, oldest = study.failures, records.parts.max(records.calendar_days)
    is_far_ahead = (study.horizon_days > _FAR_AHEAD * informed.lives.oldest) & (oldest > 0)
    return (
        Statuses(len(silent_days))
        .mark(
            silent_days > 0,
            "stale",
            lambda row: (
                f"Nothing is recorded after {as_of - pd.Timedelta(days=silent_days[row]):%Y-%m-%d}, and a silence"
                f" of {counted(silent_days[row], 'day')} is far longer than usual. The export seems to have"
                " stopped, so that time is not counted as free of failures. Load a newer one."
            ),
        )
        .mark(
            (failures == 0) & informed.has_assumed_year,
            "too_few_data",
            "No unit has failed yet.",
        )
        .mark(informed.has_assumed_year, "too_few_data", "The records are too short to fix a life.")
        .mark(
            ~has_spread(informed.lives),
            "too_few_data",
            "No unit has outlived a failure, so the spread of lives is assumed, not measured.",
        )
        .mark(
            is_far_ahead & (failures <= _FEW_FAILURES) & (informed.expert_weight == 0),
            "too_few_data",
            lambda row: (
                f"The horizon reaches far past the longest run, of {counted(oldest[row], 'day')}, so wear-out that"
                " sets in later is not foreseen."
            ),
        )
        .mark(
            (youth(informed.lives) > _YOUNG) & (study.horizon_days > informed.lives.oldest / _FAR_AHEAD),
            "too_few_data",
            "The fleet is young and very few of its units have failed. Those failures are taken as chance, so"
            " wear-out is not foreseen; an `expert_lives` row would tell of it.",
        )
    )


def demand_statuses(study: Study, as_of: pd.Timestamp, is_retired: Flags) -> Statuses:
    records, informed, life = study.records, study.informed, study.life
    failures, waiting = study.failures, records.parts.sum(study.is_empty)
    change = study.drift.change
    mixed = life.weight[MIXED]
    within = mixed / np.maximum(mixed.sum(axis=0), 1e-300)
    weak_share = (within * (1 - (1 + life.early[MIXED]) ** -life.evidence[MIXED])).sum(axis=0)
    weak_days = np.exp((within * np.log(life.early_days[MIXED])).sum(axis=0))
    statuses = (
        part_statuses(study, as_of)
        .remark(
            ~np.isnan(change.ratio) & ~is_retired,
            lambda row: (
                f"The failure rate has {'risen' if change.ratio[row] > 1 else 'fallen'}: the last {change.months[row]}"
                f" months had {counted(change.failures[row], 'failure')}, where the earlier rate at the same ages would"
                f" give {change.usual_failures[row]:,.{0 if change.usual_failures[row] > 3 else 1}f}."
            ),
        )
        .remark(is_retired, "No unit is in service, and no position waits for a spare.")
        .remark((failures == 0) & ~informed.has_assumed_year, "No unit has failed yet.")
        .remark(
            (failures > 0) & (failures <= _FEW_FAILURES),
            lambda row: f"Only {counted(failures[row], 'failure')} so far; the quantity allows for that doubt.",
        )
        .remark(
            informed.has_assumed_year,
            "The quantity is a cautious one, from the time run so far and one unit assumed to have lasted a year;"
            " an `expert_lives` row would sharpen it.",
        )
        .remark(
            informed.expert_weight > 0,
            lambda row: f"The experts' life counts as {informed.expert_weight[row]:.2g} observed lives.",
        )
        .remark(
            informed.family_failures >= 0.5,
            lambda row: (
                f"The other parts of its family count as {counted(max(informed.family_failures[row], 1), 'failure')}."
            ),
        )
        .remark(
            study.has_relatives & (informed.family_failures < 0.5),
            "The time that the other parts of its family have run is counted too.",
        )
        .remark(informed.is_expert_refuted, "The experts' life is not used: the records contradict it.")
        .remark(
            informed.is_expert_unit_unknown,
            "The experts' life is not used: give its `unit` as days, or `usage_per_year`.",
        )
        .remark(
            (mixed.sum(axis=0) > 0.5) & (failures > 1),
            lambda row: (
                f"Early failures and wear-out are mixed, and both are forecast: about {weak_share[row]:.0%} of new"
                f" units fail early, after some {counted(max(weak_days[row], 1), 'day')}."
            ),
        )
        .remark(waiting > 0, lambda row: f"A new unit is assumed in {counted(waiting[row], 'empty position')}.")
        .remark(records.has_unused_hours, "Lives are in days, as not every run has its operating hours or usage.")
        .remark(
            records.has_estimated_usage,
            lambda row: f"Runs with no {records.unit[row]} on record are taken to work at their asset's usual pace.",
        )
        .remark(records.has_idle_units, "Units with no hours yet are taken to work the usual hours a day.")
    )
    sizes = set_sizes(study.runs).reindex(records.part_ids).to_numpy()
    statuses.remark(sizes > 1, lambda row: f"Each unit is a set, and its failure takes {sizes[row]:.3g} pieces.")
    study.undated.remark(statuses, records.unit)
    for name, lacking in study.ratios.lacking.items():
        _remark_lacking(statuses, name, lacking, records.parts.sizes)
    return statuses


def _remark_lacking(statuses: Statuses, factor: str, lacking: Floats, runs: Ints) -> None:
    statuses.remark(lacking == runs, f"No run has a value for the factor {factor}, so it is not used.").remark(
        (lacking > 0) & (lacking < runs),
        lambda row: f"The factor {factor} is empty in {counted(lacking[row], 'run')}, taken as average.",
    )

"""Method `renewal`: the distribution of a part's failures in its horizon, and each running unit's outlook.

The life is not estimated and then trusted. Every answer is an average over the life distributions that the records
leave possible (`posterior`), from each unit's present age, with replacements failing too (`renewal_counts`). It assumes
that a replacement is as good as new and put in at once. Planned replacements are counted apart (`planned`).
`study` says how factors, families and drift come in.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..core.days import dates_of, day_number
from ..core.demand_curve import COURSE_SHARES, LEVELS, course_rows, curve_rows
from ..core.forecaster import Context, Forecaster, Frames
from ..core.positions import POSITION, in_pieces
from ..core.terms import safe_lead_days
from ..stats.groups import batches
from .count_mixture import count_quantiles
from .curves import survival_curves
from .fits import life_fits
from .life_distributions import FACTOR_WEIGHTS
from .planned import planned_course
from .renewal_counts import Positions, count_moments
from .renewal_statuses import demand_statuses, part_statuses
from .replacement import replacement_ages
from .study import Learned, Study, learn
from .unit_outlook import unit_outlook

METHOD = "renewal"

_GUARANTEED_REACH = 1.5
"""A judgement: no life is guaranteed past this many times the oldest age on record, the experts' ages included."""


def forecast(frames: Frames, context: Context, learned: Learned) -> dict[str, pd.DataFrame]:
    study, settings = Study.of(frames, context, learned), context.settings
    records = study.records
    today, least = replace(records, age=study.age_today), settings.lives.wear_out_evidence
    ages, is_past = replacement_ages(today, study.failures, study.informed, study.life, study.terms, least)
    lives, runs = records.lives().plus(study.undated.lives), records.parts.sizes + study.undated.used
    tables = {
        **in_pieces(_demand(study, context), study.runs),
        "life_fits": life_fits(lives, records.part_ids, records.unit, runs, settings.planning),
        "unit_lives": _unit_lives(study, context).assign(is_past_replacement_age=is_past.array[records.is_running]),
        "replacement_ages": ages.assign(method=METHOD),
        "survival_curves": survival_curves(records, study.life).assign(method=METHOD),
    }
    if study.ratios.effects:
        tables["factor_effects"] = pd.DataFrame(study.ratios.effects).assign(method=METHOD, status="ok")
    return tables


def _demand(study: Study, context: Context) -> dict[str, pd.DataFrame]:
    part_ids = study.records.part_ids
    horizon_days, service_level = (study.terms[name].to_numpy() for name in ("horizon_days", "service_level"))
    positions = study.positions()
    sizes = positions.parts.sizes

    levels = np.column_stack([np.tile(LEVELS, (len(part_ids), 1)), service_level])
    quantity, chance = np.zeros_like(levels), np.ones_like(levels)
    expected, spread = np.zeros((2, len(part_ids), len(COURSE_SHARES)))
    in_use = np.flatnonzero(sizes)
    for batch in batches(np.minimum(sizes[in_use], 300) + 10, 15_000):
        parts = in_use[batch]
        life = study.life_ahead.take(parts)
        mean, variance = count_moments(life, horizon_days[parts], positions.take(parts))
        variance *= study.drift.burstiness[parts]
        weight = FACTOR_WEIGHTS * life.weight
        overall = (weight * mean).sum(axis=(1, 2), keepdims=True)
        expected[parts] = overall[:, 0, 0].T
        spread[parts] = (weight * (variance + (mean - overall) ** 2)).sum(axis=(1, 2)).T
        quantity[parts], chance[parts] = count_quantiles(life.weight, mean[-1], variance[-1], levels[parts])

    forecasts = pd.DataFrame(
        {
            "part_id": part_ids,
            "horizon_days": horizon_days,
            "service_level": service_level,
            "expected_quantity": expected[:, -1],
            "required_quantity": quantity[:, -1],
            "issue_size": 1.0,
            "events": study.failures,
            "units_in_service": sizes,
            "contradicts_experts": study.informed.is_expert_refuted,
            "rate_change_ratio": np.where(sizes > 0, study.drift.change.ratio, np.nan),
            "method": METHOD,
            **demand_statuses(study, context.as_of, sizes == 0).columns(),
        }
    )
    planned = planned_course(study.practice, study.life_ahead, horizon_days, positions)
    return {
        "demand_forecasts": forecasts,
        "demand_distributions": curve_rows(part_ids, METHOD, np.sort(quantity, axis=1), np.sort(chance, axis=1)),
        "demand_courses": course_rows(
            part_ids, METHOD, horizon_days[:, None] * COURSE_SHARES, expected, spread, planned
        ),
    }


def _unit_lives(study: Study, context: Context) -> pd.DataFrame:
    records, confidence = study.records, context.settings.planning.confidence
    running, horizon_days = records.is_running, study.terms["horizon_days"].to_numpy()
    units, ratios = records.parts.where(running), study.ratios
    columns = (study.age_today, records.pace, ratios.own, ratios.of_replacement)
    positions = Positions(units, *(column[running] for column in columns))
    probability, mean, guaranteed = unit_outlook(study.life_ahead, horizon_days, positions, confidence)
    oldest = np.maximum(units.spread(study.informed.lives.oldest), positions.age)
    reach = (_GUARANTEED_REACH * oldest - positions.age) / positions.pace
    # Each part has two notes: for units whose guaranteed life is their own, and for those whose is cut short.
    twice = np.arange(2 * len(units))
    statuses = part_statuses(study, context.as_of).take(twice // 2)
    statuses.remark(twice % 2 == 1, "The guaranteed life ends where the ages on record give out; it may last longer.")
    choice = 2 * units.owner + (guaranteed > reach)
    replace_by = day_number(context.as_of) + np.floor(np.minimum(guaranteed, reach))
    return (
        study.runs[[*POSITION, "started_on", "set_size"]]
        .take(records.rows[running])
        .reset_index(drop=True)
        .assign(
            age_days=records.calendar_days[running] + units.spread(study.silent_days),
            failure_probability=probability,
            horizon_days=units.spread(horizon_days),
            mean_residual_days=mean,
            guaranteed_days=np.minimum(guaranteed, reach),
            replace_by=dates_of(replace_by),
            order_by=dates_of(replace_by - units.spread(safe_lead_days(study.terms, confidence))),
            hazard_ratio=positions.ratio,
            confidence=confidence,
            method=METHOD,
            **{name: column.take(choice) for name, column in statuses.columns().items()},
        )
    )


FORECASTER = Forecaster(
    METHOD,
    "part_id",
    ("shutdowns", "parts", "expert_lives", "undated_lives"),
    "demand_forecasts",
    (METHOD,),
    forecast,
    learn,
    slowness=3,
)

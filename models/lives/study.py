"""The fitted model of `renewal`, from which all its tables are worked out.

A run's hazard is the product of three things, which are estimated in this order: the ratio that its own factors give
it (`factors`), the hazard of its part at its age (`posterior`), and the part's level in calendar time (`drift`).
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from ...schemas.arrays import Flags, Floats
from ..core.days import day_number, day_numbers
from ..core.forecaster import Context, Frames
from ..core.positions import POSITION, empty_positions
from ..core.terms import part_terms
from ..stats.groups import Groups, batches
from .drift import Drift, period_counts
from .factors import HazardRatios
from .families import Families
from .life_distributions import LifeDistributions
from .planned import Practice
from .posterior import posterior
from .prior_runs import Informed, informed_lives
from .records import Records
from .renewal_counts import Positions
from .silence import part_silences, site_silence, without_silence
from .undated import Undated


@dataclass(frozen=True)
class Learned:
    """What a part's answer takes from the rest of the site."""

    silent_days: float
    families: Families | None


def learn(frames: Frames, context: Context) -> Learned:
    runs, silent_days = frames["shutdowns"], site_silence(frames["shutdowns"], context)
    family = frames["parts"].set_index("part_id")["family"].dropna()
    if family.empty or (runs := runs[runs["part_id"].isin(family.index)].reset_index(drop=True)).empty:
        return Learned(silent_days, None)
    records = Records.of(_as_last_recorded(runs, context, silent_days)[0], context.as_of)
    return Learned(silent_days, Families.of(records, family[records.part_ids]))


def _as_last_recorded(runs: pd.DataFrame, context: Context, site_silent_days: float) -> tuple[pd.DataFrame, Floats]:
    part = pd.factorize(runs["part_id"], sort=True)[0]
    silent_days = part_silences(runs, part, context, site_silent_days)
    return without_silence(runs, silent_days[part], context.as_of), silent_days


@dataclass(frozen=True)
class Study:
    runs: pd.DataFrame
    records: Records
    silent_days: Floats
    """By part: how long ago its records stopped. `records` are as they stood then."""
    terms: pd.DataFrame
    is_empty: Flags
    """By run: it failed, and its position waits for a spare."""
    practice: Practice
    ratios: HazardRatios
    has_relatives: Flags
    undated: Undated
    informed: Informed
    life: LifeDistributions
    """The life of an average unit over all the records."""
    drift: Drift
    life_ahead: LifeDistributions
    """The same at today's level, and with the doubt about the level to come."""

    @classmethod
    def of(cls, frames: Frames, context: Context, learned: Learned) -> Self:
        runs, settings = frames["shutdowns"].reset_index(drop=True), context.settings
        recorded, silent_days = _as_last_recorded(runs, context, learned.silent_days)
        records = Records.of(recorded, context.as_of)
        terms = part_terms(records.part_ids, frames["parts"], settings.planning)
        is_empty, is_followed = np.zeros(len(runs), dtype=bool), np.ones(len(runs), dtype=bool)
        is_empty[empty_positions(recorded, context.as_of, settings.planning.retired_after_days).index] = True
        is_followed[Groups.of(*(runs[name].fillna("") for name in POSITION)).last] = False
        is_followed = is_followed[records.rows]

        ratios = HazardRatios.of(runs, records, is_followed, settings.lives.factors, settings.planning.confidence)
        lent = learned.families.lent(records, terms["family"]) if learned.families else None
        undated = Undated.of(frames["undated_lives"], records.part_ids, records.unit)
        informed = informed_lives(
            records,
            frames["expert_lives"],
            settings.lives.expert_weight_lives,
            ratios.own,
            lent,
            undated.in_days(records),
        )
        life = posterior(informed.lives)
        stopped_ago = np.nan_to_num(day_number(context.as_of) - day_numbers(recorded["stopped_on"]))[records.rows]
        drift = Drift.of(*period_counts(records, life, ratios.own, stopped_ago), terms["horizon_days"].to_numpy())
        drift = drift.before_waves(life)
        return cls(
            runs,
            records,
            silent_days,
            terms,
            is_empty[records.rows],
            Practice.of(records, is_followed, stopped_ago),
            ratios,
            lent.exposure.groups.sizes > 0 if lent else np.zeros(len(terms), dtype=bool),
            undated,
            informed,
            life,
            drift,
            life.scaled(drift.level).widened(drift.spread + ratios.doubt),
        )

    @property
    def failures(self) -> Floats:
        """By part, those with no date included."""
        return self.records.parts.sum(self.records.failed) + self.undated.lives.failures.total()

    @property
    def horizon_days(self) -> Floats:
        return self.terms["horizon_days"].to_numpy()

    @property
    def age_today(self) -> Floats:
        """By run: the age of a running unit, if it has lasted through the silence."""
        return self.records.age + self.records.parts.spread(self.silent_days) * self.records.pace

    def positions(self) -> Positions:
        """The positions whose failures are forecast. An empty one gets a new unit today."""
        records, ratios = self.records, self.ratios
        keep = records.is_running | self.is_empty
        own = np.where(records.is_running, ratios.own, ratios.of_replacement)
        columns = (self._starting_ages(), records.pace, own, ratios.of_replacement)
        return Positions(records.parts.where(keep), *(column[keep] for column in columns))

    def _starting_ages(self) -> Floats:
        """By run: the age, in days of usual work, from which its position's failures are forecast.

        Where the records have stopped, it is not known whether a running unit is still there. The silent days are added
        to its age if it survived them with a probability above one half, and if the greater age raises its probability
        of failure in the horizon. Otherwise it keeps its last recorded age, so that a silence never lowers the demand.
        """
        records, age = self.records, self.records.age * self.records.is_running
        rows = np.flatnonzero(records.is_running & records.parts.spread(self.silent_days > 0))
        for batch in batches(np.ones_like(rows), 5000):
            some, part = rows[batch], records.parts.owner[rows[batch]]
            life = self.life_ahead.take(part).scaled(self.ratios.own[some])
            ahead = self.horizon_days[part] * records.pace[some]
            then, now = age[some], age[some] + self.silent_days[part] * records.pace[some]
            hazard = life.hazard_sum(np.stack([then, now, then + ahead, now + ahead])[:, None])
            unseen, young, old = life.failure_chance(hazard[1:] - hazard[[0, 0, 1]])
            age[some] = np.where((unseen < 0.5) & (old > young), now, then)
        return age

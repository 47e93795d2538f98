"""The pieces that planned replacements add to a part's failures.

A planned replacement is a planned stop that a new run follows on the same position. The part's practice is the
Kaplan-Meier estimate P(t) of the chance that a unit is left in place up to age t, from the last few years. A unit
stays in service with probability S(t) P(t), where S is its survival of failure. The renewal equation gives the mean
number of replacements with that life, and with S alone. The difference is what planning adds: failures that it
forestalls are in the forecast of failures already, and so are not counted again.
"""

from dataclasses import dataclass

import numpy as np

from ...schemas.arrays import Flags, Floats, Ints
from ..core.days import YEAR_DAYS
from ..core.demand_curve import COURSE_SHARES
from ..stats.groups import Groups, batches, merged
from ..stats.kaplan_meier import kaplan_meier
from .life_distributions import LifeDistributions
from .records import Records
from .renewal_counts import Positions, at_steps, convolved, renewal_density

_PRACTICE_DAYS, _PRACTICE_LIVES = 3 * YEAR_DAYS, 1.5
"""Judgements: the practice is that of the last three years, or of one and a half planned lives if that is longer."""
_STEPS, _SAMPLES, _MOST_LIVES = 24, 4, 6
"""The lattice's steps, the ages sampled in each, and the mean lives it spans at most: within 5% of simulation."""


@dataclass(frozen=True)
class Practice:
    """The recent runs of each part, with planned replacement as the event."""

    parts: Groups
    age: Floats
    entry: Floats
    is_replaced: Flags
    mean_run_days: Floats
    """By part: time in service for each stop of any kind."""

    @classmethod
    def of(cls, records: Records, is_followed: Flags, stopped_ago: Floats) -> "Practice":
        parts, is_replaced = records.parts, is_followed & ~records.failed & ~records.is_running
        planned_days = parts.sum(records.calendar_days * is_replaced) / np.maximum(parts.sum(is_replaced), 1)
        days = parts.spread(np.maximum(_PRACTICE_DAYS, _PRACTICE_LIVES * planned_days))
        entry = np.maximum(records.entry, records.age - (days - stopped_ago) * records.pace)
        keep = entry < records.age
        recent = parts.where(keep)
        stops = recent.sum((is_replaced | records.failed)[keep])
        mean_run_days = recent.sum((records.age - entry)[keep]) / np.maximum(stops, 1)
        return cls(recent, records.age[keep], entry[keep], is_replaced[keep], mean_run_days)

    @property
    def replacements(self) -> Floats:
        return self.parts.sum(self.is_replaced)

    def take(self, parts: Ints) -> "Practice":
        some, rows = self.parts.take(parts)
        return Practice(some, self.age[rows], self.entry[rows], self.is_replaced[rows], self.mean_run_days[parts])

    def left_in_place(self, part: Ints, age: Floats) -> Floats:
        """P at ages of shape (points, len(part)). Past the oldest run, replacement goes on at its mean rate."""
        # One more run that is never replaced keeps a lone replacement from becoming a rule.
        ends, oldest = self.parts.last + 1, self.parts.max(self.age)
        estimate = kaplan_meier(
            Groups(self.parts.sizes + 1, axis=-1),
            np.insert(self.age, ends, oldest),
            np.insert(self.is_replaced, ends, False),
            np.tile(part, len(age)),
            age.ravel(),
            np.insert(self.entry, ends, 0.0),
        ).reshape(age.shape)
        rate = self.replacements / self.parts.sum(self.age - self.entry)
        return np.maximum(estimate * np.exp(-rate[part] * np.maximum(age - oldest[part], 0)), 1e-200)


def planned_course(practice: Practice, life: LifeDistributions, horizon_days: Floats, positions: Positions) -> Floats:
    """(part, share): the mean number of further pieces by each of `COURSE_SHARES` of the horizon."""
    sizes = positions.parts.sizes
    course = np.zeros((len(sizes), len(COURSE_SHARES)))
    planning = np.flatnonzero((practice.replacements > 0) & (sizes > 0))
    for batch in batches(np.minimum(sizes[planning], 300) + 10, 4000):
        parts = planning[batch]
        course[parts] = _course(practice.take(parts), life.take(parts), horizon_days[parts], positions.take(parts))
    return course


def _course(practice: Practice, life: LifeDistributions, horizon_days: Floats, held: Positions) -> Floats:
    """The mean pieces that planned replacement adds, (part, share), from the renewal equation with and without it.

    Every unit of a part is given the mean of their hazard ratios.
    """
    positions, age, pace = held.parts, held.age, held.pace
    mean_pace, life = positions.mean(pace), life.scaled(positions.mean(held.ratio)).in_single_precision()
    horizon = horizon_days * mean_pace
    step = np.minimum(horizon, _MOST_LIVES * practice.mean_run_days) / _STEPS

    ages = (np.arange(_STEPS * _SAMPLES)[:, None] + 0.5) / _SAMPLES * step
    new = 1 - life.failure_chance(life.hazard_sum(ages[:, None]))
    new = np.stack([new, new * practice.left_in_place(np.arange(len(step)), ages)], axis=1)
    renewals = renewal_density(np.maximum(new.reshape(_STEPS, _SAMPLES, 2, -1).mean(axis=1), 1e-4))

    place, speed = age / positions.spread(step), pace / positions.spread(mean_pace)
    classes, class_of = merged(len(step), positions.owner, np.floor(place * _SAMPLES), np.round(np.log(speed) * 5))
    units = np.bincount(class_of)
    place, speed = np.bincount(class_of, place) / units, np.bincount(class_of, speed) / units
    ages, life = (place + np.arange(_STEPS + 1)[:, None] * speed) * classes.spread(step), life.take(classes.owner)
    hazard, left = life.hazard_sum(ages[:, None]), practice.left_in_place(classes.owner, ages)
    running = 1 - life.failure_chance(hazard[1:] - hazard[0])
    first = classes.sum(units * (1 - np.stack([running, running * left[1:] / left[0]], axis=1)))

    counts = convolved(renewals, first)
    added = counts[:, 1] - counts[:, 0]
    late_rate = (added[-1] - added[_STEPS // 2 - 1]) / (_STEPS // 2)
    course = at_steps(added, late_rate, COURSE_SHARES[:, None] * horizon / step)
    return np.maximum(course, 0).T

"""Readings cut into lives: a life runs from one renewal to the next."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...schemas.arrays import Flags, Floats, Ints
from ...schemas.lazy import cached_property
from ...schemas.wear import WearSettings
from ..core.days import YEAR_DAYS, day_numbers
from ..core.forecaster import Frames
from ..core.limits import limit_values
from ..core.replay import histories_until
from ..stats.groups import Groups
from .renewals import find_jumps

_MOST_WAYS = 100
"""Readings that span this many times the way to the limit are taken as a fault of the record. A judgement."""


@dataclass(frozen=True)
class Lives:
    """Degradation records. A series is one parameter of one asset, and a life is its readings between two renewals.

    `day`, `value` and `is_outlier` have an entry per reading, and the other arrays one per life.
    """

    groups: Groups
    day: Floats
    value: Floats
    is_outlier: Flags
    keys: pd.DataFrame
    """asset_id and parameter."""
    lower: Floats
    upper: Floats
    sign: Floats
    """+1 where wear raises the value, -1 where it lowers it."""
    is_current: Flags
    follows_flag: Flags
    follows_fall: Flags
    ends_in_fall: Flags
    usual_gap_days: Floats
    """The mean interval between the readings of all the series' lives; NaN with one reading."""
    tonnage_per_day: Floats
    """Over the series' last year of tonnage readings."""

    def __len__(self) -> int:
        return len(self.groups)

    @cached_property
    def series(self) -> Groups:
        """The lives of each series, where none has been left out."""
        return Groups.starting(np.roll(self.is_current, 1))

    @cached_property
    def readings(self) -> Groups:
        """The readings of each series, over all its lives."""
        return Groups(self.series.sum(self.groups.sizes).astype(np.int64))

    @cached_property
    def last_day(self) -> Floats:
        return self.day[self.groups.last]

    @cached_property
    def last_value(self) -> Floats:
        return self.value[self.groups.last]

    @cached_property
    def wear_limit(self) -> Floats:
        """The limit that wear runs toward, times `sign`."""
        return np.where(self.sign > 0, self.upper, -self.lower)

    @cached_property
    def is_plausible(self) -> Flags:
        """Lives that began within the limit that they wear toward, and have no absurd reading."""
        way = self.wear_limit - self.sign * self.value[self.groups.first]
        extent = self.groups.max(self.value) - self.groups.min(self.value)
        return (way > 0) & (extent < _MOST_WAYS * way) & (way < 1e100)

    @cached_property
    def is_beyond(self) -> Flags:
        """Readings at or past a limit."""
        return (self.value >= self.groups.spread(self.upper)) | (self.value <= self.groups.spread(self.lower))

    def take(self, members: Ints) -> "Lives":
        groups, rows = self.groups.take(members)
        return self._part(groups, rows, members)

    def joined(self, members: Ints) -> "Lives":
        """Each of those lives becomes part of the one before it."""
        starts = np.ones(len(self), bool)
        starts[members] = False
        wholes = Groups.starting(starts)
        lives = self._part(
            Groups(wholes.sum(self.groups.sizes).astype(np.int64)), np.arange(len(self.day)), wholes.first
        )
        return replace(lives, is_current=self.is_current[wholes.last], ends_in_fall=self.ends_in_fall[wholes.last])

    def until(self, members: Ints, seen: Ints) -> "Lives":
        """Those lives as they were after their first `seen` readings."""
        return self._part(*histories_until(self.groups, members, seen), members)

    def current(self) -> "Lives":
        return self.take(np.flatnonzero(self.is_current))

    def only(self, keep: Flags) -> "Lives":
        """The same lives with some readings; each must keep one."""
        groups = Groups(self.groups.sum(keep).astype(np.int64))
        return self._part(groups, np.flatnonzero(keep), np.arange(len(self)))

    def crossing_days(self, rows: Ints) -> Floats:
        """When the limit was met on the way to each of those readings, which are at or past it."""
        life = self.groups.owner[rows]
        before = np.maximum(rows - 1, self.groups.first[life])
        limit = np.where(self.value[rows] >= self.upper[life], self.upper[life], self.lower[life])
        rise = self.value[rows] - self.value[before]
        share = np.divide(limit - self.value[before], rise, out=np.zeros(len(rows)), where=rise != 0)
        return self.day[before] + np.clip(share, 0, 1) * (self.day[rows] - self.day[before])

    def first_crossing_days(self) -> Floats:
        """When each life first met a limit; NaN if it did not."""
        first_beyond = self.groups.min(np.where(self.is_beyond, np.arange(len(self.day)), len(self.day)))
        crossed_day = self.crossing_days(np.minimum(first_beyond, self.groups.last))
        return np.where(first_beyond <= self.groups.last, crossed_day, np.nan)

    def _part(self, groups: Groups, rows: Ints, members: Ints) -> "Lives":
        return Lives(
            groups,
            self.day[rows],
            self.value[rows],
            self.is_outlier[rows],
            self.keys.take(members).reset_index(drop=True),
            self.lower[members],
            self.upper[members],
            self.sign[members],
            self.is_current[members],
            self.follows_flag[members],
            self.follows_fall[members],
            self.ends_in_fall[members],
            self.usual_gap_days[members],
            self.tonnage_per_day[members],
        )


def split_lives(frames: Frames, settings: WearSettings) -> Lives:
    """Every life of every series in `measurements`, in key order."""
    readings = frames["measurements"]
    series = Groups.of(readings["asset_id"], readings["parameter"])
    keys = readings[["asset_id", "parameter"]].take(series.first).reset_index(drop=True)
    day, value = day_numbers(readings["measured_on"]), readings["value"].to_numpy(float)
    is_flagged = readings["renewed"].to_numpy(bool, na_value=False)
    lower, upper = limit_values(keys, frames["limits"])
    with np.errstate(all="ignore"):
        jumps = find_jumps(series, day, value, is_flagged, lower, upper, settings.renewal_fall_sigmas)

    groups = Groups.starting((series.place == 0) | is_flagged | jumps.is_renewal)
    owner = series.owner[groups.first]
    gaps = np.where(series.sizes > 1, series.sizes - 1, np.nan)
    return Lives(
        groups,
        day,
        value,
        jumps.is_outlier,
        keys.take(owner).reset_index(drop=True),
        lower[owner],
        upper[owner],
        jumps.sign[owner],
        is_current=groups.last == series.last[owner],
        follows_flag=is_flagged[groups.first] & (series.place[groups.first] > 0),
        follows_fall=jumps.is_renewal[groups.first],
        ends_in_fall=jumps.is_unconfirmed[groups.last],
        usual_gap_days=((day[series.last] - day[series.first]) / gaps)[owner],
        tonnage_per_day=_tonnage_per_day(series, day, readings["tonnage"].to_numpy(float))[owner],
    )


def _tonnage_per_day(series: Groups, day: Floats, tonnage: Floats) -> Floats:
    """Over the year up to the last reading that has a tonnage. A step on which the count restarts is left out."""
    known = ~np.isnan(tonnage)
    counted = Groups.of(series.owner[known])
    day, carried = day[known], counted.steps(tonnage[known])
    gap_days = counted.steps(day)
    days_in_year = np.minimum(gap_days, day - counted.spread(day[counted.last] - YEAR_DAYS))
    counts = (carried >= 0) & (days_in_year > 0)
    days = counted.sum(np.where(counts, days_in_year, 0))
    per_day = np.full(len(series), np.nan)
    per_day[series.owner[known][counted.first]] = counted.sum(
        np.where(counts, carried * days_in_year / gap_days, 0)
    ) / np.where(days > 0, days, np.nan)
    return per_day

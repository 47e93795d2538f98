"""Tells renewals from noise, outliers, dropouts, recoveries and thaws.

A renewal is a fall against the wear that is far beyond the noise, comes in one step and stays, so that wear starts
again from there. Other falls are told by what surrounds them:

- a dropout or a recovery after rest is regained far sooner than wear would regain it, and its readings are left out;
- a thaw is gradual, or comes at the same time of year again without steady wear to undo.

The constants are judgements, checked on the public track, road and belt records and on made-up batteries.
"""

from dataclasses import dataclass

import numpy as np

from ...schemas.arrays import Flags, Floats, Ints
from ...schemas.lazy import cached_property
from ..stats.groups import Groups

_LEAST_SHARE_OF_RANGE = 0.15
"""A smaller fall than this share of the series' range is no renewal."""
_SURE_SHARE_OF_WAY = 1 / 3
"""A fall by this share of the way from the best reading to the limit needs only one reading to confirm it."""
_CONFIRMING_READINGS = 5
"""A smaller one needs this many, or `_RECOVERY_DAYS`, and must undo half the wear."""
_RECOVERY_READINGS, _RECOVERY_DAYS = 12, 150
"""How long a recovery is waited for, and how long one may last."""
_SEASON_SLACK_DAYS = 40
"""How much sooner or later a season may turn in another year."""
_OFF_SEASON_DAYS = np.array([-260, -200, 105, 165])
"""Days from a spring thaw that fall in summer and early autumn."""
_SHORT_READINGS = 5
"""A series of no more readings does not show its noise."""
_ZERO_STEPS = 4
"""A zero is no reading if it lies this many usual steps from its neighbours."""


@dataclass(frozen=True)
class Jumps:
    """`sign` has an entry per series; the others one per reading."""

    sign: Floats
    """+1 where wear raises the value, -1 where it lowers it."""
    is_renewal: Flags
    is_outlier: Flags
    is_unconfirmed: Flags
    """Last readings after a fall that may yet prove a renewal. Until then they are outliers too."""


def find_jumps(
    series: Groups, day: Floats, value: Floats, is_flagged: Flags, lower: Floats, upper: Floats, sigmas: float
) -> Jumps:
    """Wear runs toward the limit or, with two limits or none, the way the steps go."""
    is_outlier, is_unconfirmed = _dropped_to_zero(series, day, value, is_flagged)
    rest = ~is_outlier
    steps = _Steps(series.where(rest), day[rest], value[rest], is_flagged[rest], lower, upper, sigmas)
    is_renewal = np.zeros(len(day), bool)
    is_renewal[rest], is_outlier[rest], is_unconfirmed[rest] = steps.judged()
    return Jumps(steps.sign, is_renewal, is_outlier, is_unconfirmed)


def values_on(series: Groups, day: Floats, values: Floats, owner: Ints, at: Floats) -> Floats:
    """The values of the series `owner` on the days `at`, straight between readings; NaN outside the record."""
    # Days are whole and far below ten million, so one key orders all series exactly.
    found = np.interp(owner * 1e7 + at, series.owner * 1e7 + day, values) if len(owner) else at
    return np.where((at >= day[series.first[owner]]) & (at <= day[series.last[owner]]), found, np.nan)


def _dropped_to_zero(series: Groups, day: Floats, value: Floats, is_flagged: Flags) -> tuple[Flags, Flags]:
    """Runs of exact zeros that begin and end with a jump, and those of them that end their series."""
    is_zero = (value == 0) & ~is_flagged
    if not (is_zero & (series.place > 0)).any():
        return np.zeros(len(day), bool), np.zeros(len(day), bool)
    size, gap_days = np.abs(series.steps(value)), series.steps(day)
    usual = series.median(np.where((value == 0) | (np.roll(value, 1) == 0), np.nan, size))
    far = _ZERO_STEPS * np.fmax(usual, series.min(np.where(size > 0, size, np.nan)))

    runs = Groups.of(series.owner, is_zero)
    owner, after = series.owner[runs.first], np.minimum(runs.last + 1, len(day) - 1)
    is_last, before = runs.last == series.last[owner], value[runs.first - 1]
    waited = np.maximum(gap_days[after] / series.median(gap_days)[owner], 1)
    returns = (value[after] / before > 0.5) & (np.abs(value[after]) > far[owner] * waited)
    is_dropout = is_zero[runs.first] & (size[runs.first] > far[owner]) & (is_last | returns)
    return runs.spread(is_dropout), runs.spread(is_dropout & is_last)


class _Steps:
    """The steps between readings, turned so that wear raises the level. A step belongs to the reading that ends it.

    The noise is the root mean square of the ordinary steps about the series' median rate, and no less than rounding
    to its smallest step would give.
    """

    def __init__(
        self, series: Groups, day: Floats, value: Floats, is_flagged: Flags, lower: Floats, upper: Floats, sigmas: float
    ) -> None:
        step, gap_days = np.where(is_flagged, np.nan, series.steps(value)), series.steps(day)
        rate = np.nan_to_num(series.median(step / gap_days))
        surprise = step - series.spread(rate) * gap_days
        self.smallest = np.nan_to_num(series.min(np.where(step != 0, np.abs(step), np.nan)))
        # Repeated readings show that the smallest step is the gauge's last digit.
        rounding = self.smallest * np.where(series.sum(step == 0) > 0, 0.5, 0.2)
        rough = np.fmax(1.4826 * series.median(np.abs(surprise)), rounding)
        is_ordinary = np.abs(surprise) <= 4 * series.spread(rough)
        freedom = np.maximum(series.sum(is_ordinary) - 1, 0.5)
        noise = np.sqrt(series.sum(np.where(is_ordinary, surprise, 0) ** 2) / freedom)
        # A short series knows its noise badly, and a long one has many chances of a large step.
        noise = np.maximum(noise * (1 + 4 / freedom), rounding)
        self.far = series.spread(noise * (sigmas + np.maximum(np.log10(series.sizes) - 2, 0)))

        drift_sign = np.where(series.sum(np.where(is_ordinary, step, 0)) < 0, -1.0, 1.0)
        self.sign = np.where(np.isnan(lower) == np.isnan(upper), drift_sign, np.where(np.isnan(lower), 1.0, -1.0))
        toward = series.spread(self.sign)
        self.series, self.day, self.limit = series, day, np.where(self.sign > 0, upper, -lower)
        self.level, self.step, self.surprise = toward * value, toward * step, toward * surprise
        self.rate = np.maximum(self.sign * rate, 0)
        self.stretches = Groups.starting(np.isnan(step))

    def judged(self) -> tuple[Flags, Flags, Flags]:
        """Renewals, outliers, and the outliers that are unconfirmed falls."""
        day, level = self.day, self.level
        falls = np.flatnonzero(self._is_fall)
        owner, depth = self.series.owner[falls], -self.step[falls]
        stretch = self.stretches.owner[falls]
        first, last = self.stretches.first[stretch, None], self.stretches.last[stretch, None]
        # Arrays of shape (falls, readings). A stretch's last or first reading stands in for those beyond it.
        later = np.minimum(falls[:, None] + np.arange(_RECOVERY_READINGS + 1), last)
        earlier = np.maximum(falls[:, None] - np.arange(1, 5), first)

        def soon_moved(rows: Ints) -> Floats:
            """How far the level outran steady wear, within a third of the days that wear needs for the fall."""
            worn = self.rate[owner, None] * (day[rows] - day[rows[:, :1]])
            moved = np.where(np.abs(worn) <= depth[:, None] / 3, level[rows] - level[rows[:, :1]] - worn, 0)
            return moved / depth[:, None]

        best = self._best[owner]
        way = np.where(np.isnan(self.limit[owner]), self._range[owner], self.limit[owner] - best)
        is_deep = depth >= _SURE_SHARE_OF_WAY * way
        # A shallow fall is a recovery if it is soon made up at all.
        is_soon = day[later] - day[falls, None] <= _RECOVERY_DAYS
        made_up = np.where(is_soon & ~is_deep[:, None], (level[later] - level[falls, None]) / depth[:, None], 0)
        # A rise that came at this time last year too is the season's.
        last_year = values_on(self.series, day, level, owner[:, None], day[later] - 365)
        seasonal = last_year - last_year[:, :1] - self.rate[owner, None] * (day[later] - day[falls, None])
        regained = np.maximum(soon_moved(later), np.minimum(made_up, 1)) - np.fmax(seasonal, 0) / depth[:, None]
        regained[self._is_spike[later]] = 0
        is_regained = regained.max(axis=1) > 0.5
        ends_hump = soon_moved(earlier).min(axis=1) < -0.75
        whole_fall = level[earlier[:, :3]].max(axis=1) - level[later[:, :3]].min(axis=1)
        is_gradual = (depth < whole_fall / 2) | (np.roll(self._is_fall, -1)[falls])
        # In a record's first year there is no other to compare with, and a quick rise before the fall must do.
        start = self.series.first[owner]
        began_on_hump = (day[falls] - day[start] < 200) & (level[earlier].max(axis=1) - level[start] > depth / 2)
        is_thaw = (self._recurs(falls) | began_on_hump) & self._rests(falls)
        is_own = ~(ends_hump | is_gradual | is_thaw)

        back = falls + (regained >= 0.8 * regained.max(axis=1, keepdims=True)).argmax(axis=1)
        is_recovery = is_own & is_regained & ((back - falls <= 3) | (day[back] - day[falls] <= _RECOVERY_DAYS))

        is_lasting = (
            is_own & ~is_regained & self._is_large[falls] & (is_deep | (depth >= (level[falls - 1] - best) / 2))
        )
        # A fall from past the limit was due, so it needs no confirming, unless it may be a sensor's zero.
        was_due = (level[falls - 1] >= self.limit[owner]) & (level[falls] != 0)
        needed = np.where(is_deep, np.where(was_due, 0, 1), _CONFIRMING_READINGS)
        end = last[:, 0]
        is_confirmed = (end - falls >= needed) | (day[end] - day[falls] > _RECOVERY_DAYS)
        is_waiting = is_lasting & ~is_confirmed & (end == self.series.last[owner])

        is_unconfirmed = self._within(falls[is_waiting], end[is_waiting] + 1)
        is_outlier = self._is_spike | is_unconfirmed | self._within(falls[is_recovery], back[is_recovery])
        is_renewal = np.zeros(len(day), bool)
        is_renewal[falls[is_lasting & ~is_waiting]] = True
        return is_renewal & ~is_outlier, is_outlier, is_unconfirmed

    @cached_property
    def _is_spike(self) -> Flags:
        """Single readings that jump away and back, unless they do so at that time of another year too."""
        onward = np.roll(self.surprise, -1)
        smaller = np.minimum(np.abs(self.surprise), np.abs(onward))
        is_spike = (self.step * np.roll(self.step, -1) < 0) & (smaller > self.far)
        is_spike &= np.abs(self.surprise + onward) < smaller / 2
        # A dip with a neighbour on each side makes the sound reading between two of them look like a peak.
        is_spike &= ~(np.roll(is_spike, 1) & np.roll(is_spike, -1))
        rows = np.flatnonzero(is_spike & (self.step > 0))
        is_spike[rows[self._recurs(rows) & self._recurs(rows + 1)]] = False
        return is_spike

    @cached_property
    def _best(self) -> Floats:
        return self.series.min(np.where(self._is_spike, np.nan, self.level))

    @cached_property
    def _range(self) -> Floats:
        return self.series.max(np.where(self._is_spike, np.nan, self.level)) - self._best

    @cached_property
    def _is_large(self) -> Flags:
        return -self.step > self.series.spread(np.maximum(_LEAST_SHARE_OF_RANGE * self._range, 1.5 * self.smallest))

    @cached_property
    def _is_fall(self) -> Flags:
        series, depth = self.series, -self.step
        is_fall = (-self.surprise > self.far) & (depth > self.far / 2) & ~self._is_spike & ~np.roll(self._is_spike, 1)
        # With too few steps to know the noise, a fall is judged by the share of the way to the limit that it undoes.
        way_left = np.abs(series.spread(self.limit) - self.level)
        other_steps = series.spread(series.sum(np.nan_to_num(np.abs(depth)))) - np.abs(depth)
        is_clear = (depth > 2 * other_steps) & (depth > way_left / 2)
        is_short = series.spread(series.sizes <= _SHORT_READINGS)
        return np.where(is_short, is_clear | (is_fall & ~(depth < _LEAST_SHARE_OF_RANGE * way_left)), is_fall)

    def _recurs(self, rows: Ints) -> Flags:
        """Whether the series made half of that step at the same time of the year before or after."""
        owner, year = self.series.owner[rows], np.array([[-365], [365]])
        slack = np.array([0, _SEASON_SLACK_DAYS])[:, None, None]
        ends = np.stack([self.day[rows - 1] + year - slack, self.day[rows] + year + slack])
        before, after = values_on(self.series, self.day, self.level, owner, ends)
        moved = after - before - self.rate[owner] * (ends[1] - ends[0])
        return (moved / self.surprise[rows] > 0.5).any(axis=(0, 1))

    def _rests(self, falls: Ints) -> Flags:
        """Whether each fall looks seasonal, in that the level is low in the rest of the year.

        On `_OFF_SEASON_DAYS` it must be less than a quarter of the fall above the reading that ends the fall. Steady
        wear, as after a renewal, would have made up more than that.
        """
        at = self.day[falls] + _OFF_SEASON_DAYS[:, None]
        highest = np.fmax.reduce(values_on(self.series, self.day, self.level, self.series.owner[falls], at))
        return highest < self.level[falls] - self.step[falls] / 4

    def _within(self, starts: Ints, ends: Ints) -> Flags:
        """The rows from each start up to, but without, its end."""
        count = len(self.day) + 1
        return np.cumsum(np.bincount(starts, minlength=count) - np.bincount(ends, minlength=count))[:-1] > 0

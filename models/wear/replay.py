"""Recalibrates the guaranteed life by a backtest on the fleet's own lives, and shortens it where it clearly failed.

Each life is cut at its first reading past each of `STAGES`, and forecast from there. Its shortfall is
ln(true life / median) / ln(bound / median), so the bound failed where that is above one. The stretch is the
Kaplan-Meier quantile of the shortfalls, at the confidence less `_ERRORS` binomial standard errors. It is never below
one, since assets that are renewed just before their limit hide crossings and would flatter any bound.
"""

from dataclasses import replace

import numpy as np

from ...schemas.arrays import Flags, Floats
from ..stats.groups import Groups
from ..stats.kaplan_meier import survival_at
from .evidence import tracks_in_blocks
from .fleet import STAGES, Fleets, teaches
from .forecast_paths import ForecastPaths, quantile
from .posterior import BLOCK_DRAWS, draw, draw_count
from .series import Lives

_LEAST_CROSSINGS = 10
"""Fewer crossings cannot show how often a bound fails. A judgement."""
_MOST_LIVES = 400
"""Enough to measure a 5% share to about one point."""
_ERRORS = 2.0
"""The standard errors by which the bound must fail before it is stretched. Tuned on the public roads and belts."""
_MOST_STRETCH = 3.0
"""A judgement: beyond this the bound is next to zero anyway."""


def with_replayed_stretch(fleets: Fleets, lives: Lives, confidence: float) -> Fleets:
    fleet = fleets.find(lives.keys["parameter"])
    members = np.flatnonzero((fleet >= 0) & teaches(lives) & (lives.sign == fleets.sign[fleet]))
    members = members[np.argsort(fleet[members], kind="stable")]
    members = members[Groups.of(fleet[members]).thinned(_MOST_LIVES)]
    crossed_day = lives.first_crossing_days()
    crossings = np.bincount(fleet[members], np.isfinite(crossed_day[members]), len(fleets.lives))
    members = members[crossings[fleet[members]] >= _LEAST_CROSSINGS]
    if not len(members) or confidence <= 0.5:
        return fleets

    cases = np.repeat(members, len(STAGES))
    fleet, is_seen = fleet[cases], np.isfinite(crossed_day[cases])
    ended_day = np.where(is_seen, crossed_day[cases], lives.last_day[cases])
    past = _cut(lives.take(cases), np.tile(STAGES, len(members)))
    limit, lasted_days = past.wear_limit, ended_day - past.last_day

    # How far each life fell short of its median, in units of the way from the median to the bound.
    shortfall, count = np.full(len(past), np.nan), draw_count(confidence)
    for chosen, tracks in tracks_in_blocks(past, past.sign, np.flatnonzero(lasted_days > 0), BLOCK_DRAWS // count):
        draws = draw(tracks, limit[chosen], fleets, fleet[chosen], count)
        days = np.sort(ForecastPaths(draws, tracks.level[-1], tracks.step_days).days_to_limit())
        median, bound = quantile(days, np.array([0.5, 1 - confidence])).T
        shortfall[chosen] = np.log(lasted_days[chosen] / median) / np.log(bound / median)

    stretch, groups = fleets.stretch.copy(), Groups.of(fleet)
    for rows in np.split(np.arange(len(fleet)), groups.first[1:]):
        error = np.sqrt(confidence * (1 - confidence) * len(STAGES) / len(rows))
        for stage in range(len(STAGES)):
            scored = rows[np.isfinite(shortfall[rows]) & (rows % len(STAGES) == stage)]
            needed = _needed_stretch(shortfall[scored], is_seen[scored], confidence - _ERRORS * error)
            stretch[fleet[rows[0]], stage] = needed
    return replace(fleets, stretch=stretch)


def _cut(lives: Lives, share: Floats) -> Lives:
    groups = lives.groups
    level = groups.spread(lives.sign) * lives.value
    mark = level[groups.first] + share * (lives.wear_limit - level[groups.first])
    passed = groups.min(np.where(level >= groups.spread(mark), groups.place, np.inf))
    return lives.until(np.arange(len(lives)), np.minimum(passed + 1, groups.sizes).astype(np.int64))


def _needed_stretch(shortfall: Floats, is_seen: Flags, confidence: float) -> float:
    """The Kaplan-Meier quantile of the shortfalls, kept between 1 and `_MOST_STRETCH`.

    A life that has not met its limit is left-censored: its true shortfall is at most the one given.
    """
    broken = shortfall[survival_at(-shortfall, is_seen, -shortfall) < confidence]
    return float(np.clip(broken.max(), 1, _MOST_STRETCH)) if len(broken) else 1.0

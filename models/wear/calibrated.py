"""Residual life from a Bayesian degradation model with a yearly cycle, and a prior learned from the fleet.

The life ends when a reading first meets a limit. `expected_days` is the median of that time, and `guaranteed_days` its
one-sided lower quantile at `confidence`. The bands are two-sided and bound a single reading.

`series` cuts the readings into lives, and `cycles` and `seasons` take the yearly cycle out. `evidence` weighs the
`path_shapes` against what is left, `fleet` gives the prior, `posterior` the draws, and `forecast_paths` the lives.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...schemas.arrays import Floats, Ints
from ...schemas.inputs import MEASURED
from ..core.bands import NEAR_PERIODS, band_rows, periods_ahead
from ..core.days import MONTH_DAYS, YEAR_DAYS
from ..core.forecaster import Context, Forecaster, Frames
from ..core.periods import MONTH
from ..core.statuses import Statuses
from .condition import Condition, condition_of
from .cycles import Cycles, FleetCycles, learn_cycles
from .evidence import Tracks, tracks_in_blocks
from .flatness import flatness_of
from .fleet import LEAST_READINGS, Fleets, learn_fleets, sampled, teaches
from .forecast_paths import ForecastPaths, chance_by, quantile, stretched
from .next_life import learn_whole_lives, next_lives
from .posterior import BLOCK_DRAWS, draw, draw_count
from .reading_bands import reading_bands
from .replay import with_replayed_stretch
from .seasons import Seasons, at_yearly_low, with_cycles
from .series import Lives, split_lives

METHOD = "calibrated"
_SURE_OF_WEAR = 0.95
"""The share of draws that must rise for wear to count as clear; the usual level of a one-sided test."""
_SURE_OF_DIRECTION = 6
"""With fewer readings between two limits, the fleet says which way the wear runs. A judgement."""
_FORETOLD_HORIZONS = 4
"""Flat readings are overruled where the posterior shows clear wear and the expected life is within this many times
`near_days` of `_judge`. A judgement."""


@dataclass(frozen=True)
class Learned:
    fleets: Fleets | None
    cycles: FleetCycles | None
    whole_lives: pd.DataFrame


@np.errstate(all="ignore")
def learn(frames: Frames, context: Context) -> Learned:
    lives = split_lives({**frames, "measurements": sampled(frames["measurements"])}, context.settings.wear)
    lives = lives.only(~lives.is_outlier)
    fleet_cycles = learn_cycles(lives)
    lives, cycles = with_cycles(lives, fleet_cycles)
    trends = at_yearly_low(lives, cycles, lives.series.owner)
    fleets = learn_fleets(trends)
    fleets = fleets and with_replayed_stretch(fleets, trends, context.settings.planning.confidence)
    return Learned(fleets, fleet_cycles, learn_whole_lives(lives))


@np.errstate(all="ignore")
def forecast(frames: Frames, context: Context, learned: Learned) -> dict[str, pd.DataFrame]:
    planning = context.settings.planning
    every, cycles = with_cycles(split_lives(frames, context.settings.wear), learned.cycles)
    current = every.current()
    condition = condition_of(current, context)
    outlook = _Outlook(condition, learned.fleets, cycles, context)
    statuses, expected, guaranteed = _judge(condition, outlook, context)
    next_days, next_guaranteed_days = next_lives(
        every.only(~every.is_outlier),
        np.where(outlook.shows_wear & ~condition.is_past, expected, np.nan),
        guaranteed,
        learned.whole_lives,
        planning.confidence,
    )

    keys = current.keys.assign(scenario=MEASURED, method=METHOD)
    lives = keys.assign(
        **condition.life_columns(expected, guaranteed, outlook.meets_upper),
        expected_periods=np.where(condition.is_past, condition.crossed_days, expected) / MONTH_DAYS,
        guaranteed_periods=np.where(condition.is_past, condition.crossed_days, guaranteed) / MONTH_DAYS,
        confidence=planning.confidence,
        limit_probability=np.where(condition.is_past, 1, outlook.limit_probability),
        next_life_days=next_days,
        next_guaranteed_days=next_guaranteed_days,
        **statuses.columns(),
    ).assign(readings=outlook.lives.groups.sizes)
    owner, ahead = periods_ahead(outlook.has_fit, expected / MONTH_DAYS)
    columns = ("lower_value", "expected_value", "upper_value", "within_limit_probability")
    band = dict(zip(columns, outlook.bands[:, owner, ahead - 1], strict=True))
    bands = band_rows(keys, statuses, MONTH, MONTH.holding(current.last_day), owner, ahead, **band)
    return {"residual_life": lives, "trend_bands": bands}


def _with_fleets(lives: Lives, fleets: Fleets | None) -> tuple[Lives, Ints]:
    """The lives, and the fleet of each: -1 where no other life wears the same way toward a limit."""
    if fleets is None:
        return lives, np.full(len(lives), -1)
    fleet = fleets.find(lives.keys["parameter"])
    others = fleets.lives[fleet] - (teaches(lives) & (lives.sign == fleets.sign[fleet]))
    # Between two limits, a few noisy readings do not show which way the wear runs.
    is_unsure = (fleet >= 0) & (lives.groups.sizes < _SURE_OF_DIRECTION) & np.isfinite(lives.lower + lives.upper)
    lives = replace(lives, sign=np.where(is_unsure, fleets.sign[fleet], lives.sign))
    has_fleet = (others > 0) & (lives.sign == fleets.sign[fleet]) & np.isfinite(lives.wear_limit)
    return lives, np.where(has_fleet, fleet, -1)


class _Outlook:
    """The forecast of every current life. Days count from its last reading; NaN where there is no fit."""

    def __init__(self, condition: Condition, fleets: Fleets | None, cycles: Cycles, context: Context) -> None:
        self._condition, self._planning = condition, context.settings.planning
        lives, self.fleet = _with_fleets(condition.lives.only(~condition.lives.is_outlier), fleets)
        self.lives, self.cycles = at_yearly_low(lives, cycles, np.arange(len(lives))), cycles
        self.peak = np.zeros(len(lives))
        lives, count = self.lives, len(self.lives)
        self.has_fit = lives.groups.sizes >= np.where(self.fleet >= 0, 2, LEAST_READINGS)
        self.expected_days, self.guaranteed_days, self.limit_probability, self.fleet_share = np.full((4, count), np.nan)
        self.shows_wear, self.meets_upper = np.zeros(count, bool), lives.sign > 0
        self.bands = np.full((4, count, NEAR_PERIODS), np.nan)

        draws = draw_count(self._planning.confidence)
        for has_fleet, has_cycle in product((False, True), repeat=2):
            members = np.flatnonzero(self.has_fit & ((self.fleet >= 0) == has_fleet) & (cycles.has_cycle == has_cycle))
            for chosen, tracks in tracks_in_blocks(lives, lives.sign, members, BLOCK_DRAWS // draws):
                seasons = None
                if has_cycle:
                    seasons = Seasons(cycles.table(chosen, lives.sign[chosen]), cycles.spread[chosen], tracks.day[-1])
                    self.peak[chosen] = seasons.table.max(axis=1) * (1 + 2 * seasons.spread)
                self._look_ahead(chosen, tracks, fleets if has_fleet else None, seasons, draws)

    def _look_ahead(
        self, chosen: Ints, tracks: Tracks, fleets: Fleets | None, seasons: Seasons | None, count: int
    ) -> None:
        lives, confidence = self.lives, self._planning.confidence
        sign, last_day = lives.sign[chosen], self._condition.lives.last_day[chosen]
        limit, back_limit = lives.wear_limit[chosen], np.where(sign > 0, lives.lower[chosen], -lives.upper[chosen])
        draws = draw(tracks, limit, fleets, self.fleet[chosen], count)
        paths = ForecastPaths(draws, tracks.level[-1], tracks.span_days / (lives.groups.sizes[chosen] - 1))
        # The last reading may be an outlier that was left out.
        skipped_days = last_day - tracks.day[-1]

        days = seasons.days_to_limit(paths) if seasons else paths.days_to_limit()
        days = np.where((limit == draws.target)[:, None], days, np.inf)
        rising = (draws.rate > 0).mean(axis=1)
        self.shows_wear[chosen] = (rising >= _SURE_OF_WEAR) | ((1 - rising >= _SURE_OF_WEAR) & np.isfinite(back_limit))
        if np.isfinite(back_limit).any():
            back_days = np.where(np.isfinite(back_limit)[:, None], paths.days_back_to(back_limit), np.inf)
            is_back = quantile(np.sort(back_days), 1 - confidence) < quantile(np.sort(days), 1 - confidence)
            self.meets_upper[chosen] ^= is_back
            days = np.minimum(days, back_days)
        days.sort(axis=1)
        if fleets is not None and fleets.stretch[self.fleet[chosen]].max() > 1:
            days = stretched(days, fleets.stretch_at(self.fleet[chosen], limit - tracks.level[-1]))
        self.expected_days[chosen] = expected = quantile(days, 0.5) - skipped_days
        self.guaranteed_days[chosen] = quantile(days, 1 - confidence) - skipped_days
        self.guaranteed_days[chosen[~np.isfinite(draws.rate).all(axis=1)]] = np.nan
        self.fleet_share[chosen] = draws.fleet_share
        has_limit = np.isfinite(limit) | np.isfinite(back_limit)
        order_days = skipped_days + self._condition.idle_days[chosen] + self._planning.order_period_days
        self.limit_probability[chosen] = np.where(has_limit, chance_by(days, order_days), np.nan)

        period_ends = MONTH.last_day(MONTH.holding(last_day)[:, None] + np.arange(NEAR_PERIODS + 1))

        def levels_of(of: Ints) -> Callable[[int], NDArray]:
            levels, ahead_days = paths.levels_of(of), period_ends[of] - tracks.day[-1, of, None]

            def levels_in(period: int) -> NDArray:
                days = ahead_days[:, [period]]
                return levels(days) + seasons.rise(of, days, count) if seasons else levels(days)

            return levels_in

        periods = np.bincount(periods_ahead(np.ones(len(chosen), bool), expected / MONTH_DAYS)[0])
        edges = np.array([back_limit, limit]) - draws.target
        bands = reading_bands(levels_of, periods, edges, confidence, (expected > YEAR_DAYS) & (seasons is None))
        low, middle, high = sign[:, None] * (draws.target[:, None] + bands[:3])
        within = np.where(has_limit[:, None], bands[3], np.nan)
        self.bands[:, chosen] = np.minimum(low, high), middle, np.maximum(low, high), within


def _judge(condition: Condition, outlook: _Outlook, context: Context) -> tuple[Statuses, Floats, Floats]:
    """The statuses, and the expected and guaranteed days that are published."""
    lives, years = outlook.lives, context.settings.wear.search_years
    # Without clear wear, only scatter and doubt lead to the limit. That is a real risk when near, and no life when far.
    span_days = lives.last_day - lives.day[lives.groups.first]
    near_days = np.maximum(2 * span_days, 2 * max(YEAR_DAYS, context.settings.planning.order_period_days))
    horizon = np.where(outlook.shows_wear, years * YEAR_DAYS, np.minimum(near_days, years * YEAR_DAYS))
    at_peak = replace(lives, value=lives.value + lives.groups.spread(lives.sign * outlook.peak))
    flatness = flatness_of(at_peak, near_days + condition.idle_days, context.settings.planning.confidence)
    # A fleet may know that its lives start flat and then wear out soon; that outweighs a flat start.
    is_foretold = outlook.shows_wear & (outlook.expected_days <= _FORETOLD_HORIZONS * near_days)
    is_flat = flatness.is_flat_and_far & ~is_foretold & ~condition.is_past
    is_answered = (outlook.guaranteed_days <= horizon) & ~is_flat
    guaranteed = np.where(is_answered, outlook.guaranteed_days, np.nan)
    expected = np.where(is_answered & (outlook.expected_days <= years * YEAR_DAYS), outlook.expected_days, np.nan)

    statuses = condition.statuses(
        outlook.has_fit, "This needs three readings, or two and another life of the same parameter to learn from."
    )
    statuses.mark(np.isnan(outlook.guaranteed_days), "failed", "The readings are too large to compute with.")
    statuses.mark(is_flat, "limit_not_reached", "The readings are flat, and the limit is far beyond their scatter.")
    statuses.mark(~is_answered & outlook.shows_wear, "limit_not_reached", f"The limit is over {years} years away.")
    statuses.mark(~is_answered, "limit_not_reached", "The readings show no clear wear, and the limit is not near.")
    is_open = is_answered & ~condition.is_past
    is_unclear, unclear = is_open & ~outlook.shows_wear, "There is no clear wear yet, but"
    is_peaking = outlook.cycles.has_cycle & flatness.is_within_scatter
    statuses.remark(is_unclear & is_peaking, f"{unclear} the seasonal peak comes near the limit.")
    statuses.remark(
        is_unclear & flatness.is_within_scatter & ~is_peaking, f"{unclear} the limit is within the scatter."
    )
    statuses.remark(is_unclear & ~flatness.is_within_scatter, f"{unclear} a drift to the limit cannot be ruled out.")
    statuses.remark(is_open & np.isnan(expected), f"The expected life is over {years} years.")
    is_short = lives.groups.sizes <= LEAST_READINGS
    statuses.remark(is_open & is_short & (outlook.fleet_share > 0.5), "With so few readings, this rests on the fleet.")
    statuses.remark(
        is_open & (outlook.fleet >= 0) & (outlook.fleet_share < 0.1),
        "It wears unlike its fleet, so this rests on its own readings.",
    )
    cycles = outlook.cycles
    statuses.remark(cycles.has_cycle & ~cycles.is_borrowed, "The readings rise and fall with the seasons.")
    statuses.remark(cycles.is_borrowed, "The record is short, so the yearly cycle is that of its fleet.")
    statuses.remark(
        lives.groups.sizes < condition.lives.groups.sizes, "Outliers, dropouts and passing recoveries are left out."
    )
    read = condition.lives
    has_spiked = read.groups.sum(read.is_outlier & read.is_beyond & (read.value != 0)) > 0
    statuses.remark(
        has_spiked & ~condition.is_past, "Some of them were past the limit, and such spikes are not forecast."
    )
    return statuses, expected, guaranteed


FORECASTER = Forecaster(
    name="wear_calibrated",
    subject="asset_id",
    reads=("measurements", "limits"),
    answers="residual_life",
    methods=(METHOD,),
    forecast=forecast,
    learn=learn,
)

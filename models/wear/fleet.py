"""An empirical-Bayes prior from all lives of one parameter, past and present.

It holds the weights of the path shapes and noise mixes, a lognormal distribution of the mean rate under each shape, and
a scaled inverse chi-squared distribution of the noise variance. Lives of one parameter are taken as exchangeable.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from ...schemas.arrays import Flags, Floats, Ints
from ..stats.groups import Groups
from ..stats.mixture import mixture_weights
from .evidence import MODEL_WEIGHTS, MOST_READINGS, least_noise, own_way, tracks_in_blocks, weigh
from .path_shapes import SHAPE_DISTANCES
from .series import Lives

LEAST_READINGS = 3
"""The fewest that show both a rate and a noise."""
STAGES = np.array([0.4, 0.6, 0.8])
"""The shares of the way at which the bound is checked on a fleet's past. A judgement."""
_MOST_SERIES = 2000
"""Per parameter. This and the next two bound the time and memory of learning. Judgements."""
_MOST_LIVES = 600
_BATCH_LIVES = 2000
_PRIOR_LIVES = 2.0
"""What is assumed of the noise mix and of a first reading's error counts as this many lives. A judgement."""
_PRIOR_SHAPE_LIVES = 0.5
"""The general weights of the shapes count as this many lives. It can be few, since each life may also have a shape of
its own. Tuned on the public lasers and on made-up small fleets."""
_PRIOR_RATE_SPREAD = 0.5
"""The log deviation of rates that one imagined life adds. A judgement."""
_HALF_TRUSTED_STEPS = 15
"""A life of this many steps has its likelihood of the shapes raised to the power one half. Tuned on the public belts,
and checked on the track, roads, lasers and cracks."""
_MIX_LIVES = 100
"""The most lives that count toward the choice of the noise mix. Tuned on the same."""
_LEAST_MIX, _LEAST_SHAPE = 0.01, 0.01
"""The weight that every mix keeps, and that every life keeps in the rates of each shape. A judgement."""
_LEAST_START_ERROR = 0.2
"""The least share of a reading's error variance that a first reading keeps. Tuned on the public belts."""
_KEPT_SHAPES = 7
"""Ten did no better on any public set."""


@dataclass(frozen=True)
class Fleets:
    """Each array has an entry per parameter, on its first axis."""

    parameters: pd.Index
    lives: Ints
    sign: Floats
    reach: Floats
    """The usual distance from a life's first reading to its limit, in the reading's unit: about the upper quartile."""
    step_days: Floats
    start_error: Floats
    shapes: Ints
    """(fleets, shapes): the likeliest shapes, to which the arrays below refer."""
    model_weights: Floats
    """(fleets, shapes, mixes), as are the noise's variance and freedom."""
    noise_variance: Floats
    noise_freedom: Floats
    log_rate: Floats
    """(fleets, shapes), as is its spread."""
    log_rate_spread: Floats
    stretch: Floats
    """(fleets, stages): the factor, at least one, on ln(median / life) of the draws below the median. See `replay`."""

    def stretch_at(self, fleet: Ints, way_left: Floats) -> Floats:
        """For lives that far from their limit: straight between the stages, and at least one."""
        stage = np.interp(np.nan_to_num(1 - way_left / self.reach[fleet]), STAGES, np.arange(len(STAGES)))
        nearness = np.maximum(1 - np.abs(stage[:, None] - np.arange(len(STAGES))), 0)
        return 1 + (nearness * (self.stretch[fleet] - 1)).sum(axis=1)

    def find(self, parameters: pd.Series) -> Ints:
        """Each parameter's number; -1 where it has no fleet."""
        return self.parameters.get_indexer(pd.Index(parameters)).astype(np.int64)


def sampled(readings: pd.DataFrame) -> pd.DataFrame:
    """The readings of enough series of each parameter to learn from."""
    series = Groups.of(readings["asset_id"], readings["parameter"])
    code = pd.factorize(readings["parameter"].take(series.first))[0]
    order, is_kept = np.argsort(code, kind="stable"), np.zeros(len(series), bool)
    is_kept[order] = Groups.of(code[order]).thinned(_MOST_SERIES)
    return readings if is_kept.all() else readings[series.spread(is_kept)]


def teaches(lives: Lives) -> Flags:
    """Lives long enough to show a rate and a noise, that began within a limit and have no absurd reading."""
    return (lives.groups.sizes >= LEAST_READINGS) & lives.is_plausible


def learn_fleets(lives: Lives) -> Fleets | None:
    """`lives` are without outliers. None where no parameter is shared by two lives."""
    code, names = pd.factorize(lives.keys["parameter"], sort=True)
    is_teacher = teaches(lives) & (np.bincount(code)[code] > 1)
    sign = np.where(np.bincount(code, lives.sign * is_teacher, len(names)) < 0, -1.0, 1.0)
    members = np.flatnonzero(is_teacher & (lives.sign == sign[code]))
    if not len(members):
        return None
    members = members[np.argsort(code[members], kind="stable")]
    members = members[Groups.of(code[members]).thinned(_MOST_LIVES)]

    fleets = Groups.of(code[members])
    batches = Groups.of(fleets.spread(fleets.first // _BATCH_LIVES))
    parts = [
        _learn(_up_to_limit(lives.take(chosen)), Groups.of(code[chosen]))
        for chosen in np.split(members, batches.first[1:])
    ]
    known = code[members[fleets.first]]
    learned = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    return Fleets(names.take(known), fleets.sizes, sign[known], *learned, stretch=np.ones((len(fleets), len(STAGES))))


def _up_to_limit(lives: Lives) -> Lives:
    """What happens after the first reading past the limit says nothing of the way to it."""
    groups = lives.groups
    first_beyond = groups.min(np.where(lives.is_beyond, groups.place, np.inf))
    return lives.only(groups.place <= groups.spread(np.maximum(first_beyond, LEAST_READINGS - 1)))


def _learn(lives: Lives, fleets: Groups) -> tuple[NDArray, ...]:
    limit = lives.wear_limit
    own_reach = limit - lives.sign * lives.value[lives.groups.first]
    # Above the median, since many records begin in mid-life.
    reach = fleets.median(np.where(own_reach >= fleets.spread(fleets.median(own_reach)), own_reach, np.nan))

    rate, rate_error, variance, log_likelihood = (np.empty((len(lives), *MODEL_WEIGHTS.shape)) for _ in range(4))
    freedom = np.empty((len(lives), 1, 1))
    start_error = _start_error(lives, fleets)
    gaps = np.minimum(lives.groups.sizes, MOST_READINGS) - 1
    step_days = fleets.median((lives.last_day - lives.day[lives.groups.first]) / gaps)
    for chosen, tracks in tracks_in_blocks(lives, lives.sign, np.arange(len(lives)), block=128):
        target, way = own_way(tracks, limit[chosen])
        of = fleets.owner[chosen]
        evidence = weigh(tracks, np.arange(len(MODEL_WEIGHTS)), target, np.maximum(way, reach[of]), start_error[of])
        noise = least_noise(tracks, way)[:, None, None] ** 2
        variance[chosen], freedom[chosen], log_likelihood[chosen] = evidence.with_noise(noise, 1.0)
        log_likelihood[chosen] += np.log(evidence.step_clock)
        rate[chosen], rate_error[chosen] = evidence.rate, np.sqrt(variance[chosen] * evidence.rate_variance)
        variance[chosen] /= evidence.noise_scale(step_days[of])

    likelihood = np.exp(log_likelihood - log_likelihood.max(axis=(1, 2), keepdims=True))
    shapes, weights = _likeliest(_model_weights(fleets, likelihood, freedom[:, 0]))
    kept = np.arange(len(lives))[:, None], fleets.spread(shapes)
    mix = fleets.spread(weights) * likelihood[kept] + 1e-300
    # A shape's rates are those of the lives that have it; where next to none has, all count alike.
    has_shape = mix.sum(axis=2) / mix.sum(axis=(1, 2))[:, None] + _LEAST_SHAPE
    mix /= mix.sum(axis=2, keepdims=True)
    rates = _rate_spread(fleets, (mix * rate[kept]).sum(axis=2), (mix * rate_error[kept]).sum(axis=2), has_shape)
    return reach, step_days, start_error, shapes, weights, *_noise(fleets, variance[kept], freedom), *rates


def _model_weights(fleets: Groups, likelihood: Floats, freedom: Floats) -> Floats:
    """Each fleet's prior weights of shape (fleets, shapes, mixes), estimated from the likelihoods of its lives.

    The shapes are a mixture over lives. The noise mix is a property of the gauge, so all lives of a fleet are taken to
    share one. Assets that are read on one day share that day's error, which a short life cannot tell from curvature. A
    life's likelihood of the shapes is therefore raised to the power freedom / (freedom + `_HALF_TRUSTED_STEPS`).
    """
    shape_weights = mixture_weights(fleets, likelihood, MODEL_WEIGHTS, _PRIOR_LIVES).sum(axis=2, keepdims=True)
    logs = fleets.sum(np.log((fleets.spread(shape_weights) * likelihood).sum(axis=1) + 1e-30))
    logs *= np.minimum(_MIX_LIVES / fleets.sizes, 1)[:, None]
    mixes = special.softmax(logs + np.log(MODEL_WEIGHTS.sum(axis=0)), axis=1)
    mixes = ((1 - _LEAST_MIX * mixes.shape[1]) * mixes + _LEAST_MIX)[:, None, :]
    tempered = (likelihood * fleets.spread(mixes)).sum(axis=2) ** (freedom / (freedom + _HALF_TRUSTED_STEPS))
    return mixture_weights(fleets, tempered, MODEL_WEIGHTS.sum(axis=1), _PRIOR_SHAPE_LIVES)[:, :, None] * mixes


def _start_error(lives: Lives, fleets: Groups) -> Floats:
    """By fleet: the error variance of a first reading as a share of a later one's, from `_LEAST_START_ERROR` to 1.

    First readings cannot err by more than they vary between lives. The share is therefore their variance over the
    variance of a reading's error, shrunk toward 1 by `_PRIOR_LIVES` lives.
    """
    groups, start = lives.groups, lives.value[lives.groups.first]
    rate = (lives.last_value - start) / (lives.last_day - lives.day[groups.first])
    surprise = np.nan_to_num(groups.steps(lives.value) - groups.spread(rate) * groups.steps(lives.day))
    error = fleets.median(groups.sum(surprise**2) / (groups.sizes - 2)) / 2
    spread = fleets.sum((start - fleets.spread(fleets.mean(start))) ** 2)
    return np.fmax(np.fmin((spread / error + _PRIOR_LIVES) / (fleets.sizes - 1 + _PRIOR_LIVES), 1), _LEAST_START_ERROR)


def _likeliest(weights: Floats) -> tuple[Ints, Floats]:
    """The shapes worth their time. Each of the others hands its weight to the one most like it."""
    shapes = np.argsort(-weights.sum(axis=2), axis=1, kind="stable")[:, :_KEPT_SHAPES]
    heirs = SHAPE_DISTANCES[shapes].argmin(axis=1)
    kept = np.zeros((*shapes.shape, weights.shape[2]))
    np.add.at(kept, (np.arange(len(shapes))[:, None], heirs), weights)
    return shapes, kept


def _centre_and_scatter(fleets: Groups, logs: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The weighted mean and variance, with far values drawn in so that a few odd lives do not set them."""
    total = fleets.sum(weights)
    centre = scatter = np.zeros(0)
    for _ in range(3):
        centre = fleets.sum(weights * logs) / total
        scatter = fleets.sum(weights * (logs - fleets.spread(centre)) ** 2) / total
        middle, reach = fleets.spread(centre), fleets.spread(3 * np.sqrt(scatter))
        logs = np.clip(logs, middle - reach, middle + reach)
    return centre, scatter


def _rate_spread(fleets: Groups, rate: Floats, error: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The mean of ln(rate) under each shape, and its predictive standard deviation for a new life of the fleet."""
    # A rate that is lost in its own error counts as about that error, and has little weight.
    positive = np.maximum((rate + np.hypot(rate, error)) / 2, error / 4)
    centre, scatter = _centre_and_scatter(fleets, np.log(positive), weights / (0.1 + (error / positive) ** 2))
    lives = fleets.sum(weights) ** 2 / fleets.sum(weights**2)  # Kish's effective number
    return centre, np.sqrt((scatter + _PRIOR_RATE_SPREAD**2 / lives) * (1 + 1 / lives))


def _noise(fleets: Groups, variance: Floats, freedom: Floats) -> tuple[Floats, Floats]:
    """The scale and degrees of freedom of the fleet's scaled inverse chi-squared prior for σ².

    They match the mean and variance of ln σ² over lives, less the variance that each life's own sampling error adds.
    """
    unbiased = np.log(variance * freedom / 2) - special.digamma(freedom / 2)
    weights = freedom / (freedom + 4)
    centre, scatter = _centre_and_scatter(fleets, unbiased, weights)
    sampling = fleets.sum(weights * special.polygamma(1, freedom / 2)) / fleets.sum(weights)
    most = np.clip(fleets.sum(freedom) / 4, 2, 12)
    fleet_freedom = np.clip(1 + 2 / np.maximum(scatter - sampling, 1e-9), 2, most)
    return np.exp(centre + special.digamma(fleet_freedom / 2)) * 2 / fleet_freedom, fleet_freedom

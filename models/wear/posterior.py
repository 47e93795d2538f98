"""Posterior draws of each life's present level, rate, path shape and noise: Bayesian model averaging.

Three hypotheses about a life, called accounts in the code, are weighted by their marginal likelihoods:

- it is like its fleet, and takes the fleet's priors for the shape, rate and noise;
- it has the fleet's noise and so far about the fleet's rate or less, but a shape of its own;
- it is on its own, with the general weights of the shapes, a flat prior on its rate and a weak one on its noise.

The second is needed because one gauge gives all lives the same noise, whatever their shape. Without it, a match in
noise would outweigh curvature in the readings. The draws are one fixed quasi-random set of points, the same for every
life, so there is nothing to seed.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ...schemas.arrays import Floats, Ints
from .evidence import MODEL_WEIGHTS, READING_SHARES, Evidence, Tracks, least_noise, own_way, weigh
from .fleet import Fleets
from .path_shapes import GENERAL_SHAPES, SHAPE_WEIGHTS, life_share

BLOCK_DRAWS = 120_000
"""The draws that are worked on at once. Measured: a quarter as many, or twice as many, are slower."""


@dataclass(frozen=True)
class _RatePrior:
    """A skewed distribution of rates as a mixture of normal ones. Nodes and width are in log deviations."""

    nodes: Floats
    weights: Floats
    width: float

    def components(self, median: Floats, spread: Floats) -> tuple[Floats, Floats]:
        """Their means and variances, on a new last axis."""
        mean = median[..., None] * np.exp(spread[..., None] * self.nodes)
        return mean, (mean * np.minimum(self.width * spread[..., None], _MOST_WIDTH)) ** 2


_MOST_WIDTH = 0.7
"""The most that a component's deviation is of its mean, so that few rates are negative. A judgement."""
_FLEET_RATES = _RatePrior(np.array([-1.8, -0.85, 0.0, 0.85, 1.8]), np.array([0.09, 0.245, 0.33, 0.245, 0.09]), 0.5)
"""About lognormal. A judgement."""
_OTHER_PACES = _RatePrior(np.array([-1.2, 0.0]), np.array([0.6, 0.4]), 0.6)
"""The pace so far of a life with a shape of its own, about the fleet's. It leans slow, as wear that will speed up does.
This and the next three were tuned on made-up lives that speed up in a steady fleet, against what they cost on the
public lasers, belts and roads."""
_OTHER_SPREAD, _MOST_OTHER_SPREAD = 2.0, 1.5
"""The log deviation of that pace as a multiple of the fleet's, and its cap."""
_OTHER_ODDS = 0.45
"""The prior odds of a shape of its own against the fleet's."""
_OTHER_SHAPES = special.softmax(np.log(SHAPE_WEIGHTS[GENERAL_SHAPES]) / 2)
"""The square roots of the general weights: a life that leaves its fleet's shape is less likely to be a plain one."""


class _Doubt(NamedTuple):
    """Model error: the standard deviation of a lognormal factor on the future rate, since no path shape is exact.

    It is `always` + `per_way_left` × the share of the distance to the limit that is left.
    """

    always: float
    per_way_left: float
    per_speeding: float
    """Upward only, per log of the rise in rate that the shape still expects."""


_OWN_DOUBT, _FLEET_DOUBT = _Doubt(0.05, 0.15, 0.65), _Doubt(0.02, 0.04, 0.05)
"""These were chosen while looking at the public lasers and cracks and at made-up paths."""
_DOUBT_PER_SLOWING = 0.5
"""As `per_speeding`, but per log of the fall in rate that the shape still expects. A judgement: at the 95% bound, it
cancels most of that fall."""
_MOST_LOG_RISE = 0.5
"""A steeper shape adds no more doubt, since it is itself the bad case. Tuned on made-up rails and unlike fleets, and
checked on the public cracks."""
_OWN_ODDS, _EVEN_ODDS_STEPS = (0.1, 2.0), 10
"""The least and most prior odds that a life is on its own beside a large fleet. They grow with the square of its steps,
as a short life alone has only a flat prior to offer. Tuned on made-up lives in unlike fleets and on made-up rails."""
_HALF_TRUSTED_STEPS = 6
"""With this many steps, a life's evidence on its shape counts half. Tuned on the public belts, and checked on the
track, roads, lasers and cracks."""
_HALF_TRUSTED_LIVES = 3
"""A fleet of this many lives removes half of the doubt that a large one does. Tuned on made-up fleets of four tools."""


def draw_count(confidence: float) -> int:
    """Enough for some fifteen draws beyond the bound."""
    return int(np.clip(round(15 / (1 - confidence)), 300, 3000))


@cache
def even_normals(count: int) -> Floats:
    """Quasi-random standard normal points, of shape (9, count), with one row for each random input of a draw.

    Every row holds the same evenly spaced quantiles, in the order of a Kronecker sequence (the multiples of a prime's
    square root, modulo 1). The draw's own number is a tenth dimension, by which `_sample` picks its model.
    """
    turns = np.outer(np.sqrt([2, 3, 5, 7, 11, 19, 23, 31, 43]), np.arange(1, count + 1)) % 1
    return special.ndtri((turns.argsort(axis=1).argsort(axis=1) + 0.5) / count)


@dataclass(frozen=True)
class Draws:
    """Arrays of shape (lives, draws). Levels are shares of the way, u = 1 - (target - level) / reach; time is days."""

    target: Floats
    reach: NDArray
    shape: Ints
    way: NDArray
    rate: NDArray
    """Shares of a whole life per day."""
    diffusion: NDArray
    """The variance of the share of life used, per day."""
    reading_noise: NDArray
    fleet_share: Floats
    """One per life: the weight of the account that it is like its fleet."""


@dataclass(frozen=True)
class _Account:
    """Arrays of shape (lives, shapes, mixes) or broadcast to it; the prior of the rate adds an axis of components."""

    evidence: Evidence
    shapes: Ints
    reach: Floats
    noise_variance: Floats
    noise_freedom: Floats
    log_weight: Floats
    rate_mean: Floats
    rate_variance: Floats


def draw(tracks: Tracks, limit: Floats, fleets: Fleets | None, fleet: Ints, count: int) -> Draws:
    """`fleet` numbers each life's fleet; it is not read when `fleets` is None."""
    target, reach = own_way(tracks, limit)
    noise = least_noise(tracks, reach)[:, None, None] ** 2
    if fleets is None:
        return _sample(tracks, target, [_on_its_own(tracks, target, reach, noise, 0.0)], count, np.zeros(len(target)))

    fleet_reach = np.maximum(reach, fleets.reach[fleet])
    evidence = weigh(tracks, fleets.shapes[fleet], target, fleet_reach, fleets.start_error[fleet])
    fleet_noise = fleets.noise_variance[fleet] * evidence.noise_scale(fleets.step_days[fleet])
    shows_noise = (tracks.steps > 2) & (tracks.mean_step > 0)
    noise = np.where(shows_noise[:, None, None], noise, fleet_noise[:, :1])
    fleet_wear = np.exp(fleets.log_rate[fleet, 0]) * tracks.span_days
    plausible_wear = 4 * (np.ptp(tracks.level, axis=0) + fleet_wear)
    odds = np.maximum(0.5 / fleets.lives[fleet], np.clip((tracks.steps / _EVEN_ODDS_STEPS) ** 2, *_OWN_ODDS))
    own = _on_its_own(tracks, target, reach, noise, np.log(odds * tracks.steps / plausible_wear)[:, None, None])

    accounts = [own, *_beside_fleet(tracks, own, evidence, fleet_reach, fleets, fleet)]
    return _sample(tracks, target, accounts, count, fleets.lives[fleet] / (fleets.lives[fleet] + _HALF_TRUSTED_LIVES))


def _on_its_own(tracks: Tracks, target: Floats, reach: Floats, noise: Floats, log_prior: Floats | float) -> _Account:
    evidence = weigh(tracks, GENERAL_SHAPES, target, reach)
    variance, freedom, log_likelihood = evidence.with_noise(noise, 1.0)
    # Flat in the wear done so far, which means the same under every shape.
    log_likelihood = log_likelihood + np.log(evidence.step_clock)
    log_likelihood = _tempered(log_likelihood, log_likelihood[:, :1], tracks.shape_trust)
    log_weight = log_likelihood + np.log(MODEL_WEIGHTS[GENERAL_SHAPES]) + log_prior
    no_prior = np.zeros(1), np.full(1, np.inf)
    return _Account(evidence, GENERAL_SHAPES, reach, variance, freedom, log_weight[..., None], *no_prior)


def _beside_fleet(
    tracks: Tracks, own: _Account, evidence: Evidence, reach: Floats, fleets: Fleets, fleet: Ints
) -> tuple[_Account, _Account]:
    """The accounts of a shape of its own and of the fleet's shapes, for which `evidence` and `reach` are given."""
    noise, noise_freedom, step_days = fleets.noise_variance[fleet], fleets.noise_freedom[fleet], fleets.step_days[fleet]
    median, spread = np.exp(fleets.log_rate[fleet])[..., None], fleets.log_rate_spread[fleet][..., None]
    weights = fleets.model_weights[fleet]

    variance, freedom, log_likelihood = evidence.with_noise(noise * evidence.noise_scale(step_days), noise_freedom)
    # As in learning, a few readings say less of the shape than they seem to.
    over_shapes = log_likelihood.mean(axis=1, keepdims=True)
    trust = tracks.shape_trust * tracks.steps / (tracks.steps + _HALF_TRUSTED_STEPS)
    log_weight = _tempered(log_likelihood, over_shapes, trust) + np.log(weights)
    rates = _with_rates(log_weight, evidence, variance, _FLEET_RATES, median, spread)
    alike = _Account(evidence, fleets.shapes[fleet], reach, variance, freedom, *rates)

    # The noise and the pace are those of the fleet's likeliest shape.
    general = own.evidence
    variance, freedom, log_likelihood = general.with_noise(
        noise[:, :1] * general.noise_scale(step_days), noise_freedom[:, :1]
    )
    steady = log_likelihood[:, :1]
    log_weight = _tempered(steady, over_shapes, trust) + tracks.shape_trust[:, None, None] * (log_likelihood - steady)
    log_weight += np.log(_OTHER_ODDS * _OTHER_SHAPES)[:, None] + np.log(weights.sum(axis=1, keepdims=True))
    median = median[:, :1] * evidence.step_clock[:, :1, :1] / general.step_clock[:, :, :1]
    spread = np.minimum(_OTHER_SPREAD * spread[:, :1], _MOST_OTHER_SPREAD)
    rates = _with_rates(log_weight, general, variance, _OTHER_PACES, median, spread)
    return _Account(general, GENERAL_SHAPES, own.reach, variance, freedom, *rates), alike


def _tempered(log_likelihood: Floats, base: Floats, trust: Floats) -> Floats:
    return base + (log_likelihood - base) * trust[:, None, None]


def _with_rates(
    log_weight: Floats, evidence: Evidence, noise_variance: Floats, prior: _RatePrior, median: Floats, spread: Floats
) -> tuple[Floats, Floats, Floats]:
    """The log weight, mean and variance of each component of the rate's prior."""
    mean, variance = prior.components(median, spread)
    gap_variance = variance + (noise_variance * evidence.rate_variance)[..., None]
    misfit = np.log(2 * np.pi * gap_variance) + (evidence.rate[..., None] - mean) ** 2 / gap_variance
    return log_weight[..., None] + np.log(prior.weights) - misfit / 2, mean, variance


def _sample(tracks: Tracks, target: Floats, accounts: list[_Account], count: int, fleet_trust: Floats) -> Draws:
    """Draw `count` parameter sets for each life from the weighted accounts.

    Systematic resampling shares the draws among the options, each an account, shape, noise mix and component of the
    rate's prior. A draw then takes σ from its scaled inverse chi-squared posterior, the rate given σ, and the true
    level given both. Last, the rate is multiplied by the model error of `_Doubt`.
    """
    lives = len(target)
    log_weight = np.concatenate([account.log_weight.reshape(lives, -1) for account in accounts], axis=1)
    log_weight -= log_weight.max(axis=1, keepdims=True)
    # Single precision is slow where it underflows. A life whose weights are NaN gets even ones.
    weight = np.exp(np.fmax(log_weight, -40).astype(np.float32)).cumsum(axis=1)
    weight *= count / weight[:, -1:]
    copies = np.diff(np.rint(weight).astype(np.int32), axis=1, prepend=np.int32(0))
    drawn = np.flatnonzero(copies)
    (life, option), copies = np.divmod(drawn, copies.shape[1]), copies.take(drawn)

    # Each account fills in the options that were drawn from it; these are then copied out to the draws.
    picked, start, is_here = np.empty((16, len(life)), np.float32), 0, np.zeros(len(life), bool)
    for account in accounts:
        size = account.log_weight.shape
        is_here = (option >= start) & (option < start + np.prod(size[1:]))
        shape, mix, component = np.unravel_index(option[is_here] - start, size[1:])
        here = np.flatnonzero(is_here)
        for row, figures in zip(picked[:-3], _pick(account, life[here], shape, mix, component), strict=True):
            row[here] = figures
        start += np.prod(size[1:])
    # With a fleet, the last account is the fleet's.
    is_alike = is_here & (len(accounts) > 1)
    own, with_fleet = (np.array(doubt)[:, None] for doubt in (_OWN_DOUBT, _FLEET_DOUBT))
    picked[-3:] = own + (with_fleet - own) * (is_alike * fleet_trust[life])
    (
        shape,
        reach,
        deviation,
        freedom,
        estimate,
        estimate_variance,
        prior_mean,
        prior_precision,
        error_at_rest,
        error_per_rate,
        error_deviation,
        reading,
        diffusion,
        always,
        per_way_left,
        per_speeding,
    ) = np.repeat(picked, copies, axis=1).reshape(-1, lives, count)

    for_rate, for_noise, for_level, for_doubt = even_normals(count)[:4].astype(np.float32)
    # Wilson and Hilferty's chi-squared; the floor bounds the tail that one or two steps would give.
    ninth = 2 / (9 * freedom)
    root = np.maximum(1 - ninth + for_noise * np.sqrt(ninth), 0.15)
    deviation = deviation / (root * np.sqrt(root))
    estimate_variance = estimate_variance * deviation**2
    trust = 1 / (1 + prior_precision * estimate_variance)
    rate, rate_error = prior_mean + trust * (estimate - prior_mean), np.sqrt(trust * estimate_variance)
    # Wear that never falls comes in jumps. A lull then hides both its rate and its scatter, so they rise together.
    only_rises = np.diff(tracks.level, axis=0).min(axis=0)[:, None] >= 0
    skew = np.where(only_rises & (rate > 0), np.minimum(rate_error / rate, 0.5), 0)
    rate = rate + rate_error * (for_rate + skew * (for_rate**2 / 2))
    diffusion = diffusion * np.exp(skew * for_rate)
    error = error_at_rest - rate * error_per_rate + for_level * deviation * error_deviation
    way = 1 - (target - tracks.level[-1]).astype(np.float32)[:, None] / reach - error

    shape, left = shape.astype(np.int64), np.clip(1 - way, 0, 1)
    log_rise = np.log(life_share.slope(shape, way) / life_share.slope(shape, 1 - left / 2))
    upward = np.maximum(per_speeding * np.minimum(log_rise, _MOST_LOG_RISE), -_DOUBT_PER_SLOWING * log_rise)
    rate *= np.exp(for_doubt * (always + per_way_left * left) + np.maximum(for_doubt, 0) * upward)
    fleet_share = np.bincount(life, copies * is_alike, lives) / count
    return Draws(target, reach, shape, way, rate, diffusion * deviation**2, reading * deviation, fleet_share)


def _pick(account: _Account, life: Ints, shape: Ints, mix: Ints, component: Ints) -> list[NDArray]:
    """The chosen options' figures, in shares of the way."""
    evidence, size, reach = account.evidence, account.log_weight.shape, account.reach[life]

    model = (life * size[1] + shape) * size[2] + mix

    def of(array: NDArray) -> NDArray:
        return np.broadcast_to(array, size[:3]).take(model)

    def of_component(array: Floats) -> Floats:
        """The rate's prior is the same for every mix."""
        return np.broadcast_to(array, (*size[:2], 1, size[3])).take(model // size[2] * size[3] + component)

    return [
        of(account.shapes[..., None]),
        reach,
        np.sqrt(of(account.noise_variance)) / reach,
        of(account.noise_freedom),
        of(evidence.rate) / reach,
        of(evidence.rate_variance),
        of_component(account.rate_mean) / reach,
        reach**2 / of_component(account.rate_variance),
        of(evidence.error_at_rest) / reach,
        of(evidence.error_per_rate),
        np.sqrt(of(evidence.error_variance)),
        np.sqrt(READING_SHARES[mix] / 2),
        (1 - READING_SHARES[mix]) / of(evidence.step_scatter),
    ]

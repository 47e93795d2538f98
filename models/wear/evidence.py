"""The likelihood of a life's readings as a Wiener process with reading error, for each path shape and mix of noise.

A step between readings is  d_i = μ c_i + w_i + e_i - e_(i-1).  The clock c_i is the step's days times the shape's
relative rate over it, so μ is the mean rate of a whole life. The scatter of wear w_i accumulates and has variance
σ² (1 - q) v_i / mean v, where v_i is the step's days times the relative rate squared. The reading error e_i does not
accumulate, and has variance σ² q / 2. The steps' covariance is then tridiagonal, and one pass over them gives the
generalised least-squares fit.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ...schemas.arrays import Floats, Ints
from ...schemas.lazy import cached_property
from .path_shapes import SHAPE_WEIGHTS, life_share
from .series import Lives

READING_SHARES = np.array([0.02, 0.8, 0.999])
"""q: the share of a step's variance that is reading error. Nearly none, most, or all; the last two were tuned on the
public track and belts."""
MODEL_WEIGHTS = SHAPE_WEIGHTS[:, None] * np.array([0.5, 0.3, 0.2])
"""Of shape (shapes, mixes), before any reading is seen. The mixes' weights were chosen while looking at the public
lasers and cracks and at made-up paths."""
MOST_READINGS = 96
"""Bounds the work. On the public track records 48 did as well, and 32 did worse."""
_LEAST_NOISE = 0.1
"""As a share of the mean step. A judgement."""


@dataclass(frozen=True)
class Tracks:
    """Some lives, turned so that wear raises the level, in arrays of shape (readings, lives).

    A shorter life repeats its first reading in front, which adds steps of no days and no wear.
    """

    day: Floats
    level: Floats
    steps: Ints

    @cached_property
    def span_days(self) -> Floats:
        return self.day[-1] - self.day[0]

    @cached_property
    def step_days(self) -> Floats:
        return self.span_days / self.steps

    @cached_property
    def mean_step(self) -> Floats:
        return _total(np.abs(np.diff(self.level, axis=0))) / self.steps

    @cached_property
    def shape_trust(self) -> Floats:
        """The power to which the shapes' likelihood is raised: the share of the squared steps outside the largest.

        One large step, such as a high last reading, fits a steep shape far better than a steady one, yet it is no bend.
        """
        squares = np.diff(self.level, axis=0) ** 2
        return 1 - squares.max(axis=0) / np.maximum(_total(squares), 1e-300)

    @cached_property
    def envelope(self) -> Floats:
        """A monotone estimate of the true level: the mean of the highest reading so far and the lowest to come."""
        lowest_to_come = np.minimum.accumulate(self.level[::-1], axis=0)[::-1]
        return (np.maximum.accumulate(self.level, axis=0) + lowest_to_come) / 2


def _total(rows: Floats) -> Floats:
    """Added in order, so that the padding in front cannot change the rounding."""
    return reduce(np.add, rows)


def tracks_in_blocks(lives: Lives, sign: Floats, members: Ints, block: int) -> Iterator[tuple[Ints, Tracks]]:
    """Lives of like length together. A long one is thinned evenly; averaging would hide its reading error."""
    groups = lives.groups
    members = members[np.argsort(groups.sizes[members], kind="stable")]
    for start in range(0, len(members), block):
        chosen = members[start : start + block]
        gaps = groups.sizes[chosen] - 1
        steps = np.minimum(gaps, MOST_READINGS - 1)
        place = np.maximum(np.arange(-steps.max(), 1)[:, None] + steps, 0)
        rows = groups.first[chosen] + place * gaps // steps
        yield chosen, Tracks(lives.day[rows], sign[chosen] * lives.value[rows], steps)


@dataclass(frozen=True)
class Evidence:
    """The generalised least-squares fit of each life under each path shape and noise mix.

    `rate` estimates μ, in the reading's unit per day. `squares` is the residual sum of squares, with `freedom` degrees
    of freedom. Arrays have shape (lives, shapes, mixes) or broadcast to it, and variances are per unit of σ².
    """

    freedom: Floats
    rate: Floats
    rate_variance: Floats
    squares: Floats
    log_determinant: Floats
    step_clock: Floats
    step_scatter: Floats
    """The mean of v."""
    error_at_rest: Floats
    """The last reading's error is expected to be `error_at_rest` - μ `error_per_rate`."""
    error_per_rate: Floats
    error_variance: Floats

    def noise_scale(self, step_days: Floats) -> Floats:
        """The factor that turns σ² of a standard step into this life's σ²: q + (1 - q) × mean v / `step_days`.

        A standard step lasts `step_days` at the mean rate of a whole life. It lets lives that are read at different
        intervals share one prior for the noise.
        """
        return READING_SHARES + (1 - READING_SHARES) * self.step_scatter / step_days[:, None, None]

    def with_noise(self, variance: Floats, freedom: Floats | float) -> tuple[Floats, Floats, Floats]:
        """Joins a scaled inverse chi-squared prior of σ².

        Returns the posterior's variance and freedom, and the log likelihood with σ² and a flat μ integrated out.
        """
        joint_freedom = self.freedom + freedom
        joint_squares = self.squares + freedom * variance
        log_likelihood = (
            special.gammaln(joint_freedom / 2)
            - special.gammaln(freedom / 2)
            + (freedom * np.log(freedom * variance) - joint_freedom * np.log(joint_squares)) / 2
            + (np.log(self.rate_variance) - self.log_determinant) / 2
        )
        return joint_squares / joint_freedom, joint_freedom, log_likelihood


def weigh(tracks: Tracks, shapes: Ints, target: Floats, reach: Floats, start_error: Floats | float = 1.0) -> Evidence:
    """Fit each life by generalised least squares under each of `shapes` and each noise mix.

    `shapes` has shape (shapes,) or (lives, shapes). A path shape spans the levels from `target` - `reach` to `target`.
    `start_error` is the first reading's error variance as a share of the others'.
    """
    way = (1 - (target - tracks.envelope) / reach).astype(np.float32)[:, None, :]
    shapes = np.atleast_2d(shapes).T
    # The mean of 1 / r over a step; where the level all but stands still, its value there.
    rise = np.diff(way, axis=0)
    slowness = np.where(
        rise > 1e-3, np.diff(life_share(shapes, way), axis=0) / rise, life_share.slope(shapes, way[1:] - rise / 2)
    )
    step_days = np.diff(tracks.day, axis=0)
    clock = step_days.astype(np.float32)[:, None, :] / slowness
    scatter = clock / slowness
    step_clock, step_scatter = (_total(rows) / tracks.steps.astype(np.float32) for rows in (clock, scatter))

    # Single precision halves the time, and is enough once both wear and clock are near one.
    unit = least_noise(tracks, reach)
    steps = (np.diff(tracks.level, axis=0) / unit).astype(np.float32)
    reading = READING_SHARES.astype(np.float32)[:, None, None] / 2
    size = (len(READING_SHARES), *step_clock.shape)
    carried, wear, time, wear_squares, products, time_squares, log_determinant = np.zeros((7, *size), np.float32)
    real = (step_days > 0).astype(np.float32)
    errors = np.where(np.cumsum(real, axis=0) > 1, 2, 1 + start_error).astype(np.float32)
    clock, scatter = clock / step_clock, scatter / step_scatter
    for step, is_real, error, ticks, share in zip(steps, real, errors, clock, scatter, strict=True):
        variance = (1 - 2 * reading) * share + reading * (error - carried)
        log_determinant += is_real * np.log(variance)
        precision = is_real / variance
        wear, time = step + carried * wear, ticks + carried * time
        weighted = precision * wear
        wear_squares += weighted * wear
        products += weighted * time
        time_squares += precision * time * time
        carried = reading * precision

    rate, step_clock = products / time_squares, step_clock.astype(np.float64)
    per_model = (
        rate * (unit / step_clock),
        1 / (time_squares * step_clock**2),
        np.maximum(wear_squares - rate * products, 0) * unit**2,
        log_determinant,
        np.broadcast_to(step_clock, size),
        np.broadcast_to(step_scatter, size),
        carried * wear * unit,
        carried * time * step_clock,
        reading * (1 - carried),
    )
    arrays: list[NDArray] = [array.T.copy() for array in per_model]
    return Evidence(tracks.steps.astype(float)[:, None, None] - 1, *arrays)


def least_noise(tracks: Tracks, reach: Floats) -> Floats:
    """The weak prior guess of a step's deviation, worth one step. It keeps smooth readings from looking exact."""
    return np.maximum(_LEAST_NOISE * tracks.mean_step, 1e-6 * reach)


def own_way(tracks: Tracks, limit: Floats) -> tuple[Floats, Floats]:
    """The level at which a life ends (target) and the distance to it from the start (reach), without using the fleet.

    The target is the limit. Without a limit ahead, it is the present level plus the range of the readings, so the reach
    is about twice the wear so far.
    """
    start, now = tracks.envelope[0], tracks.envelope[-1]
    # A record may begin past the limit, as in a winter, and come back within it.
    start = np.where(start >= limit, tracks.level.min(axis=0), start)
    extent = np.maximum(np.ptp(tracks.level, axis=0), 1e-6 * np.abs(now) + 1e-100)
    target = np.where(limit > start, limit, now + extent)
    return target, np.maximum(target - start, 1e-3 * extent)

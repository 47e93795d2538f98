"""Likelihood-ratio regions: all parameters whose log-likelihood is within a given drop of the top.

The least and the greatest value that any quantity takes on the region's edge are the ends of its profile-likelihood
interval. The edge is found once, along rays from the estimate, and then serves every quantity.
"""

from collections.abc import Callable

import numpy as np

from ...schemas.arrays import Flags, Floats
from ..stats.groups import batches
from .likelihood import Likelihood

Quantities = Callable[[Floats, Floats], Floats]
"""From (location, spread) of any shape to the quantities of interest, stacked on a new first axis."""
Rays = Callable[[Floats], tuple[Floats, Floats]]
"""From a log-distance along each of some evenly spaced rays, (ray, part), to the (slope, offset) there."""

_ATTEMPTS = ((12, 3), (32, 5), (180, 10))
"""The rays, and the secant steps along each; the numbers are a judgement. A part whose edge is ragged, as with one or
two failures, goes on to the next attempt."""
_FURTHEST = np.log(60.0)
"""A judgement: a ray that is still inside at sixty times the normal approximation's reach is taken to have no end."""


def profile_bounds(likelihood: Likelihood, top: Floats, drop: float, quantities: Quantities) -> tuple[Floats, Floats]:
    """The lower and upper bounds, (quantity, part); infinite where the records set none."""
    bounds = np.empty((2, *quantities(top[1], top[0]).shape))
    waiting = np.arange(top.shape[1])
    for rays, steps in _ATTEMPTS:
        is_settled, is_last = np.ones(top.shape[1], dtype=bool), rays == _ATTEMPTS[-1][0]
        for batch in batches(likelihood.survivals.groups.sizes[waiting] + 10, 300_000 // rays):
            parts = waiting[batch]
            some = likelihood.take(parts)
            point = _along(some, top[:, parts], drop)
            reach = _edge(some, point, some.at(*top[:, parts], roughly=True), drop, rays, steps)
            is_open = reach >= _FURTHEST
            if not is_last:
                reach, is_smooth = _filled_in(reach)
                is_settled[parts] = is_smooth & ~is_open.any(axis=0)
            slope, offset = point(reach)
            values = quantities(some.centre + offset / slope, 1 / slope)
            ends = np.stack([values.min(axis=1), values.max(axis=1)])
            if is_last:
                is_unbounded = ((values == ends[:, :, None]) & is_open).any(axis=2)
                ends = np.where(is_unbounded, np.array([-np.inf, np.inf])[:, None, None], ends)
            bounds[..., parts] = ends
        waiting = np.flatnonzero(~is_settled)
    return bounds[0], bounds[1]


def _filled_in(reach: Floats) -> tuple[Floats, Flags]:
    """Interpolate the edge to ten times as many rays by a Fourier series, and say whether that can be trusted.

    It can where the two highest harmonics are small, which means that the edge is smooth.
    """
    rays, waves = len(reach), np.fft.rfft(reach, axis=0)
    is_smooth = np.abs(waves[-2:]).sum(axis=0) < 0.004 * rays
    waves[-1] /= 2
    return 10 * np.fft.irfft(waves, 10 * rays, axis=0), is_smooth


def _along(likelihood: Likelihood, top: Floats, drop: float) -> Rays:
    """The rays from the top. At a log-distance of zero they meet the normal approximation's ellipse."""
    slope, offset = top
    a, b, c = likelihood.expansion(slope, offset)[2]
    by_log_slope = np.sqrt(2 * drop / np.maximum(a - b * b / c, 1e-6 / slope**2)) / slope
    sideways = np.sqrt(2 * drop / c)

    def point(log_distance: Floats) -> tuple[Floats, Floats]:
        # The rays curve with the ridge of the likelihood, which is nearly straight in the slope but not in its log.
        distance, angle = np.exp(log_distance), np.linspace(0, 2 * np.pi, len(log_distance), endpoint=False)[:, None]
        moved = slope * np.exp(np.clip(distance * np.cos(angle) * by_log_slope, -12, 12))
        return moved, offset - b / c * (moved - slope) + distance * np.sin(angle) * sideways

    return point


def _edge(likelihood: Likelihood, point: Rays, height: Floats, drop: float, rays: int, steps: int) -> Floats:
    """The log-distance of the edge along each ray, (ray, part), by the secant rule; `_FURTHEST` if it meets none."""
    reach = np.zeros((rays, len(height)))
    inside, outside = np.full_like(reach, -np.inf), np.full_like(reach, np.inf)
    last_reach, last_miss = reach - 1, None
    for _ in range(steps):
        miss = np.log(np.maximum((height - likelihood.at(*point(reach), roughly=True)) / drop, 1e-12)) / 2
        inside, outside = np.where(miss <= 0, reach, inside), np.where(miss > 0, reach, outside)
        gain, moved = np.ones_like(reach), reach - last_reach
        if last_miss is not None:
            np.divide(miss - last_miss, moved, out=gain, where=np.abs(moved) > 1e-9)
        trial = reach - np.clip(miss / np.maximum(gain, 0.05), -1, 1)
        is_astray = (trial < inside) | (trial > outside)
        trial[is_astray] = (inside[is_astray] + outside[is_astray]) / 2
        last_reach, last_miss, reach = reach, miss, np.minimum(trial, _FURTHEST)
    return reach

"""Time to the limit, and future readings, for each posterior draw of a degradation path.

Wear is mapped to the share of life used, H(u), where u is the share of the distance to the limit. On that scale every
path shape is a Wiener process with drift, so the first-passage time has the Birnbaum-Saunders approximation.
Arrays are lives x draws, and time is in days from the last reading.
"""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ...schemas.arrays import Floats, Ints
from .path_shapes import life_share, way_share
from .posterior import Draws, even_normals

_LOGISTIC_SLOPE = 1.8
"""About π / √3, which gives a logistic distribution the variance of a standard normal one."""
_GAP_SPREAD = 0.75
"""The log deviation of the days to the next reading, since inspections come early or late. Tuned on the public belts
and track."""
_FLOAT = np.float32


class ForecastPaths:
    def __init__(self, draws: Draws, last_level: Floats, step_days: Floats) -> None:
        """`step_days` is the mean time between the readings to come."""
        self._draws = draws
        self.count = draws.way.shape[1]
        lateness = np.exp(_GAP_SPREAD * even_normals(self.count)[8] - _GAP_SPREAD**2 / 2)
        self._step_days = step_days.astype(_FLOAT)[:, None] * lateness.astype(_FLOAT)
        self.last_level = (last_level - draws.target)[:, None]
        self._last_way = self._way_of(last_level)
        self._for_wear, self._for_reading = even_normals(draws.way.shape[1])[4:6].astype(_FLOAT)
        self._chances = -special.log_ndtr(self._for_reading).astype(_FLOAT)
        self._scatter = self._for_wear * np.sqrt(draws.diffusion)
        self._read_offset = self._for_reading * draws.reading_noise - 1
        self._life = life_share(draws.shape, draws.way)
        self._slowness = life_share.slope(draws.shape, draws.way)

    def _way_of(self, level: Floats) -> NDArray:
        return 1 - (self._draws.target - level).astype(_FLOAT)[:, None] / self._draws.reach

    def days_to_limit(self, short_by: NDArray | None = None) -> NDArray:
        """To the end of the way, or that much short of it; infinite in a draw that never gets there."""
        draws = self._draws
        end = np.ones(1, _FLOAT) if short_by is None else (1 - short_by / draws.reach).astype(_FLOAT)
        left = (1 if short_by is None else life_share(draws.shape, end)) - self._life
        return self._first_passage(
            left,
            left + (draws.way - self._last_way) * self._slowness,
            draws.rate,
            draws.diffusion,
            draws.reading_noise * life_share.slope(draws.shape, end),
            side=1,
        )

    def days_back_to(self, level: Floats) -> NDArray:
        """To a limit on the other side, at the present rate."""
        draws, limit = self._draws, self._way_of(level)
        rate, diffusion = -draws.rate / self._slowness, draws.diffusion / self._slowness**2
        return self._first_passage(draws.way - limit, self._last_way - limit, rate, diffusion, draws.reading_noise, -1)

    def _first_passage(
        self, left: NDArray, read_left: NDArray, rate: NDArray, diffusion: NDArray, noise: NDArray, side: int
    ) -> NDArray:
        """Each draw's days until a reading first meets the limit; infinite if none does.

        This is the earlier of two times: the Birnbaum-Saunders first passage of the path, and the first crossing by
        reading error alone. A crossing before the next reading is placed by linear interpolation. `left` is the true
        level's distance to the limit and `read_left` the last reading's. `side` is 1 for the limit that wear runs
        toward, and -1 for the other.
        """
        step, for_reading = self._step_days, side * self._for_reading
        distance, scatter = left - for_reading * noise, np.sqrt(diffusion)

        # Birnbaum and Saunders: rate t + z scatter sqrt(t) = distance. Scatter that goes both ways may touch the
        # limit and fall back, and scatter that only rises is skewed; one shift of z allows for either.
        shift = np.fmin(scatter / (2 * np.sqrt(rate * distance)), 0.35)
        push = (side * self._for_wear + shift) * scatter
        speed = push + np.sqrt(push**2 + 4 * rate * distance)
        drifted = np.where(speed > 0, (2 * distance / speed) ** 2, np.inf)

        # Near the limit every reading is one more chance to be read past it. With a logistic reading error, the
        # summed chance has a closed form, and the crossing comes when it reaches an exponential draw.
        pace = np.where(np.isfinite(drifted), distance / drifted, rate)
        scale = noise / _LOGISTIC_SLOPE
        chances = -special.log_ndtr(for_reading).astype(_FLOAT)
        summed = np.log1p(np.exp(np.minimum(-left / scale, 30))) + chances * pace * step / scale
        misread = (left + scale * (summed + np.log(-np.expm1(-summed)))) / pace
        later = np.maximum(np.fmin(drifted, np.where(misread > 0, misread, np.inf)), step)

        overshoot = rate * step + push * np.sqrt(step) - distance
        read_left = np.maximum(read_left, 0)
        return np.where(overshoot > 0, step * read_left / (read_left + overshoot), later)

    def days_along(self, excesses: Iterable[NDArray], apart_days: float) -> NDArray:
        """Each draw's days to the first reading past the limit, along a path that is given point by point.

        `excesses` yields the true level less the limit, in the reading's unit, on day zero and every `apart_days` after
        it. As in `_first_passage`, the limit is met by the draw's own reading error, or when the summed probabilities
        of a reading past it reach an exponential draw. A draw that stays within the limit gets the last day.
        """
        sharpness = _LOGISTIC_SLOPE / (self._draws.reading_noise * self._draws.reach)
        readings, error = apart_days / self._step_days, _LOGISTIC_SLOPE * self._for_reading
        steps, is_open, step = np.zeros_like(sharpness), np.ones(sharpness.shape, bool), 0
        # Each of the two is below zero until the limit is met.
        read, summed = np.full_like(sharpness, -1e-9), np.broadcast_to(-self._chances, sharpness.shape)
        for step, excess in enumerate(excesses):
            excess = excess * sharpness
            before = read, summed
            read, summed = excess + error, summed + np.exp(np.clip(excess, -30, 0)) * readings
            met = np.flatnonzero(is_open & ((read >= 0) | (summed >= 0)))
            by_read, by_sum = (
                np.where(now >= 0, step - now / (now - then), np.inf)
                for now, then in ((read.take(met), before[0].take(met)), (summed.take(met), before[1].take(met)))
            )
            # Each sum runs to half a step past its day.
            steps.put(met, np.minimum(by_read, by_sum + 0.5))
            is_open.put(met, False)
            if not is_open.any():
                break
        # The last reading was within the limit, so no life is quite zero.
        return np.maximum(np.where(is_open, step, steps), 0.02) * apart_days

    def levels_of(self, of: Ints | slice, *, is_read: bool = True) -> Callable[[Floats], NDArray]:
        """Gives those lives' readings, or true levels, less the target, some days after their last reading.

        The days have a column, or one per draw.
        """
        draws, offset = self._draws, self._read_offset[of] if is_read else -1
        now, scatter, rate, shape, reach = (
            array[of] for array in (self._life, self._scatter, draws.rate, draws.shape, draws.reach)
        )

        def levels(days: Floats) -> NDArray:
            ahead = days.astype(_FLOAT)
            life = rate * ahead
            life += now
            life += scatter * np.sqrt(ahead)
            way = way_share(shape, life)
            way += offset
            way *= reach
            return way

        return levels


def quantile(ordered: NDArray, level: float | Floats) -> Floats:
    """Of each sorted row, whose i-th entry stands for the level (i + 1/2) / count; a column for each level."""
    count = ordered.shape[1]
    place = np.minimum(np.maximum(level * count - 0.5, 0), count - 1)
    below = np.minimum(place.astype(np.intp), count - 2)
    low, high = ordered[:, below].astype(float), ordered[:, below + 1].astype(float)
    return np.where(np.isfinite(high), low + (place - below) * (high - low), high)


def stretched(ordered_days: NDArray, stretch: Floats) -> NDArray:
    """Shorten each draw that is below its row's median to median × (days / median)^stretch."""
    median = quantile(ordered_days, 0.5)[:, None]
    is_moved = (ordered_days < median) & np.isfinite(median) & (stretch[:, None] > 1)
    return np.where(is_moved, median * (ordered_days / median) ** stretch[:, None], ordered_days)


def chance_by(ordered_days: NDArray, days: Floats) -> Floats:
    """The probability that each life ends within `days`, as the share of its sorted draws that do.

    Below the 1% quantile there are too few draws, so a lognormal tail through the 1% and 10% quantiles is used.
    """
    near, far = 0.01, 0.1
    at_near, at_far = np.log(quantile(ordered_days, near)), np.log(quantile(ordered_days, far))
    z_near, z_far = special.ndtri([near, far])
    tail = special.ndtr(z_near + (z_far - z_near) * (np.log(days) - at_near) / (at_far - at_near))
    share = (ordered_days <= days[:, None]).mean(axis=1)
    return np.where((np.log(days) < at_near) & np.isfinite(at_far) & np.isfinite(tail), tail, share)

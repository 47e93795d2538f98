"""A life that is triangular on (0, life_max) with its peak at life_mode."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..days import Floats
from .reliability import ratio

LEAST_CV = 1 / 8**0.5
MOST_CV = 1 / 2**0.5


def triangle_of(expert_lives: pd.DataFrame) -> tuple[Floats, Floats]:
    """Each row's (life_max, life_mode): as given, or else from mean and variation. NaN where no triangle fits.

    With k the coefficient of variation, u = life_mode / life_max is published as
    (1 + 4k² - sqrt(3 (8k² - 1))) / (2 (1 - 2k²)), and life_max = 3 mean / (1 + u).
    """
    life_max, life_mode, mean, cv = (
        expert_lives[name].to_numpy(dtype=float) for name in ("life_max", "life_mode", "life_mean", "life_cv")
    )
    square = np.where((cv >= LEAST_CV - 1e-12) & (cv <= MOST_CV + 1e-12), cv, np.nan) ** 2
    # The published form is 0/0 at the largest variation; multiplied through by its conjugate it is not.
    root = np.sqrt(np.maximum(24 * square - 3, 0))
    peak_share = np.clip(2 * (1 - 2 * square) / (1 + 4 * square + root), 0, 1)
    is_given = ~np.isnan(life_max) & ~np.isnan(life_mode)
    life_max = np.where(is_given, life_max, 3 * mean / (1 + peak_share))
    life_mode = np.where(is_given, life_mode, peak_share * life_max)
    is_possible = _is_triangle(life_max, life_mode)
    return np.where(is_possible, life_max, np.nan), np.where(is_possible, life_mode, np.nan)


def mode_half_ranges(expert_lives: pd.DataFrame, life_max: Floats, life_mode: Floats) -> Floats:
    """How far each row's fuzzy mode lies from `life_mode` at most: zero if not fuzzy, NaN if it leaves the life.

    The fuzzy figure is uniform on centre (1 ± sqrt(3) fuzzy_cv). As mode = 3 mean - life_max, a fuzzy mean moves
    the mode three times as far as itself.
    """
    fuzzy, cv = expert_lives["fuzzy"], expert_lives["fuzzy_cv"].to_numpy(dtype=float)
    centre = np.select([fuzzy == "mean", fuzzy == "mode"], [life_max + life_mode, life_mode], np.nan)
    half_range = np.where(fuzzy.isna(), 0.0, 3**0.5 * np.where(cv > 0, cv, np.nan) * centre)
    room = np.minimum(life_mode, life_max - life_mode)
    return np.where(half_range <= room + 1e-12 * life_max, np.minimum(half_range, room), np.nan)


@dataclass(frozen=True)
class Triangles:
    """Triangular lives in closed form, one for each element of the arrays. Ages broadcast along the last axis.

    With b = life_max and c = life_mode, survival is 1 - t² / (b c) before the mode and (b - t)² / (b (b - c))
    from it on. Ages and lives share any one unit.
    """

    life_max: Floats
    life_mode: Floats

    def __post_init__(self) -> None:
        if not _is_triangle(self.life_max, self.life_mode).all():
            raise ValueError("life_max must be positive, and life_mode between zero and life_max")

    @property
    def mean(self) -> Floats:
        return (self.life_max + self.life_mode) / 3

    @property
    def cv(self) -> Floats:
        peak = self._peak
        return np.sqrt((1 - peak + peak**2) / 2) / (1 + peak)

    @property
    def _peak(self) -> Floats:
        return self.life_mode / self.life_max

    def survival(self, age: Floats) -> Floats:
        used, peak = np.clip(age / self.life_max, 0, 1), self._peak
        falling = np.where(used == 1, 0.0, ratio((1 - used) ** 2, 1 - peak))
        return np.where(used < peak, 1 - ratio(used**2, peak), falling)

    def hazard(self, age: Floats) -> Floats:
        """Density over survival; NaN from `life_max` on."""
        rising = ratio(2 * age, self.life_max * self.life_mode - age**2)
        return np.where(age < self.life_mode, rising, ratio(2.0, self.life_max - age))

    def age_at(self, survival: Floats) -> Floats:
        """The age that this share of new units outlast."""
        peak = self._peak
        used = np.where(survival > 1 - peak, np.sqrt((1 - survival) * peak), 1 - np.sqrt(survival * (1 - peak)))
        return used * self.life_max

    def area_beyond(self, age: Floats) -> Floats:
        """The integral of survival from this age on."""
        used, peak = np.clip(age / self.life_max, 0, 1), self._peak
        rising = (1 + peak) / 3 - used + ratio(used**3, 3 * peak)
        return self.life_max * np.where(used < peak, rising, self.survival(age) * (1 - used) / 3)


def _is_triangle(life_max: Floats, life_mode: Floats) -> NDArray[np.bool_]:
    return np.isfinite(life_max) & (life_max > 0) & (life_mode >= 0) & (life_mode <= life_max)

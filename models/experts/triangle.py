"""A life that is triangular on (0, life_max) with its peak at life_mode."""

from dataclasses import dataclass

import numpy as np

from ...schemas.arrays import Floats
from ...schemas.triangle import is_triangle
from .reliability import ratio


@dataclass(frozen=True)
class Triangles:
    """Triangular lives in closed form, one for each element of the arrays. Ages broadcast along the last axis.

    With b = life_max and c = life_mode, survival is 1 - t² / (b c) before the mode and (b - t)² / (b (b - c))
    from it on. Ages and lives share any one unit.
    """

    life_max: Floats
    life_mode: Floats

    def __post_init__(self) -> None:
        if not is_triangle(self.life_max, self.life_mode).all():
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

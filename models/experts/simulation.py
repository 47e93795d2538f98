"""Samples of a triangular life whose mode may itself be uncertain."""

import math

import numpy as np
from scipy.special import ndtri

from ...schemas.arrays import Floats
from .triangle import Triangles


def draw_lives(life: Triangles, mode_half_range: float, size: int, generator: np.random.Generator) -> Floats:
    """Lives of one part, each from a triangle with its own mode, uniform on life_mode ± `mode_half_range`."""
    if mode_half_range != 0:
        room = np.minimum(life.life_mode, life.life_max - life.life_mode)
        if not 0 < mode_half_range <= room.item():
            raise ValueError("the fuzzy range must keep the mode between zero and life_max")
        modes = life.life_mode + mode_half_range * generator.uniform(-1, 1, size)
        life = Triangles(life.life_max, np.minimum(modes, life.life_max))
    return life.age_at(generator.random(size))


def size_for_precision(life: Triangles, mode_half_range: float, relative_precision: float, confidence: float) -> int:
    """The sample size (z cv / precision)² at which the mean's interval is ± that share of the mean.

    A mode that is uniform on ± h adds h² / 18 to the life's variance.
    """
    cv = math.sqrt(life.cv.item() ** 2 + (mode_half_range / life.mean.item()) ** 2 / 18)
    return math.ceil(min(float(ndtri((1 + confidence) / 2)) * cv / relative_precision, 1e9) ** 2)

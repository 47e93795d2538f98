"""The triangle that an `expert_lives` row describes. Validation and the models both need it."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .arrays import Floats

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
    is_possible = is_triangle(life_max, life_mode)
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


def is_triangle(life_max: Floats, life_mode: Floats) -> NDArray[np.bool_]:
    return np.isfinite(life_max) & (life_max > 0) & (life_mode >= 0) & (life_mode <= life_max)

"""A life that is triangular on (0, life_max) with its peak at life_mode."""

import numpy as np
import pandas as pd

from ..days import Floats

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
    is_possible = np.isfinite(life_max) & (life_max > 0) & (life_mode >= 0) & (life_mode <= life_max)
    return np.where(is_possible, life_max, np.nan), np.where(is_possible, life_mode, np.nan)

"""Whether a life is flat and far from its limits, by a least-squares line through its own readings."""

from dataclasses import dataclass

import numpy as np

from ...schemas.arrays import Flags, Floats
from ..stats.regression import SIGNIFICANCE, regress, t_quantile
from .series import Lives

_LEAST_READINGS = 8
"""Fewer readings do not show their scatter well enough to be called flat. A judgement."""
_WITHIN_DEVIATIONS, _FAR_DEVIATIONS = 3, 6
"""Three deviations are the usual control limit; twice that is taken as far."""


@dataclass(frozen=True)
class Flatness:
    is_within_scatter: Flags
    is_flat_and_far: Flags


def flatness_of(lives: Lives, ahead_days: Floats, confidence: float) -> Flatness:
    """Test each life for being flat and far from its limits, and for having a limit within its scatter.

    Flat and far needs `_LEAST_READINGS` readings, no significant slope, and every reading more than `_FAR_DEVIATIONS`
    residual deviations from the limits. The line's prediction bound must also be clear of both limits `ahead_days`
    after the last reading, which keeps a few readings taken close together from passing for flat.
    """
    groups = lives.groups
    fit = regress(groups, lives.day - groups.spread(lives.last_day), lives.value, degree=1)
    room = np.fmin(lives.upper - groups.max(lives.value), groups.min(lives.value) - lives.lower)
    line = fit.value(ahead_days)
    spread = fit.deviation * np.sqrt(1 + fit.leverage(ahead_days, np.arange(len(lives))))
    stays_clear = np.fmin(lives.upper - line, line - lives.lower) > t_quantile(fit.freedom, confidence) * spread
    is_flat = (groups.sizes >= _LEAST_READINGS) & ~(fit.f_p_value < SIGNIFICANCE)
    is_far = (room > _FAR_DEVIATIONS * fit.deviation) & stays_clear
    return Flatness(room <= _WITHIN_DEVIATIONS * fit.deviation, is_flat & is_far)

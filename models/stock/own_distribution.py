"""The distribution of demand that a part's own history gives, before the site's experience corrects it.

The chance that a month is active is beta distributed: the last year or two, drawn toward the part's whole history.
An active month's size has the mean and variation of the part's latest sizes, the variation drawn toward a usual one.
The horizon's chance of no demand is beta-binomial. Its amount is matched in mean and variance, with the doubt about
both the chance and the mean size in it, and a drift of the level that grows with the horizon.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaln

from ...schemas.arrays import Floats
from .demand_distribution import SCORES, WIDEST_SIGMA, DemandDistribution
from .usage import EVER, LATELY, RECENTLY, Usage

LONG_RUN_MONTHS = 6.0
"""The weight of a part's whole history beside its recent months. A judgement."""
USUAL_VARIATION_SIZES = 2.0
"""The weight of the usual variation beside a part's own sizes. A judgement."""
STEADY_DRIFT, RARE_DRIFT = 0.01, 0.25
"""The variance that a year adds to the level of use, relative to its square: 10% and 50% as deviations. A judgement."""
DEFAULT_SHAPE = SCORES + 0.2 * (SCORES - 1).clip(min=0)
"""Real demand has more surprises than a lognormal distribution, so the upper tail is a fifth longer. A judgement."""


@dataclass(frozen=True)
class SiteNorms:
    has_totals: bool
    """Whether the site's rows are monthly totals."""
    usual_size: float = 1.0
    """Stands in for the size of a part that was never issued."""


@dataclass(frozen=True)
class Habit:
    """Each part's estimated frequency and size of demand; shape (parts,).

    A month is active if something was issued in it, and a size is the quantity of an active month.
    """

    chance: Floats
    """The probability that a month is active: the mean of a beta distribution whose parameters sum to
    `evidence_months`."""
    evidence_months: Floats
    long_run_chance: Floats
    size: Floats
    sizes_seen: Floats
    """The effective number of sizes behind the weighted mean `size`: (Σ w)² / Σ w²."""
    variation: Floats
    """A size's variance over its squared mean."""
    issues_per_active_month: Floats
    lot: Floats
    late_rise: Floats
    """The log of the last few months' use against the habit's, if that is higher."""
    growth: Floats
    """A steady part's rise in log use per month, as far as it stands out of the noise."""


def habit_of(usage: Usage, norms: SiteNorms) -> Habit:
    active = usage.active_months[EVER]
    long_run_chance = (active + 0.25) / (usage.months[EVER] + 0.5)
    evidence_months = usage.months[RECENTLY] + LONG_RUN_MONTHS
    chance = (usage.active_months[RECENTLY] + LONG_RUN_MONTHS * long_run_chance) / evidence_months

    is_unissued = active == 0
    weight = usage.size_weight + is_unissued
    size = (usage.size_sum + is_unissued * norms.usual_size) / weight
    sizes_seen = weight**2 / (usage.size_weight_squares + is_unissued)
    lot = np.where(np.isnan(usage.lot), 0.0, usage.lot.clip(min=1))
    # A rare part's sizes vary about as geometric ones do, a busy part's far less, and single lots hardly at all.
    usual = (1.1 - chance) * (1 - 0.7 * (lot / size).clip(max=1) * active / (active + 1))
    own = (usage.size_squares / weight / size**2 - 1).clip(min=0)
    variation = (sizes_seen * own + USUAL_VARIATION_SIZES * usual) / (sizes_seen - 1 + USUAL_VARIATION_SIZES)

    if norms.has_totals:
        # Totals hide the issues. A part used every month in even amounts must have many.
        issues = 1 + chance**4 * (np.minimum(1 / variation, size) - 1).clip(min=0)
    else:
        issues = (usage.issues / active.clip(min=1)).clip(min=1)
    lately = np.log((usage.quantity[LATELY] + size) / (usage.months[LATELY] * chance + 1) / size)
    late_rise, growth = lately.clip(min=0), chance**4 * _growth(usage, size, own)
    return Habit(chance, evidence_months, long_run_chance, size, sizes_seen, variation, issues, lot, late_rise, growth)


def _growth(usage: Usage, size: Floats, variation: Floats) -> Floats:
    months = usage.months.clip(min=1)
    use, age = (usage.quantity + 1e-3 * size) / months, usage.ages / months
    rise = np.log(use[LATELY] / use[RECENTLY]) - np.sqrt(variation) / 10
    return rise.clip(min=0) / (age[RECENTLY] - age[LATELY]).clip(min=1)


def own_distribution(habit: Habit, months: Floats, months_sd: Floats | float = 0.0) -> DemandDistribution:
    """Demand over `months`, which need not be whole; `months_sd` is the doubt about that length."""
    chance, evidence, issues = habit.chance, habit.evidence_months, habit.issues_per_active_month
    months = months.clip(min=1e-6)
    whole, rest = np.divmod(months, 1)
    active, idle = chance * evidence, (1 - chance) * evidence
    none = np.exp(betaln(active, idle + whole) - betaln(active, idle))
    none *= 1 - active / (evidence + whole) * (1 - (1 - rest) ** issues)
    any_demand = (1 - none).clip(1e-12, 1 - 1e-4)

    # In units of the mean size. An issue near the horizon's end may fall on either side of it.
    mean = months * chance
    variance = mean * (habit.variation + (1 - chance) * (1 + (months - 1).clip(min=0) / (evidence + 1)))
    edge = (months * issues) % 1
    variance += edge * (1 - edge) * (chance / issues) ** 2 + (chance * months_sd) ** 2
    scatter = np.log((1 + variance / mean**2) * any_demand).clip(min=0)

    mu = np.log(habit.size * mean / any_demand) - scatter / 2
    sigma = np.sqrt(scatter + level_doubt(habit, months)).clip(0.02, WIDEST_SIGMA)
    return DemandDistribution(any_demand[:, None], mu[:, None], sigma[:, None], habit.lot[:, None], DEFAULT_SHAPE)


def level_doubt(habit: Habit, months: Floats) -> Floats:
    """The variance of ln(level of use) over the next `months`.

    It covers the sampling error of the mean size, the drift of the level, a recent rise and steady growth. Callers add
    it to sigma² and leave mu alone, so it widens the distribution without moving its median.
    """
    drift = (STEADY_DRIFT * habit.chance + RARE_DRIFT * (1 - habit.chance)) * months / 12
    doubt = np.log((1 + habit.variation / habit.sizes_seen) * (1 + drift) * (1 + habit.late_rise**2))
    # Growth may go on or stop, so half of it counts as doubt. The habit lags some four months behind.
    return doubt + np.log1p((habit.growth * (4 + months / 2) / 2) ** 2)

"""The traits of a part's history by which the site's experience corrects its forecast."""

from dataclasses import dataclass

import numpy as np

from ...schemas.arrays import Floats
from .demand_distribution import DemandDistribution
from .own_distribution import Habit, SiteNorms, habit_of, own_distribution
from .usage import EVER, LATELY, Usage

KIND_CHANCES = np.log([0.03, 0.2, 0.9])
"""The chance of an active month of a wholly rare, occasional and steady part. A judgement."""
STEADY = 2
"""The column of steady parts in `Outlook.kinds`."""


@dataclass(frozen=True)
class Outlook:
    """Uncorrected forecasts, a row per part and date, with the regressors by which `experience` corrects them.

    `months` is each row's horizon. `kinds` and `traits` are described at `_kinds` and `_traits`.
    """

    months: Floats
    distribution: DemandDistribution
    kinds: Floats
    traits: Floats


def outlook_of(
    usage: Usage, last_year: Floats, norms: SiteNorms, months: Floats, months_sd: Floats | float = 0.0
) -> Outlook:
    """`last_year` holds the quantities of the last twelve months, or as many as there are."""
    habit = habit_of(usage, norms)
    distribution = own_distribution(habit, months, months_sd)
    return described(usage, habit, distribution, months, _season(last_year, months, habit))


def described(usage: Usage, habit: Habit, distribution: DemandDistribution, months: Floats, season: Floats) -> Outlook:
    """A distribution together with the traits of the history that it came from."""
    return Outlook(months, distribution, _kinds(usage, habit), _traits(usage, habit, distribution, months, season))


def _kinds(usage: Usage, habit: Habit) -> Floats:
    """Shape (parts, 4): how far a part is rare, occasional, steady or never issued. Each row adds up to one."""
    is_issued = usage.active_months[EVER] > 0
    shares = [np.interp(np.log(habit.chance), KIND_CHANCES, corner) * is_issued for corner in np.eye(3)]
    return np.column_stack([*shares, ~is_issued])


def _season(last_year: Floats, months: Floats, habit: Habit) -> Floats:
    """The log of last year's use in the months of the horizon, against that whole year's."""
    so_far = np.cumsum(np.pad(last_year, ((0, 0), (13 - last_year.shape[1], 0))), axis=1)
    rest = months % 12
    rows, whole = np.arange(len(so_far)), rest.astype(int)
    in_rest = so_far[rows, whole] + (rest - whole) * (so_far[rows, whole + 1] - so_far[rows, whole])
    same_months = months // 12 * so_far[:, 12] + in_rest
    return np.log((same_months + habit.size) / (so_far[:, 12] * months / 12 + habit.size))


def _traits(usage: Usage, habit: Habit, distribution: DemandDistribution, months: Floats, season: Floats) -> Floats:
    """Shape (parts, traits). Each is scaled to be near 0 for an ordinary part, and about 1 for an unusual one."""
    active, sigma = usage.active_months[EVER], distribution.sigma[:, 0]
    size = habit.size
    lately = usage.active_months[LATELY] + 1
    traits = {
        "how often": np.log(habit.chance) + 2,
        "more often lately": 2 * np.log(lately / (usage.months[LATELY] * habit.chance + 1)),
        "more often in the past": 3 * np.log(habit.long_run_chance / habit.chance),
        "idle for longer than usual": 2 * np.log1p(usage.idle_months * habit.chance) - 1,
        "new to the site": 2 * np.log((usage.months_in_use + 3) / (usage.months[EVER] + 3)),
        "sizes seen": np.log1p(active) - 2,
        "few sizes seen": 2 / (active + 1),
        "how much": np.log(size).clip(0, 5) / 1.5 - 0.5,
        "single pieces": 2 / size.clip(min=1) - 1,
        "uneven sizes": np.log(habit.variation + 0.05) + 1,
        "mean lifted by a few large sizes": 2 * (usage.log_size_sum / active.clip(min=1) - np.log(size)) / sigma,
        "larger lately": 2 * np.log((usage.quantity[LATELY] + size) / lately / size) / sigma,
        "larger in the past": 2 * np.log((usage.quantity[EVER] + size) / (active + 1) / size) / sigma,
        "in season": season * (usage.months[EVER] >= 12) / sigma,
        "in lots": (habit.lot > 1) * 1.0,
        "horizon": np.log(months.clip(min=1) / 6),
    }
    return np.column_stack(list(traits.values())).clip(-4, 4)

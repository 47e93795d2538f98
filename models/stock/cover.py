"""The cover of a part from its own history: one issue, plus the demand of the lead time before it.

An issue is filled at once if the stock position one lead time earlier was at least its cover, because all that was on
order then has arrived and nothing ordered since has. So stock levels must be set against the cover. It is larger than
a lead time's demand: it holds the issue itself, and an issue is a sign that others are near.

With a chance p that a month is active, a mean M of such a month and k issues in it, the mean over L months is

    M / k  +  L × p × M  +  (o - p) × M / 2 × g(L)

where o × M is what else was issued in an issue's own month, and g rises from 0 to 1 over one month. The distribution is
the lognormal one with that mean and the matching variance, widened by the doubt about the level of use.
"""

from dataclasses import dataclass, fields

import numpy as np

from ...schemas.arrays import Floats, Ints
from ...schemas.stock import COVER_SCORES
from .demand_distribution import CERTAIN, WIDEST_SIGMA, DemandDistribution
from .history import History, Issues
from .own_distribution import DEFAULT_SHAPE, USUAL_VARIATION_SIZES, SiteNorms, habit_of, level_doubt
from .traits import Outlook, described
from .usage import EVER, Usage

USUAL_BURST_ISSUES = 3.0
"""The weight, in issues, of the assumption that a part's issues do not come in bursts. A judgement."""
SURE_MULTIPLE_MONTHS = 3
"""A common divisor of fewer months' quantities is taken as chance, not as a set that is always issued together.
A judgement."""


@dataclass(frozen=True)
class IssueSums:
    """Sums over a part's history up to the end of a month; of shape (parts, months), or picked to (cases,)."""

    count: Floats
    quantity: Floats
    issue_squares: Floats
    month_squares: Floats

    @classmethod
    def of(cls, issues: Issues, history: History) -> "IssueSums":
        shape = history.quantity.shape
        month = month_numbers(issues.day, history)
        is_inside = (month >= 0) & (month < shape[1])
        cell, quantity = (issues.part * shape[1] + month)[is_inside], issues.quantity[is_inside]
        count, total, squares = (np.bincount(cell, quantity**n, history.quantity.size).reshape(shape) for n in range(3))
        return cls(*(np.cumsum(sums, axis=1, dtype=float) for sums in (count, total, squares, total**2)))

    def at(self, part: Ints, month: Ints) -> "IssueSums":
        return IssueSums(*(getattr(self, field.name)[part, month] for field in fields(self)))


@dataclass(frozen=True)
class OwnPattern:
    outlook: Outlook
    """The cover's distribution, with the traits by which the site's experience corrects it."""
    issues_per_month: Floats
    issue_size: Floats
    issue_size_sd: Floats
    lead_variance: Floats


def month_numbers(days: Ints, history: History) -> Ints:
    """Each day's column in the history; -1 before the first."""
    return np.searchsorted(np.cumsum(np.append(history.first_day, history.month_days)), days, side="right") - 1


def own_pattern(usage: Usage, sums: IssueSums, norms: SiteNorms, months: Floats) -> OwnPattern:
    """For a lead time of exactly `months`."""
    habit, active = habit_of(usage, norms), usage.active_months[EVER].clip(min=1)
    count, total = sums.count.clip(min=1), sums.quantity.clip(min=1e-9)
    # The size of a month follows the latest ones and the count does not, but no issue is of less than one piece.
    per_month = np.minimum(count / active, np.where(habit.lot > 0, habit.size, np.inf)).clip(min=1)
    own = (count * sums.issue_squares / total**2 - 1).clip(min=0)
    pooled = (count * own + USUAL_VARIATION_SIZES * habit.variation) / (count - 1 + USUAL_VARIATION_SIZES)
    # With one issue a month, the months' own variation is the better guide, as it follows the latest sizes.
    issue_variation = pooled + (habit.variation - pooled) / per_month**2

    # From here on, quantities are in units of an active month's mean. The issue itself counts as one more active month.
    chance = (habit.chance * habit.evidence_months + 1) / (habit.evidence_months + 1)
    others = (sums.month_squares - sums.issue_squares).clip(min=0) * active / total**2
    burst = (others - chance) * (1.0 if norms.has_totals else count / (count + USUAL_BURST_ISSUES))
    within = months.clip(max=1)
    mean = 1 / per_month + months * chance + burst / 2 * np.where(burst > 0, np.sqrt(within), within * (2 - within))
    spread = habit.variation + (1 - chance) * (1 + (months - 1).clip(min=0) / (habit.evidence_months + 1))
    # An issue near either end of the lead time may fall on either side of it.
    edges = within * (chance / per_month) ** 2 / 3
    lead_variance = months * chance * spread + edges
    scatter = np.log1p((issue_variation / per_month**2 + lead_variance) / mean**2)

    multiple = np.where((per_month > 1) | (active < SURE_MULTIPLE_MONTHS), habit.lot.clip(max=1), habit.lot)
    mu = np.log(habit.size * mean) - scatter / 2
    sigma = np.sqrt(scatter + level_doubt(habit, months)).clip(0.02, WIDEST_SIGMA)
    certain = np.full((len(mu), 1), CERTAIN)
    cover = DemandDistribution(certain, mu[:, None], sigma[:, None], multiple[:, None], DEFAULT_SHAPE)
    return OwnPattern(
        outlook=described(usage, habit, cover, months, season=np.zeros(len(mu))),
        issues_per_month=habit.chance * per_month,
        issue_size=habit.size / per_month,
        issue_size_sd=habit.size / per_month * np.sqrt(issue_variation),
        lead_variance=lead_variance * habit.size**2,
    )


def widened(quantiles: Floats, variance: Floats) -> Floats:
    """Widen the quantiles at `COVER_SCORES` by an independent normal variance, such as that of an uncertain lead time.

    At a normal score z > 0, the distance d from the median becomes sqrt(d² + z² variance). The lower side is left as it
    is, since a delivery that may come early is no reason to hold less.
    """
    scores = np.array(list(COVER_SCORES.values()))
    median = quantiles[:, scores == 0]
    return np.where(scores > 0, median + np.sqrt((quantiles - median) ** 2 + scores**2 * variance[:, None]), quantiles)

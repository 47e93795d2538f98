"""From each part's records to its `LifeDistributions`: Bayesian model averaging over three forms of hazard.

Each curve is scaled so that its φ sums to one over the part's exposure. θ is then the number of failures to be
expected in the records, and with the prior θ^(-1/2) it integrates out exactly. The one to three parameters that are
left are summed on a grid, which closes in on them until it resolves their posterior. A form is weighted by its
marginal likelihood, and handed on as a few curves that have its posterior mean and covariance.
"""

from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np
from scipy import special

from ...schemas.arrays import Floats
from ..stats.groups import batches
from .life_distributions import LifeDistributions
from .records import Ages, Lives

_PRIOR_FAILURES = 0.5
"""Jeffreys' prior for a Poisson mean."""
_GIVEN_BACK = 0.35
"""Taken off the shape of θ's posterior once a part has a failure, so that the prior counts as 0.15 of a failure. The
full half is needed while there is none, but overstocks other parts. This and the next were chosen on the made-up fleets
of benchmarks/accuracy_fleets.py."""
_WEAK_UNITS, _AMONG_UNITS = 1.5, 12.0
"""The gamma prior of the early term: as if 1.5 weak units had been seen among 12."""
_FEW_FAILED, _YOUNG_DAYS, _YOUNG_DEVIATION = 0.015, 300, 0.2
"""Judgements, tried on the made-up young fleets of benchmarks/accuracy_fleets.py: see `youth`."""
_MOST_ROUNDS, _REACH = 25, 3.5
"""A guard against a grid that never settles; and, a judgement, the posterior deviations that it spans each way."""
_BLOCK = 10_000
"""About the ages worked at once. It was timed on the large benchmark site, and it bounds memory."""

Axes = Sequence[Floats]
"""A form's coordinates. They broadcast against each other, and their last axis is the part."""


@dataclass(frozen=True)
class _Fit:
    """A form at some coordinates: its likelihood with θ integrated out, and its `LifeDistributions` fields."""

    log_density: Floats
    evidence: Floats
    shape: Floats
    log_knee: Floats
    wear: Floats
    early: Floats | float = 0.0
    early_days: Floats | float = 1.0


@dataclass(frozen=True)
class _Axis:
    """One coordinate: the range it can take, its grid points, and its normal prior if it has one."""

    least: float
    most: float
    points: int
    mean: float = 0.0
    deviation: float = np.inf

    def log_prior(self, value: Floats) -> Floats | float:
        if self.deviation == np.inf:
            return 0.0
        return -(((value - self.mean) / self.deviation) ** 2) / 2 - np.log(self.deviation * np.sqrt(2 * np.pi))


@dataclass(frozen=True)
class _Form:
    """One family of hazard curves: its prior probability, its likelihood, and the parameters that are integrated."""

    prior: float
    fit: Callable[[Lives, Axes], _Fit]
    axes: tuple[_Axis, ...]
    design: Floats
    """(point, coordinate) with, under `design_weights`, the moments of a standard normal distribution."""
    design_weights: Floats


def posterior(lives: Lives) -> LifeDistributions:
    """Ages are in days of usual work, and every part has some exposure."""
    work = lives.failures.groups.sizes + lives.exposure.groups.sizes // 4 + 2
    return LifeDistributions.joined([_posterior(lives.take(parts)) for parts in batches(work, _BLOCK)])


def _posterior(lives: Lives) -> LifeDistributions:
    log_weights, fits = [], []
    for form in _FORMS:
        log_marginal, mean, covariance = _integrate(form, lives)
        points = mean[:, None] + np.einsum("pij,kj->ikp", np.linalg.cholesky(covariance), form.design)
        fits.append(form.fit(lives, [np.clip(row, a.least, a.most) for row, a in zip(points, form.axes, strict=True)]))
        log_weights.append(log_marginal + np.log(form.prior * form.design_weights)[:, None])
    life = LifeDistributions(
        special.softmax(np.concatenate(log_weights), axis=0),
        *(
            np.concatenate([np.broadcast_to(getattr(fit, name), fit.shape.shape) for fit in fits])
            for name in ("evidence", "shape", "log_knee", "wear", "early", "early_days")
        ),
    )
    return replace(life, evidence=life.evidence - _GIVEN_BACK * np.minimum(lives.failures.total(), 1))


def _integrate(form: _Form, lives: Lives) -> tuple[Floats, Floats, Floats]:
    """Each part's log marginal likelihood, and its coordinates' mean (coordinate, part) and covariance (part, ., .)."""
    least, most, points, middle, deviation = np.array([astuple(axis) for axis in form.axes]).T[..., None]
    size = len(form.axes)
    # Each grid is laid on (-1/2, 1/2) and stretched to its part's box, so all parts share one set of places.
    grids = np.meshgrid(*[(np.arange(n) + 0.5) / n - 0.5 for n in points[:, 0]], indexing="ij", sparse=True)
    places = np.stack([grid.ravel() for grid in np.broadcast_arrays(*grids)])
    lower, upper = np.tile(np.clip([middle - 3 * deviation, middle + 3 * deviation], least, most), len(lives))
    log_marginal, mean, covariance = np.empty(len(lives)), np.empty_like(lower), np.empty((len(lives), size, size))
    active, precision = np.arange(len(lives)), youth(lives) / _YOUNG_DEVIATION**2
    for _ in range(_MOST_ROUNDS):
        centre, width = (lower + upper)[:, active] / 2, (upper - lower)[:, active]
        axes = [centre[axis] + width[axis] * grid[..., None] for axis, grid in enumerate(grids)]
        log_prior = sum(axis.log_prior(values) for axis, values in zip(form.axes, axes, strict=True))
        log_prior = log_prior - precision[active] * np.maximum(axes[0], 0) ** 2 / 2
        log_density = (form.fit(lives.take(active), axes).log_density + log_prior).reshape(-1, len(active))
        peak = log_density.max(axis=0)
        mass = np.exp(np.maximum(log_density - peak, -600))
        total, cell = mass.sum(axis=0), width / points
        log_marginal[active] = peak + np.log(total * cell.prod(axis=0))
        first = places @ mass / total
        second = (places[:, None] * places) @ mass / total - first[:, None] * first
        mean[:, active] = centre + width * first
        covariance[active] = (second * width[:, None] * width + np.eye(size)[..., None] * cell**2 / 200).T

        reach = _REACH * np.sqrt(np.einsum("iip->ip", second) * width**2 + cell**2 / 8)
        box = np.clip([mean[:, active] - reach, mean[:, active] + reach], least, most)
        must_shrink = box[1] - box[0] < 0.7 * width
        must_move = (box[0] < lower[:, active] - 0.2 * width) | (box[1] > upper[:, active] + 0.2 * width)
        lower[:, active], upper[:, active] = box
        active = active[(must_shrink | must_move).any(axis=0)]
        if not len(active):
            break
    return log_marginal, mean, covariance


def youth(lives: Lives) -> Floats:
    """A score from 0 to 1 for a fleet that is large and young, with few failures.

    It is near 1 when (failures + 3) / units is well below `_FEW_FAILED` and the oldest age is well below `_YOUNG_DAYS`.
    It scales a further normal prior, of precision youth / `_YOUNG_DEVIATION`², that penalises ln shape above zero. When
    a few of thousands fail within months, the cause is far more often chance or a weak unit than wear-out. Without this
    prior, the uncertainty in the shape alone would order hundreds of spares.
    """
    units = lives.exposure.groups.sum(np.maximum(lives.exposure.weight, 0))
    most_failed = (lives.failures.total() + 3) / units
    return 1 / (1 + (most_failed / _FEW_FAILED) ** 4) / (1 + (lives.oldest / _YOUNG_DAYS) ** 4)


def _plain(lives: Lives, axes: Axes) -> _Fit:
    """The coordinate is ln shape."""
    shape, count, log_knee = np.exp(axes[0]), lives.failures.total(), np.log(lives.oldest)
    wear = _scaled(lives.exposure, _power(lives.exposure, shape, log_knee))
    log_lives = lives.failures.total(np.log(lives.failures.age))
    fit = count * np.log(shape * wear) + shape * (log_lives - count * log_knee) - log_lives
    evidence = count + _PRIOR_FAILURES
    return _Fit(fit + special.gammaln(evidence), evidence, shape, log_knee, wear)


def _levelling(lives: Lives, axes: Axes) -> _Fit:
    """The coordinates are ln shape, and ln of the knee over the usual age."""
    shape, count, log_knee = np.exp(axes[0]), lives.failures.total(), axes[1] + np.log(_usual_age(lives))
    power = _power(lives.exposure, shape, log_knee)
    wear = _scaled(lives.exposure, np.square(np.log1p(power, out=power), out=power))
    power = _power(lives.failures, shape, log_knee)
    slope = np.log1p(power) * power / ((1 + power) * lives.failures.age)
    fit = count * np.log(2 * shape * wear) + lives.failures.total(np.log(slope))
    evidence = count + _PRIOR_FAILURES
    return _Fit(fit + special.gammaln(evidence), evidence, shape, log_knee, wear)


def _mixed(lives: Lives, axes: Axes) -> _Fit:
    """The coordinates are ln shape, ln of `early_days` over the usual age, and an angle.

    The two terms have independent gamma priors, so their sum θ is independent of the early term's share of it.
    That share is the squared sine of the angle, in which its posterior is nearly normal.
    """
    failures, exposure, spread = lives.failures, lives.exposure, lives.failures.groups.spread
    shape, early_days, log_knee = np.exp(axes[0]), np.exp(axes[1]) * _usual_age(lives), np.log(lives.oldest)
    sine, cosine = np.sin(axes[2]), np.cos(axes[2])
    wear = cosine**2 * _scaled(exposure, _power(exposure, shape, log_knee))
    tried_units = _AMONG_UNITS + exposure.total(1 - np.exp(exposure.age / -exposure.groups.spread(early_days)))
    early = sine**2 / tried_units
    wear_hazard = spread(wear * shape) * (_power(failures, shape, log_knee) / failures.age)
    early_hazard = spread(early / early_days) * np.exp(failures.age / -spread(early_days))
    # Only this sum spans the whole grid and every failure, so it alone is worth working in single precision.
    hazard = wear_hazard.clip(1e-37, 1e37).astype(np.float32) + early_hazard.astype(np.float32)
    np.log(hazard, out=hazard)
    hazard *= failures.weight.astype(np.float32)
    fit = failures.groups.sum(hazard, np.float32)
    evidence = failures.total() + _PRIOR_FAILURES + _WEAK_UNITS
    prior = (
        np.log(2 * cosine ** (2 * _PRIOR_FAILURES - 1) * sine ** (2 * _WEAK_UNITS - 1))
        + _WEAK_UNITS * np.log(_AMONG_UNITS / tried_units)
        - special.gammaln(_WEAK_UNITS)
    )
    return _Fit(fit + special.gammaln(evidence) + prior, evidence, shape, log_knee, wear, early, early_days)


def _usual_age(lives: Lives) -> Floats:
    """The mean last age, each run weighted by its length."""
    return lives.exposure.total(lives.exposure.age**2) / lives.exposure.total(lives.exposure.age)


def _power(ages: Ages, shape: Floats, log_knee: Floats) -> Floats:
    """(age / knee)^shape, kept so far within the range of a float that it can be squared."""
    power = ages.groups.spread(shape) * (np.log(ages.age) - ages.groups.spread(log_knee))
    return np.exp(power.clip(-300, 300, out=power), out=power)


def _scaled(exposure: Ages, hazard_sum: Floats) -> Floats:
    return 1 / np.maximum(exposure.total(hazard_sum), 1e-100)


_LINE = 0.9 * np.arange(-3.0, 4.0)
"""Normal scores for one coordinate. A judgement: seven points that reach 2.7 deviations."""
_TURN = 2 * np.pi * np.arange(5) / 5 + 0.3
"""For two coordinates: the corners of a pentagon, turned so that no two share a shape."""
_TILTED_AXES = np.array([[1, 2, 2], [2, 1, -2], [2, -2, 1]]) / 3
"""For three coordinates: an orthogonal matrix with no zero, so that each point moves in all of them."""
_LOG_SHAPES = (np.log(0.1), np.log(60.0))
"""A judgement: the range of shapes, which is wide enough that the prior, not these ends, holds a shape in."""

# In the order of `PLAIN`, `LEVELLING` and `MIXED`. The priors were chosen on the made-up fleets of
# benchmarks/accuracy_fleets.py. That of the Weibull shape is a compromise between their sharp wear-out, which wants it
# wider, and the small sites of benchmarks/field_fleets.py, which want it narrower.
_FORMS = (
    _Form(
        0.65, _plain, (_Axis(*_LOG_SHAPES, 20, np.log(1.55), 0.6),), _LINE[:, None], special.softmax(-(_LINE**2) / 2)
    ),
    _Form(
        0.15,
        _levelling,
        (_Axis(*_LOG_SHAPES, 8, np.log(1.3), 0.5), _Axis(-6, 5, 7, -0.8, 0.9)),
        np.vstack([[0, 0], 2 * np.stack([np.cos(_TURN), np.sin(_TURN)], axis=1)]),
        np.array([0.5] + [0.1] * 5),
    ),
    _Form(
        0.2,
        _mixed,
        (
            _Axis(*_LOG_SHAPES, 8, np.log(2.7), 0.45),
            _Axis(-10, 2, 5, np.log(0.05), 1),
            _Axis(1e-3, np.pi / 2 - 0.03, 8),
        ),
        np.vstack([[0, 0, 0], 2 * _TILTED_AXES, -2 * _TILTED_AXES]),
        np.array([0.25] + [0.125] * 6),
    ),
)

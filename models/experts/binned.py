"""Lives known through a sample that is counted in equal intervals."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtrit

from ...schemas.arrays import Floats
from ...schemas.lazy import cached_property
from .reliability import ratio

Integers = NDArray[np.int64]


@dataclass(frozen=True)
class BinnedLives:
    """Several parts' samples, each counted in equal bins on (0, life_max]. Ages have the parts on their last axis.

    Survival at a bin's end is the share of the sample beyond it, and is linear between ends. The hazard at a bin's
    end is its count / (sample size × width × survival there), and is linear between ends too. The mean and its
    deviation are those of the sample itself, which binning would only blur.
    """

    counts: Integers
    """Shape (bins, parts); zero beyond a part's own number of bins."""
    bins: Integers
    life_max: Floats
    mean: Floats
    deviation: Floats

    @classmethod
    def of_samples(cls, lives: Floats, part: Integers, bins: Integers, life_max: Floats | None = None) -> Self:
        """From the lives of all parts, with each one's part number. Bins end at the longest life unless told."""
        parts = len(bins)
        size = np.bincount(part, minlength=parts)
        if life_max is None:
            life_max = np.zeros(parts)
            np.fmax.at(life_max, part, lives)
        if (size < 2).any() or (bins < 1).any():
            raise ValueError("a sample needs at least two lives and one bin")
        if not (np.isfinite(lives) & (lives >= 0) & (lives <= life_max[part]) & (life_max[part] > 0)).all():
            raise ValueError("lives must lie between zero and a positive, finite maximum")
        bin_number = np.clip(np.ceil(lives * bins[part] / life_max[part]) - 1, 0, bins[part] - 1).astype(np.int64)
        most = int(bins.max(initial=1))
        counts = np.bincount(bin_number * parts + part, minlength=most * parts).reshape(most, parts)
        mean = np.bincount(part, lives, parts) / size
        squares = np.bincount(part, (lives / mean[part] - 1) ** 2, parts)
        return cls(counts, bins, life_max, mean, mean * np.sqrt(squares / (size - 1)))

    @classmethod
    def of_sample(cls, lives: ArrayLike, bins: int, life_max: float | None = None) -> Self:
        """From one part's lives, simulated or observed."""
        sample = np.asarray(lives, dtype=float)
        top = None if life_max is None else np.array([life_max], dtype=float)
        return cls.of_samples(sample, np.zeros(len(sample), dtype=np.int64), np.array([bins]), top)

    @classmethod
    def joined(cls, samples: list[Self]) -> Self:
        """Samples with the same number of bins, side by side."""
        names = ("counts", "bins", "life_max", "mean", "deviation")
        return cls(*(np.concatenate([getattr(sample, name) for sample in samples], axis=-1) for name in names))

    @cached_property
    def size(self) -> Integers:
        return self.counts.sum(axis=0)

    @property
    def edges(self) -> Floats:
        """The ages at which bins start and end, shape (bins + 1, parts); NaN beyond a part's last."""
        number = np.arange(len(self.counts) + 1)[:, None]
        return np.where(number < self.bins, number * self._width, np.where(number == self.bins, self.life_max, np.nan))

    def summary(self, confidence: float) -> dict[str, Floats | Integers]:
        """The columns of `reliability_indicators` that describe the sample, with Student's interval for its mean."""
        margin = stdtrit(self.size - 1.0, (1 + confidence) / 2) * self.deviation / np.sqrt(self.size)
        return {
            "mean_life": self.mean,
            "mean_life_lower": np.maximum(self.mean - margin, 0),
            "mean_life_upper": self.mean + margin,
            "confidence": np.full(self.mean.shape, confidence),
            "life_cv": self.deviation / self.mean,
            "life_max": self.life_max,
            "sample_size": self.size,
            "bins": self.bins,
        }

    def survival(self, age: Floats) -> Floats:
        return self._between(self._edge_survival, age)

    def hazard(self, age: Floats) -> Floats:
        """At age zero, and in a bin that nothing outlasts, it is the curve's own slope over its survival."""
        density = self.counts / (self.size * self._width)
        at_edges = ratio(np.vstack([density[:1], density]), self._edge_survival)
        own = ratio(self._pick(density, self._place(age)[0]), self.survival(age))
        line = self._between(at_edges, age)
        return np.where(np.isnan(line), own, line)

    def age_at(self, survival: Floats) -> Floats:
        """The first age at which survival has fallen to this level, one level for each part."""
        # The margin keeps a level that equals a flat stretch, but for rounding, at that stretch's start.
        number = np.clip((self._edge_survival > survival * (1 + 1e-12)).sum(axis=0) - 1, 0, self.bins - 1)
        start, end = self._pick(self._edge_survival, number), self._pick(self._edge_survival, number + 1)
        return (number + np.minimum(ratio(start - survival, start - end), 1)) * self._width

    def area_beyond(self, age: Floats) -> Floats:
        """The integral of survival from this age on."""
        survival = self._edge_survival
        trapezia = np.vstack([(survival[:-1] + survival[1:]) / 2, np.zeros_like(survival[:1])])
        beyond_edge = np.cumsum(trapezia[::-1], axis=0)[::-1]
        number, share = self._place(age)
        rest_of_bin = (1 - share) * (self.survival(age) + self._pick(survival, number + 1)) / 2
        return (rest_of_bin + self._pick(beyond_edge, number + 1)) * self._width

    def draw(self, size: int, generator: np.random.Generator, part: int = 0) -> Floats:
        """Lives that follow one part's binned curve: a bin by its count, then anywhere in it."""
        number = generator.choice(len(self.counts), size, p=self.counts[:, part] / self.size[part])
        return (number + generator.random(size)) * self._width[part]

    @property
    def _width(self) -> Floats:
        return self.life_max / self.bins

    @cached_property
    def _edge_survival(self) -> Floats:
        return np.vstack([self.size, self.size - np.cumsum(self.counts, axis=0)]) / self.size

    def _place(self, age: Floats) -> tuple[Integers, Floats]:
        """The bin that each age falls in, and how far through it; an edge belongs to the bin that it ends."""
        position = np.clip(age / self._width, 0, self.bins)
        position = np.where(np.abs(position - np.round(position)) < 1e-9, np.round(position), position)
        number = np.maximum(np.ceil(np.nan_to_num(position)) - 1, 0).astype(np.int64)
        return number, position - number.astype(np.float64)

    def _pick(self, values: Floats, number: Integers) -> Floats:
        return values[number, np.arange(len(self.bins))]

    def _between(self, at_edges: Floats, age: Floats) -> Floats:
        number, share = self._place(age)
        return (1 - share) * self._pick(at_edges, number) + share * self._pick(at_edges, number + 1)

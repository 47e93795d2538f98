import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from wearcast.models.experts.binned import BinnedLives
from wearcast.models.experts.reliability import indicators_at
from wearcast.models.experts.simulation import draw_lives, size_for_precision
from wearcast.models.experts.triangle import Triangles

SAMPLE = [1, 2, 3, 3, 4, 4, 5, 6, 6, 8]
FASTENING = Triangles(np.array(11.0), np.array(4.0))


def column(*ages):
    return np.array(ages, dtype=float)[:, None]


def test_a_small_sample_by_hand():
    binned = BinnedLives.of_sample(SAMPLE, bins=4)
    assert binned.counts.ravel().tolist() == [2, 4, 3, 1]
    assert binned.survival(column(0, 1, 2, 4, 6, 8, 9)).ravel() == approx([1, 0.9, 0.8, 0.4, 0.1, 0, 0])
    hazards = [0.1, 2 / 16, (2 / 16 + 4 / 8) / 2, 4 / 8, 3 / 2, 1, np.nan]
    assert binned.hazard(column(0, 2, 3, 4, 6, 7, 8)).ravel() == approx(hazards, nan_ok=True)
    figures = indicators_at(binned, np.array([4.0]), 0.9)
    assert figures["gamma_life"] == approx(1)
    assert figures["mean_residual_life"] == approx((0.5 + 0.1) / 0.4)
    assert figures["gamma_residual_life"] == approx(0.04 / 0.15)


def test_the_interval_is_students():
    summary = BinnedLives.of_sample(SAMPLE, bins=4).summary(0.95)
    expected = stats.ttest_1samp(SAMPLE, 0).confidence_interval(0.95)
    assert (summary["mean_life_lower"].item(), summary["mean_life_upper"].item()) == approx(tuple(expected))


def test_the_interval_holds_as_often_as_promised():
    lives = draw_lives(FASTENING, 0, 4000 * 100, np.random.default_rng(1))
    summary = BinnedLives.of_samples(lives, np.arange(len(lives)) // 100, np.full(4000, 10)).summary(0.95)
    assert np.mean((summary["mean_life_lower"] < 5) & (summary["mean_life_upper"] > 5)) == approx(0.95, abs=0.012)


@given(st.lists(st.floats(0.5, 1e4), min_size=2, max_size=60), st.integers(1, 50), st.floats(0.01, 0.99))
def test_quantile_and_area_belong_to_the_survival_curve(sample, bins, level):
    binned = BinnedLives.of_sample(sample, bins)
    age = binned.age_at(np.array([level]))
    assert binned.survival(age) == approx(level)
    ages = np.linspace(age, binned.life_max, 4001)
    assert binned.area_beyond(age) == approx(np.trapezoid(binned.survival(ages), ages, axis=0), rel=1e-3)


def test_draws_follow_the_binned_curve():
    binned = BinnedLives.of_sample(SAMPLE, bins=8)
    drawn = binned.draw(100_000, np.random.default_rng(2))
    ages = column(*np.arange(0, 8.5, 0.5))
    assert (drawn > ages).mean(axis=1) == approx(binned.survival(ages).ravel(), abs=0.005)
    assert not ((drawn > 6) & (drawn < 7)).any()


def test_a_large_sample_recovers_the_triangle():
    binned = BinnedLives.of_sample(draw_lives(FASTENING, 0, 1_000_000, np.random.default_rng(3)), 44, 11)
    ages = np.linspace(0, 11, 45)[:, None]
    assert binned.survival(ages) == approx(FASTENING.survival(ages), abs=0.002)
    assert binned.hazard(column(2, 4)).ravel() == approx([0.1, 0.2857], abs=0.012)


@pytest.mark.parametrize("half_range", [0, 3.9])
def test_the_sample_size_gives_the_wanted_precision(half_range):
    size = size_for_precision(FASTENING, half_range, 0.005, 0.95)
    summary = BinnedLives.of_sample(draw_lives(FASTENING, half_range, size, np.random.default_rng(4)), 44).summary(0.95)
    assert summary["mean_life_upper"] / summary["mean_life"] - 1 == approx(0.005, rel=0.02)


@pytest.mark.parametrize("sample", [[], [1], [1, -1], [1, np.nan], [1, np.inf], [0, 0]])
def test_impossible_samples_are_refused(sample):
    with pytest.raises(ValueError, match="lives"):
        BinnedLives.of_sample(sample, bins=4)


def test_a_fuzzy_range_outside_the_life_is_refused():
    with pytest.raises(ValueError, match="fuzzy range"):
        draw_lives(FASTENING, 4.1, 100, np.random.default_rng(5))

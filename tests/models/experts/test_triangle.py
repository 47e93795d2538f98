import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from inputs import dataset
from pytest import approx
from scipy import integrate, stats

from wearcast.models.experts.reliability import indicators_at
from wearcast.models.experts.triangle import Triangles
from wearcast.schemas.triangle import LEAST_CV, MOST_CV, mode_half_ranges, triangle_of

FASTENING = Triangles(np.array([11.0]), np.array([4.0]))
peaks = st.sampled_from([0.0, 1.0]) | st.floats(0.001, 0.999)


def resolved(**columns):
    return np.ravel(triangle_of(dataset("expert_lives", [{"part_id": "clip", **columns}])))


def test_published_fastening_life():
    assert FASTENING.mean == approx(5)
    assert FASTENING.cv == approx(0.455, abs=5e-4)
    assert FASTENING.age_at(np.array(0.9)) == approx(2.098, abs=5e-4)
    assert FASTENING.hazard(np.array([2, 4, 10.75])) == approx([0.1, 0.2857, 8], abs=5e-5)


@pytest.mark.parametrize(("age", "mean", "gamma"), [(2, 3.367, 0.828), (4, 2.333, 0.359), (6, 1.667, 0.257)])
def test_published_residual_lives(age, mean, gamma):
    figures = indicators_at(FASTENING, np.array([age], dtype=float), 0.9)
    assert figures["mean_residual_life"] == approx(mean, abs=5e-4)
    assert figures["gamma_residual_life"] == approx(gamma, abs=5e-4)


@given(st.floats(0.01, 1e6), peaks, st.floats(0.001, 0.999))
def test_closed_forms_agree_with_scipy(life_max, peak, used):
    life, oracle = Triangles(np.array(life_max), np.array(peak * life_max)), stats.triang(peak, scale=life_max)
    age = np.array(used * life_max)
    area, _ = integrate.fixed_quad(oracle.sf, age, max(age, peak * life_max))
    area += integrate.fixed_quad(oracle.sf, max(age, peak * life_max), life_max)[0]
    assert life.survival(age) == approx(oracle.sf(age))
    assert life.hazard(age) == approx(oracle.pdf(age) / oracle.sf(age))
    assert life.age_at(life.survival(age)) == approx(age)
    assert life.area_beyond(age) == approx(area, rel=1e-5)
    assert life.cv == approx(oracle.std() / oracle.mean())


@given(st.floats(0.01, 1e6), st.sampled_from([LEAST_CV, MOST_CV, MOST_CV - 1e-13]) | st.floats(0.354, 0.707))
def test_mean_and_variation_come_back_from_their_triangle(mean, cv):
    life = Triangles(*resolved(life_mean=mean, life_cv=cv))
    assert (life.mean, life.cv) == approx((mean, cv), rel=1e-9)


def test_maximum_and_mode_win_only_as_a_pair():
    assert resolved(life_max=20, life_mode=1, life_mean=5, life_cv=0.4546) == approx([20, 1])
    assert resolved(life_max=20, life_mean=5, life_cv=0.4546) == approx([11, 4], abs=1e-3)


@pytest.mark.parametrize(
    "row",
    [
        {"life_max": 11, "life_mode": 12},
        {"life_max": 11, "life_mode": -1},
        {"life_max": 0, "life_mode": 0},
        {"life_max": 11},
        {"life_mean": 5, "life_cv": 0.35},
        {"life_mean": 5, "life_cv": 0.71},
        {"life_mean": -5, "life_cv": 0.5},
    ],
)
def test_impossible_rows_have_no_triangle(row):
    assert np.isnan(resolved(**row)).all()


def test_a_mode_above_the_maximum_is_refused():
    with pytest.raises(ValueError, match="life_mode"):
        Triangles(np.array(11.0), np.array(12.0))


def test_fuzzy_ranges_must_stay_inside_the_life():
    fuzzy, cv = [None, "mean", "mode", "mean", "mode", "mode"], [0.1, 0.15, 0.5, 0.16, 0.6, None]
    rows = dataset("expert_lives", {"part_id": list("abcdef"), "fuzzy": fuzzy, "fuzzy_cv": cv})
    ranges = mode_half_ranges(rows, np.full(6, 11.0), np.full(6, 4.0))
    assert ranges == approx([0, 3.897, 3.464, np.nan, np.nan, np.nan], abs=1e-3, nan_ok=True)

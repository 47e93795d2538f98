import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from wearcast.models.pools.chain import Chain

KINDS = [{"is_series": True}, {}, {"is_finite": True}]


@pytest.mark.parametrize(("spares", "down"), [(2, 0.0909), (3, 0.0435), (4, 0.0213)])
def test_published_series_device(spares, down):
    measures = Chain(500, 500, 1, is_series=True).measures(spares, 2)
    assert (measures.down_probability, measures.units_down, 1 - measures.availability) == approx([down] * 3, abs=5e-5)


@pytest.mark.parametrize(
    ("is_finite", "spares", "crews", "availability"),
    [(False, 2, 1, 0.9756), (True, 2, 1, 0.9825), (True, 0, 4, 0.9091)],
)
def test_published_fleet(is_finite, spares, crews, availability):
    assert Chain(4, 100, 10, is_finite=is_finite).measures(spares, crews).availability == approx(availability, abs=5e-5)


@given(st.sampled_from(KINDS), st.integers(1, 8), st.floats(0.5, 200), st.integers(0, 6), st.integers(1, 6))
def test_states_solve_the_balance_equations(kind, units, mtbf, spares, crews):
    failed = np.arange(spares + (1 if "is_series" in kind else units) + 1)
    working = np.minimum(units, units + spares - failed) if "is_finite" in kind else np.full(len(failed), units)
    rates = np.diag(working[:-1] / mtbf, 1) + np.diag(np.minimum(failed[1:], crews) / 3, -1)
    equations = (rates - np.diag(rates.sum(axis=1))).T
    equations[-1] = 1
    expected = np.linalg.solve(equations, np.eye(len(failed))[-1])
    chain = Chain(units, mtbf, 3, **kind)
    assert chain.states(spares, crews).probability == approx(expected, abs=1e-9)
    measures = chain.measures(spares, crews)
    assert measures.units_failed == approx(expected @ failed)
    assert measures.units_waiting == approx(expected @ np.maximum(failed - crews, 0), abs=1e-8)


@given(st.integers(1, 20_000), st.floats(-3, 3), st.integers(0, 20_000), st.integers(1, 3000))
def test_repairs_keep_pace_with_failures_at_any_size(units, log_mtbf, spares, crews):
    chain = Chain(units, 10**log_mtbf, 1, is_finite=True)
    measures = chain.measures(spares, crews)
    assert measures.busy_crews == approx(chain.work * measures.availability, rel=1e-6)
    assert 0 <= 1 - measures.availability <= measures.down_probability + 1e-12 <= 1 + 1e-12


@pytest.mark.parametrize("units", [5000, 1_000_000])
def test_a_crew_for_every_machine_is_binomial(units):
    states = Chain(units, 100, 10, is_finite=True).states(0, units)
    assert states.probability == approx(stats.binom.pmf(states.failed_units, units, 1 / 11), rel=1e-6, abs=1e-30)


def test_simulated_machines_are_as_available_as_predicted():
    generator = np.random.default_rng(1)
    fails_at, repaired_at = list(generator.exponential(40, 4)), []
    clock, shelf, worked = 0.0, 2, 0.0
    for _ in range(150_000):
        now = min(fails_at + repaired_at)
        worked, clock = worked + len(fails_at) * (now - clock), now
        if now in fails_at:
            fails_at.remove(now)
            repaired_at.append(max([now, *repaired_at]) + generator.exponential(10))
        else:
            repaired_at.remove(now)
            shelf += 1
        if shelf and len(fails_at) < 4:
            shelf -= 1
            fails_at.append(now + generator.exponential(40))
    assert worked / 4 / clock == approx(Chain(4, 40, 10, is_finite=True).measures(2, 1).availability, abs=0.006)


def test_crews_must_more_than_keep_up():
    assert [Chain(10, mtbf, 0.7).crews_needed for mtbf in (7.1, 7, 1, 0.07)] == [1, 2, 8, 101]


@pytest.mark.parametrize(("mtbf", "spares", "crews"), [(0, 1, 1), (1e-20, 1, 1), (100, -1, 1), (100, 1, 0)])
def test_impossible_chains_are_refused(mtbf, spares, crews):
    with pytest.raises(ValueError, match=r"mtbf_hours|crew"):
        Chain(4, mtbf, 10).measures(spares, crews)

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wearcast.models.plan.budget import Claims, share

pytestmark = pytest.mark.filterwarnings("error")

DEFAULTS = {
    "position": 0.0,
    "overdue_quantity": 0.0,
    "needed_quantity": 0.0,
    "unit_price": 1.0,
    "pack_size": np.nan,
    "min_order": np.nan,
    "criticality": np.nan,
    "issue_size": np.nan,
}
EVEN = [0.25, 0.25, 0.25, 0.25]


def parts_of(*rows):
    rows = [{"part_id": f"p{number}", **DEFAULTS, **row} for number, row in enumerate(rows)]
    return pd.DataFrame(rows, columns=["part_id", *DEFAULTS])


def curves_of(*chances):
    """From each part's chances of a demand of 0, 1, 2 and so on."""
    rows = [(f"p{number}", *point) for number, row in enumerate(chances) for point in enumerate(np.cumsum(row))]
    return pd.DataFrame(rows, columns=["part_id", "quantity", "cumulative_probability"])


def share_budget(parts, curves, budget, floor):
    claims = Claims(parts.assign(shortage_cost=np.nan), curves, floor, tops_up=True)
    (bought,), curve = share([claims.offers()], budget)
    return claims.funded(bought), curve


def ordered(parts, curves, budget, floor=None):
    return share_budget(parts, curves, budget, floor)[0].order_quantity.tolist()


@pytest.mark.parametrize(("price", "times"), [(9, 5), (9, 10), (18, 5), (7, 3)])
def test_of_two_steps_of_equal_worth_the_first_parts_is_bought_first(price, times):
    parts = parts_of({"unit_price": price}, {"unit_price": price * times, "criticality": times})
    assert ordered(parts, curves_of([0, 1], [0, 1]), price * times) == [1, 0]


def pieces_short(chances, stock):
    return sum(chance * max(demand - stock, 0) for demand, chance in enumerate(chances))


def random_case(seed, weighted):
    rng = np.random.default_rng(seed)
    rows = [
        {
            "position": float(rng.integers(-2, 3)),
            "unit_price": float(rng.integers(1, 9)),
            "pack_size": float(rng.integers(1, 3)),
            "min_order": float(rng.integers(0, 4)),
            "issue_size": float(rng.integers(1, 4)),
            "criticality": float(rng.integers(1, 4)) if weighted else 1.0,
        }
        for _ in range(3)
    ]
    return rows, [0.9 * rng.dirichlet(np.ones(5)) + 0.02 for _ in rows]


def every_plan(rows, chances):
    """The cost and weighted shortage of every allowed set of orders."""
    options = [
        [
            (
                order * row["unit_price"],
                pieces_short(chance, row["position"] + order) * row["criticality"] / row["issue_size"],
            )
            for order in range(0, 9, int(row["pack_size"]))
            if order == 0 or order >= row["min_order"]
        ]
        for row, chance in zip(rows, chances, strict=True)
    ]
    return np.array(list(itertools.product(*options))).sum(axis=1).T


@pytest.mark.parametrize("seed", range(12))
def test_every_point_of_the_curve_is_the_least_shortage_for_its_money(seed):
    rows, chances = random_case(seed, weighted=False)
    cost, shortage = every_plan(rows, chances)
    curve = share_budget(parts_of(*rows), curves_of(*chances), None, None)[1]
    assert len(curve) > 2
    assert curve.expected_shortage.tolist() == pytest.approx([shortage[cost <= spend].min() for spend in curve.spend])


@pytest.mark.parametrize("seed", range(12))
def test_a_weighted_budget_is_best_at_the_curve_and_no_worse_between(seed):
    rows, chances = random_case(seed, weighted=True)
    parts, curves = parts_of(*rows), curves_of(*chances)
    cost, shortage = every_plan(rows, chances)
    for spend in share_budget(parts, curves, None, None)[1].spend:
        at, past = (
            share_budget(parts, curves, budget, None)[0].expected_shortage @ parts.criticality
            for budget in (spend, spend + 3)
        )
        assert at == pytest.approx(shortage[cost <= spend].min())
        assert past <= at + 1e-12


@pytest.mark.parametrize("stock", [-2.5, -1, 0, 3, 4, 5.5, 9, 10, 13, 14, 40])
def test_demand_is_spread_evenly_between_points(stock):
    curves = pd.DataFrame({"part_id": "p0", "quantity": [14, 4, 10], "cumulative_probability": [1.0, 0.2, 0.8]})
    chances = [0] * 4 + [0.2] + [0.1] * 6 + [0.05] * 4
    row = share_budget(parts_of({"position": stock, "issue_size": 2}), curves, None, None)[0].iloc[0]
    assert row.expected_shortage == pytest.approx(pieces_short(chances, stock) / 2)
    assert row.shortage_probability == pytest.approx(sum(c for demand, c in enumerate(chances) if demand > stock))


def test_without_a_budget_the_need_is_ordered_and_the_curve_is_still_drawn():
    orders, curve = share_budget(parts_of({"needed_quantity": 2, "unit_price": 10}), curves_of(EVEN), None, None)
    assert orders.iloc[0].tolist() == pytest.approx([2, 0.25, 0.25])
    assert curve.spend.tolist() == [0, 10, 20, 30]
    assert curve.fill_rate.tolist() == pytest.approx([0, 0.5, 5 / 6, 1])
    assert curve.no_shortage_share.tolist() == pytest.approx([0.25, 0.5, 0.75, 1])


def test_cheap_bulk_parts_do_not_starve_dear_ones():
    parts = parts_of({"unit_price": 1, "issue_size": 100}, {"unit_price": 50})
    assert ordered(parts, curves_of([0.5, *[0] * 99, 0.5], [0.5, 0.5]), 50) == [0, 1]


def test_overdue_pieces_come_before_the_floor_and_the_floor_before_the_rest():
    overdue = {"unit_price": 100, "position": -1, "overdue_quantity": 1, "needed_quantity": 1}
    parts, curves = parts_of({"unit_price": 1}, {"unit_price": 10}, overdue), curves_of(EVEN, EVEN)
    assert ordered(parts, curves, 100, 0.5) == [0, 0, 1]
    assert ordered(parts, curves, 111, 0.5) == [1, 1, 1]
    assert ordered(parts, curves, 111) == [3, 0, 1]


def test_money_goes_on_past_a_step_that_does_not_fit():
    parts = parts_of({"unit_price": 10, "min_order": 3, "criticality": 1000}, {"unit_price": 4})
    assert ordered(parts, curves_of(EVEN, EVEN), 29) == [0, 3]


def test_part_of_a_long_step_is_bought_in_whole_packs():
    parts = parts_of({"position": -100, "needed_quantity": 100, "pack_size": 5})
    orders = share_budget(parts, curves_of(), 43, None)[0]
    assert orders.iloc[0].tolist() == [40, 1, 60]


def test_parts_without_a_price_stand_outside_the_budget():
    parts = parts_of({"unit_price": np.nan, "needed_quantity": 2}, {"unit_price": 0, "needed_quantity": 3}, {})
    assert ordered(parts, curves_of(EVEN, EVEN, EVEN), 0) == [2, 3, 0]


def test_ample_money_buys_every_need_and_stops_at_a_cap():
    parts = parts_of({"needed_quantity": 1}, {"needed_quantity": 7})
    assert ordered(parts, curves_of([0.5, 0.46, 0.036, 0.003, 0.001]), 1e9) == [2, 7]


def test_a_budget_that_is_exactly_enough_is_enough():
    assert ordered(parts_of({"unit_price": 0.1}), curves_of(EVEN), 0.3) == [3]


def test_no_parts_give_no_rows():
    assert [len(frame) for frame in share_budget(parts_of(), curves_of(), 10, 0.5)] == [0, 0]


def test_a_long_curve_is_thinned_and_keeps_its_ends():
    parts = parts_of(*({"unit_price": 1 + number} for number in range(300)))
    curve = share_budget(parts, curves_of(*[EVEN] * 300), None, None)[1]
    assert 100 < len(curve) <= 200
    assert curve.spend.iloc[[0, -1]].tolist() == [0, 3 * parts.unit_price.sum()]


PART = st.fixed_dictionaries(
    {
        "position": st.floats(-5, 5),
        "overdue_quantity": st.integers(0, 2),
        "unit_price": st.floats(0.01, 100),
        "pack_size": st.sampled_from([0.25, 1, 4]),
        "min_order": st.integers(0, 6),
    }
)


@settings(max_examples=60)
@given(st.lists(PART, min_size=1, max_size=5), st.floats(0, 500), st.sampled_from([None, 0.6]))
def test_orders_keep_to_budget_packs_and_minimums(rows, budget, floor):
    parts = parts_of(*rows)
    orders, curve = share_budget(parts, curves_of(*[EVEN] * len(rows)), budget, floor)
    order = orders.order_quantity
    assert order @ parts.unit_price <= budget + 1e-9
    assert (order % parts.pack_size == 0).all()
    assert ((order == 0) | (order >= parts.min_order)).all()
    assert curve.spend.is_unique
    assert curve.expected_shortage.is_monotonic_decreasing

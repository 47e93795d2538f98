"""Late exports. All costs here are made up."""

import numpy as np
import pandas as pd
import pytest
from wear_sites import answers, limits, quarterly

from wearcast.models.costs import calibrated, cost_line

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
LIMIT = limits(180, parameter="operating_cost")
DEAR = 100 + 10 * np.arange(12) + 4 * np.sin(2.0 * np.arange(12))


def lives(costs, as_of, method=calibrated):
    return answers(method.FORECASTER, as_of, costs=costs, limits=LIMIT)["residual_life"].set_index("asset_id")


@pytest.mark.parametrize("assets", [1, 20])
@pytest.mark.parametrize("as_of", ["2026-03-31", "2028-06-30"])
def test_a_late_export_leaves_the_alarms_standing(assets, as_of):
    costs = quarterly({str(number): DEAR + number for number in range(assets)})
    on_time, late = lives(costs, "2025-12-31"), lives(costs, as_of)
    assert (late.status == "past_limit").all()
    assert late.note.str.contains("history ends on 2025-12-31").all()
    waited_days = (pd.Timestamp(as_of) - pd.Timestamp("2025-12-31")).days
    np.testing.assert_allclose(late.expected_days, on_time.expected_days - waited_days)


def test_the_published_line_keeps_its_zero_and_says_so():
    life = lives(quarterly({"a": DEAR}), "2026-03-31", cost_line).loc["a"]
    assert (life.readings, life.last_value) == (13, 0)
    assert "export may be late" in life.note


def test_a_quarter_that_was_sent_in_part_is_left_out():
    months = pd.date_range("2023-01-01", "2026-01-01", freq="MS")
    life = lives(pd.DataFrame({"asset_id": "a", "incurred_on": months, "amount": 70}), "2026-03-31").loc["a"]
    assert (life.status, life.readings) == ("past_limit", 12)


def test_an_empty_quarter_is_zero_where_the_site_has_had_them():
    costs = quarterly({"a": [90, 0, 300, 40, 0, 0, 120, 60, 0, 200, 30, 80]}).query("amount > 0")
    life = lives(costs, "2026-03-31").loc["a"]
    assert (life.readings, life.last_value) == (13, 0)
    assert "counts as zero" in life.note
    assert "late" not in life.note


def test_one_assets_empty_quarter_is_zero_while_the_site_goes_on():
    found = lives(pd.concat([quarterly({"a": DEAR}), quarterly({"b": DEAR}, end="2026-03-31")]), "2026-03-31")
    assert found.last_value["a"] == 0
    assert not found.note.str.contains("site").any()


def test_records_that_stopped_long_ago_are_stale():
    life = lives(quarterly({"a": DEAR - 50}), "2028-06-30").loc["a"]
    assert (life.status, life.readings) == ("stale", 12)


@pytest.mark.parametrize(
    ("start", "every", "quarters", "is_cut"),
    [
        ("2023-01", "ME", 12, False),
        ("2023-02", "MS", 11, True),
        ("2023-03", "ME", 11, True),
        ("2023-07", "QE", 10, False),
    ],
)
def test_records_that_begin_within_a_quarter_do_not_look_like_a_rise(start, every, quarters, is_cut):
    costs = pd.DataFrame({"asset_id": "a", "incurred_on": pd.date_range(start, "2025-12-31", freq=every), "amount": 50})
    life = lives(costs, "2025-12-31").loc["a"]
    assert (life.status, life.readings, "left out" in life.note) == ("limit_not_reached", quarters, is_cut)

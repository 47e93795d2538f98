from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wearcast.cli.report import page_name
from wearcast.report.charts import MOST_POINTS, by_period, dated
from wearcast.report.wording import days_after, money, number, percent


@given(st.floats(1e-9, 1e14))
def test_a_number_reads_back_nearly_as_it_was(value):
    assert float(number(value).replace(",", "")) == pytest.approx(value, rel=0.0051)
    assert float(money(value).replace(",", "")) > 0


@given(st.floats(0, 1, exclude_min=True, exclude_max=True))
def test_a_doubt_is_never_shown_as_a_certainty(share):
    assert percent(share) not in ("0%", "100%")


def test_days_outside_the_calendar_give_no_date():
    assert days_after(date(2025, 1, 1), -0.5) == date(2024, 12, 31)
    assert days_after(date(2025, 1, 1), 1e9) is None


@given(st.integers(1, 2000), st.integers(0, 99))
def test_thinning_keeps_both_ends_and_both_extremes(size, seed):
    values = pd.Series(np.random.default_rng(seed).normal(size=size), pd.date_range("2000-01-01", periods=size))
    kept = dated("dots", "", values, "ink").y
    assert len(kept) <= MOST_POINTS
    assert (kept[0], kept[-1], min(kept), max(kept)) == (values.iloc[0], values.iloc[-1], values.min(), values.max())


def test_quarters_without_rows_are_zero_and_an_unfinished_one_is_left_out():
    costs = pd.Series([1.0, 2, 4, 8], pd.to_datetime(["2025-01-05", "2025-03-31", "2025-07-01", "2025-10-02"]))
    assert by_period(costs, 3, "sum", date(2025, 12, 30)).tolist() == [3, 0, 4]
    assert by_period(costs, 3, "sum", date(2025, 12, 31)).tolist() == [3, 0, 4, 8]


@given(st.lists(st.text(max_size=300), min_size=2, max_size=2, unique=True))
def test_page_names_are_safe_and_distinct(ids):
    first, second = (page_name({"part": [name]}) for name in ids)
    assert first.casefold() != second.casefold()
    assert len(first.encode()) < 255 and not set(first.removesuffix(".html")) & set('/\\:*?"<>|. \0')

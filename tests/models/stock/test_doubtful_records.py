"""Mistyped years and late exports. All demand here is made up."""

import numpy as np
import pandas as pd
import pytest
from inputs import context, site_frames

from wearcast.models.stock import intermittent, steady_use
from wearcast.models.stock.coverage import stray_days

pytestmark = pytest.mark.filterwarnings("error")


def rows(dates, part_id="a", quantity=10):
    return pd.DataFrame({"part_id": part_id, "issued_on": pd.to_datetime(dates), "quantity": quantity})


YEAR = rows(pd.date_range("2020-01-01", periods=12, freq="MS"))


def part_a(*consumption, as_of="2020-12-31"):
    frames = site_frames(as_of, consumption=pd.concat(consumption))
    found = [method.FORECASTER.run(frames, context(as_of))["demand_forecasts"] for method in (steady_use, intermittent)]
    return pd.concat(found).query("part_id == 'a'").set_index("method")


@pytest.mark.parametrize("dates", [["2002-05-01"], ["1920-03-07", "2002-05-01"]])
@pytest.mark.parametrize("part_id", ["a", "zz"])
def test_a_mistyped_year_is_named_and_does_not_lead_the_recommended_method(dates, part_id):
    clean, mistyped = part_a(YEAR), part_a(YEAR, rows(dates, part_id, 1))
    assert mistyped.required_quantity["intermittent"] == clean.required_quantity["intermittent"]
    assert mistyped.required_quantity["average_use"] == 40
    assert mistyped.note.str.contains("2002-05-01").all()
    assert mistyped.note.str.contains("left out").tolist() == [False, False, True]
    assert not mistyped.note.str.contains("stocked_since").any()


@pytest.mark.parametrize("rows_a_year", [0.5, 1, 3, 10])
@pytest.mark.parametrize("burst", [1, 8])
def test_a_sparse_site_has_no_strays(rows_a_year, burst):
    rng = np.random.default_rng(4)
    sites = [np.repeat(rng.integers(0, 3650, 1 + rng.poisson(10 * rows_a_year)), burst) for _ in range(300)]
    assert sum(len(stray_days(days + rng.integers(0, burst, len(days)))) > 0 for days in sites) <= 1


def test_an_earlier_stretch_of_records_is_not_stray():
    assert not len(stray_days(np.concatenate([np.arange(0, 360, 30), np.arange(3000, 4000, 10)])))


def test_a_late_export_is_noted_and_does_not_lower_the_recommended_method():
    on_time, late = part_a(YEAR), part_a(YEAR, as_of="2021-03-20")
    assert late.required_quantity["intermittent"] == on_time.required_quantity["intermittent"]
    assert "end on 2020-12-31" in late.note["intermittent"]
    assert late.required_quantity["trend_use"] == 17
    assert late.note[["average_use", "trend_use"]].str.contains("export may be late").all()


def test_the_note_waits_for_a_whole_empty_month():
    assert part_a(YEAR, as_of="2021-01-30").note.isna().all()
    assert part_a(YEAR, as_of="2021-01-31").note.notna().all()


def test_an_empty_month_is_no_news_on_a_site_that_has_had_them():
    assert part_a(YEAR.drop([3, 8]), as_of="2021-03-20").note.isna().all()

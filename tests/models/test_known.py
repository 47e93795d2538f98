import pandas as pd
from inputs import site_frames

RUNS = """asset_id,part_id,started_on,stopped_on,operating_hours,hours_counted_on
a-stopped,m,2025-01-01,2025-01-06,50,
b-stopped-later,m,2025-01-01,2025-01-21,200,
c-running,m,2025-01-01,,70,
d-counted-earlier,m,2025-01-01,,50,2025-01-06
e-counted-later,m,2025-01-01,,200,2025-01-21
f-impossible,m,2025-01-01,,5000,
g-not-started,m,2025-01-12,,,
"""


def test_runs_and_their_hours_are_as_they_stood_on_the_date():
    runs = site_frames("2025-01-11", shutdowns=RUNS)["shutdowns"]
    assert list(runs["operating_hours"]) == [50, 100, 70, 100, 100, 264]
    assert list(runs["stopped_on"].dropna()) == [pd.Timestamp("2025-01-06")]
    assert list(runs["outcome"].dropna()) == ["failure"]

"""Made-up wear readings and costs for tests, all ending on one as-of date."""

import numpy as np
import pandas as pd
from inputs import context, site_frames

from wearcast.schemas.answers import RESIDUAL_LIFE, TREND_BANDS
from wearcast.schemas.frames import conform
from wearcast.schemas.wear import TABLES

AS_OF = pd.Timestamp("2025-12-31")
_TABLES = {table.name: table for table in (RESIDUAL_LIFE, TREND_BANDS, *TABLES)}


def _long(series, dates, date_column, value_column):
    sizes = [len(values) for values in series.values()]
    return pd.DataFrame(
        {
            "asset_id": np.repeat(list(series), sizes),
            date_column: np.concatenate([dates[-size:] for size in sizes]),
            value_column: np.concatenate([np.asarray(values, float) for values in series.values()]),
        }
    )


def monthly(series, parameter="wear", end=AS_OF):
    """`measurements` from values by asset, read on each month's last day."""
    dates = pd.date_range(end=end, periods=max(map(len, series.values())), freq="ME")
    return _long(series, dates, "measured_on", "value").assign(parameter=parameter)


def quarterly(series, end=AS_OF):
    """`costs` from amounts by asset, one on each quarter's first day."""
    dates = pd.date_range(end=end, periods=max(map(len, series.values())), freq="QS")
    return _long(series, dates, "incurred_on", "amount")


def limits(upper=None, lower=None, parameter="wear"):
    given = {"upper": upper, "lower": lower}
    return [
        {"parameter": parameter, "limit_value": value, "direction": side}
        for side, value in given.items()
        if value is not None
    ]


def answers(forecaster, as_of=AS_OF, planning=None, wear=None, **given):
    """The forecaster's tables, after checking what every published result must satisfy."""
    tables = forecaster.run(site_frames(as_of, **given), context(as_of, planning=planning or {}, wear=wear or {}))
    tables = {name: conform(frame, _TABLES[name]) for name, frame in tables.items()}
    for name, frame in tables.items():
        assert not frame.duplicated(list(_TABLES[name].key)).any()
        assert frame["status"].notna().all()
        assert frame.loc[frame["status"] != "ok", "note"].notna().all()
        assert not np.isinf(frame.select_dtypes("float")).any(axis=None)
    return tables


def assert_chunks_agree(forecaster, dataset, **given):
    """Forecasting the subjects in three interleaved chunks changes no digit."""
    frames, now = site_frames(AS_OF, **given), context(AS_OF)
    learned = forecaster.learn(frames, now) if forecaster.learn else None
    chunk = pd.factorize(frames[dataset][forecaster.subject])[0] % 3
    parts = [
        forecaster.forecast(frames | {dataset: frames[dataset][chunk == number].reset_index(drop=True)}, now, learned)
        for number in range(3)
    ]
    for name, whole in forecaster.forecast(frames, now, learned).items():
        table = _TABLES[name]
        whole, joined = (
            conform(frame, table).sort_values(list(table.key), ignore_index=True)
            for frame in (whole, pd.concat([part[name] for part in parts]))
        )
        assert len(whole)
        pd.testing.assert_frame_equal(whole, joined, check_exact=True)

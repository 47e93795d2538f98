"""What a run computes beside the peers, on the same made-up data, with a check that the answers agree."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import optimize, stats

from wearcast import api
from wearcast.models.core.chunks import Tables, chunks_of, forecast_chunk, joined
from wearcast.models.core.forecaster import Forecaster, Frames
from wearcast.models.core.terms import part_terms
from wearcast.models.stock import intermittent
from wearcast.models.stock.lead_times import usual_lead_days
from wearcast.models.stock.levels.basis import basis_of
from wearcast.models.stock.levels.choice import candidates_of, pricing_of
from wearcast.models.stock.levels.table import stock_levels
from wearcast.models.wear import trends
from wearcast.schemas.frames import conform
from wearcast.schemas.stock import ISSUE_PATTERNS

from .frames import context, site_frames
from .peers.ask import ask

AS_OF = "2025-12-31"
PEER_PARTS = 300
LOOP_SERIES = 2_000
"""The peers take one subject at a time, so they are timed on this many and scaled up."""


def measure(peers_python: Path) -> list[tuple[str, pd.DataFrame]]:
    rows = [*_weibull(peers_python), _trend(), _intermittent(peers_python), _levels(peers_python)]
    table = pd.DataFrame(rows, columns=["work", "peer", "peer_seconds", "our_seconds", "agreement", "agrees"])
    table.insert(4, "times_faster", (table["peer_seconds"] / table["our_seconds"]).round(1))
    return [("Against the peers", table)]


def _timed(work: Callable[[], Any], times: int = 3) -> tuple[Any, float]:
    """The answer, and the middle of that many times."""
    seconds = []
    for _ in range(times):
        started = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - started)
    return answer, float(np.median(seconds))


def _forecast(forecaster: Forecaster, frames: Frames) -> Tables:
    return joined([forecast_chunk(chunk) for chunk in chunks_of(forecaster, frames, context(AS_OF))])


def _weibull(python: Path, parts: int = 10_000) -> list[tuple[Any, ...]]:
    rng = np.random.default_rng(0)
    life = rng.uniform(600, 1500, (parts, 1)) * rng.weibull(rng.uniform(0.8, 3, (parts, 1)), (parts, 50)) + 1
    watched = rng.uniform(30, 1500, life.shape)
    age, failed, today = np.ceil(np.minimum(life, watched)), life < watched, np.datetime64(AS_OF)
    runs = pd.DataFrame({"asset_id": np.arange(age.size), "part_id": np.repeat(np.arange(parts), 50)})
    runs["started_on"] = today - np.ceil(watched).astype(int).ravel()
    runs["stopped_on"] = (runs["started_on"] + pd.to_timedelta(age.ravel(), unit="D")).where(failed.ravel())
    # The whole call: validation, four distributions with their bounds, the demand forecast and the plan.
    fits, seconds = _timed(lambda: api.fit_lives(runs, as_of=AS_OF), 1)
    fits = fits.query("distribution == 'weibull' and method == 'mle'").astype({"part_id": int})
    ours = fits.set_index("part_id").sort_index()[["shape", "scale"]].to_numpy(float)
    sample, rows = np.flatnonzero(failed.sum(axis=1) >= 3)[:PEER_PARTS], []
    for peer in ("relife", "surpyval", "reliability", "lifelines"):
        theirs, peer_seconds = ask(python, "answer.py", peer, age=age[sample], failed=failed[sample])
        close = (np.abs(theirs / ours[sample] - 1).max(axis=1) < 1e-3).mean()
        # Where a peer stops elsewhere, ours must be the more likely estimate.
        gain = _log_likelihood(ours[sample], age[sample], failed[sample]) - _log_likelihood(
            theirs, age[sample], failed[sample]
        )
        agreement = f"{close:.1%} of fits within 0.1%; the peer's is more likely in {(gain < -1e-8).sum()}"
        work = f"Weibull fits of {parts:,} parts"
        rows.append(
            (work, peer, peer_seconds * parts / len(sample), seconds, agreement, close > 0.5 and gain.min() > -1e-8)
        )
    return rows


def _log_likelihood(fits: np.ndarray, age: np.ndarray, failed: np.ndarray) -> np.ndarray:
    life = stats.weibull_min(fits[:, :1], scale=fits[:, 1:])
    return np.where(failed, life.logpdf(age), life.logsf(age)).sum(axis=1)


def _trend(series: int = 50_000, months: int = 24, limit: float = 15.0) -> tuple[Any, ...]:
    rng = np.random.default_rng(0)
    wear = np.cumsum(rng.gamma(4, rng.uniform(0.03, 0.1, (series, 1)), (series, months)), axis=1)
    t, ahead = np.arange(1.0, months + 1), np.arange(months + 1.0, months + 13)

    asset, month = np.indices(wear.shape).reshape(2, -1)
    readings = {"asset_id": pd.Series(asset).astype("str").str.zfill(6), "parameter": "wear", "value": wear.ravel()}
    readings["measured_on"] = pd.date_range(end=AS_OF, periods=months, freq="ME")[month]
    frames = site_frames(AS_OF, measurements=readings, limits={"parameter": ["wear"], "limit_value": limit})

    design, future, quantile = sm.add_constant(t), sm.add_constant(ahead), stats.t.ppf(0.975, months - 2)

    def one(values: np.ndarray) -> list[float]:
        fit = sm.OLS(values, design).fit()
        (a0, a1), ((c00, c01), (_, c11)) = fit.params, fit.cov_params()
        expected = (limit - a0) / a1
        guaranteed = optimize.brentq(
            lambda x: a0 + a1 * x + quantile * (c00 + 2 * c01 * x + c11 * x * x) ** 0.5 - limit, 0, expected
        )
        return [*fit.get_prediction(future).conf_int()[:, 1], expected, guaranteed]

    # The step of a run that fits all four published shapes, with their tests and bands.
    tables, seconds = _timed(lambda: _forecast(trends.FORECASTER, frames), 1)
    lines = tables["trend_fits"].query("method == 'trend_line'").sort_values("asset_id").head(LOOP_SERIES)
    bands = tables["trend_bands"].query(
        "method == 'trend_line' and periods_ahead <= 12 and asset_id in @lines.asset_id"
    )
    upper = bands.sort_values(["asset_id", "periods_ahead"])["upper_value"].to_numpy().reshape(-1, 12)
    ours = np.column_stack([upper, lines["expected_crossing"], lines["guaranteed_crossing"]])
    theirs, loop_seconds = _timed(lambda: np.array([one(values) for values in wear[:LOOP_SERIES]]))
    worst = np.abs(theirs / ours - 1).max()
    work, agreement = f"trends of {series:,} series", f"largest relative difference {worst:.0e}"
    return work, "statsmodels loop", loop_seconds * series / LOOP_SERIES, seconds, agreement, worst < 1e-6


def _intermittent(python: Path, parts: int = 50_000, months: int = 60) -> tuple[Any, ...]:
    rng = np.random.default_rng(0)
    demand = (rng.random((parts, months)) < rng.uniform(0.1, 0.6, (parts, 1))) * rng.geometric(0.4, (parts, months))
    demand[:, 0] = np.maximum(demand[:, 0], 1)
    part, month = np.nonzero(demand)
    days = pd.date_range(end="2025-12-31", periods=months, freq="MS")
    issues = {
        "part_id": pd.Series(part).astype("str").str.zfill(6),
        "issued_on": days[month],
        "quantity": demand[part, month],
    }
    frames = site_frames(AS_OF, consumption=issues)
    tables, seconds = _timed(lambda: _forecast(intermittent.FORECASTER, frames))
    ours = tables["demand_forecasts"].sort_values("part_id")["expected_quantity"].to_numpy()
    theirs, peer_seconds = ask(python, "answer.py", "imapa", demand=demand.astype(float))
    # These are different models, so only their means can be expected to be close.
    ratio, correlation = ours.sum() / theirs.sum(), np.corrcoef(ours, theirs)[0, 1]
    agreement = f"total mean demand {ratio:.2f} of the peer's; correlation {correlation:.2f}"
    agrees = abs(ratio - 1) < 0.15 and correlation > 0.7
    return f"intermittent demand of {parts:,} parts", "statsforecast IMAPA", peer_seconds, seconds, agreement, agrees


def _levels(python: Path, parts: int = 50_000) -> tuple[Any, ...]:
    """Poisson demand, for which the fill rate and cost of both sides' levels are known exactly."""
    rng, sample = np.random.default_rng(0), slice(PEER_PARTS)
    price, per_year = rng.lognormal(5, 1.5, parts), rng.lognormal(1.5, 0.8, parts)
    lead_days, ids = rng.choice([29, 89, 179], parts), [f"{number:06}" for number in range(parts)]
    lead_years = (lead_days + 1) / 365.25
    theirs, peer_seconds = ask(
        python,
        "answer.py",
        "stockpyl",
        holding=price[sample] / 4,
        per_year=per_year[sample],
        lead_years=lead_years[sample],
    )

    def exactly(reorder_point: np.ndarray, lot: np.ndarray) -> tuple[float, float]:
        """The sample's fill rate, and its yearly cost of holding and ordering."""
        filled = cost = 0.0
        for part, (low, size) in enumerate(zip(reorder_point[sample], lot[sample], strict=True)):
            positions, demand = np.arange(low + 1, low + size + 1), stats.poisson(per_year[part] * lead_years[part])
            filled += per_year[part] * demand.cdf(positions - 1).mean()
            stock = positions * demand.cdf(positions) - demand.mean() * demand.cdf(positions - 1)
            cost += price[part] / 4 * stock.mean() + 50 * per_year[part] / size
        return filled / per_year[sample].sum(), cost

    peer_fill, peer_cost = exactly(*theirs.T)
    now = context("2025-12-31", planning={"fill_rate": peer_fill})
    listed = site_frames(now.as_of, parts={"part_id": ids, "unit_price": price, "lead_time_days": lead_days})["parts"]
    terms = part_terms(listed["part_id"], listed, now.settings.planning).assign(
        **dict.fromkeys(["required_quantity", "forecast_quantity", "dated_quantity"], 0.0),
        **{"method": "renewal", "status": "ok", "note": "", "issue_size": 1.0},
        **{"is_from_issues": False, "is_divisible": False},
    )
    no_patterns = conform(pd.DataFrame(), ISSUE_PATTERNS).reindex(terms.index)

    def levels() -> pd.DataFrame:
        basis = basis_of(terms, no_patterns, lambda days: (per_year * days / 365.25,) * 2, usual_lead_days(terms), now)
        candidates = candidates_of(basis.options, basis.demand, basis.stakes, now.settings.planning)
        return stock_levels(terms, basis, pricing_of([candidates], peer_fill), now)

    ours, seconds = _timed(levels)
    low = ours["reorder_point"].fillna(-1).to_numpy()
    fill, cost = exactly(low, ours["max_stock"].to_numpy() - low)
    agreement = f"fills {fill:.1%} against {peer_fill:.1%}, at {cost / peer_cost:.2f} of the yearly cost"
    agrees = abs(fill - peer_fill) < 0.01 and cost < 1.05 * peer_cost
    peer_seconds *= parts / PEER_PARTS
    return f"stock levels of {parts:,} parts", "stockpyl, exact (r, Q)", peer_seconds, seconds, agreement, agrees

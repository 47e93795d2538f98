"""The evidence for one series: its readings or costs, their trend and band, the limit and both crossings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from ..schemas.inputs import COST_PARAMETER, MEASURED
from ..schemas.source import Row
from ..schemas.wording import counted
from .asset_steps import Series, lives_of
from .charts import PALETTE, Chart, Mark, Shape, by_period, curve, dated
from .dossier import Dossier
from .wording import days_after, exact, percent, words

_LOG_SHAPES = ("trend_exponential", "trend_log_parabola")
_LEAST_REACH_DAYS = 5 * 365


@dataclass(frozen=True)
class _Evidence:
    lives: Sequence[Row]
    bands: Sequence[Row]
    limits: Sequence[Mark]
    history: pd.Series
    months: int
    """In one period."""
    unit: str

    def band(self, life: Row) -> list[Row]:
        return [row for row in self.bands if (row["scenario"], row["method"]) == (life["scenario"], life["method"])]

    def reach(self, life: Row) -> date:
        """The chart's last day: a far crossing must not squeeze the readings into a corner."""
        span = (self.history.index[-1] - self.history.index[0]).days if len(self.history) else 0
        return life["as_of"] + timedelta(min(max(1.5 * span, _LEAST_REACH_DAYS), (date.max - life["as_of"]).days))


def series_charts(assets: Dossier, series: Dossier, key: Series, limits: Sequence[Row]) -> list[Chart]:
    asset_id, parameter = key
    unit = "Cost per quarter" if parameter == COST_PARAMETER else parameter
    if parameter == COST_PARAMETER and (quarters := assets.rows("specific_costs", asset_id, "period_end")):
        ends, unit = pd.to_datetime([row["period_end"] for row in quarters]), "Cost per unit of work"
        history = pd.Series([row["cost_per_unit_of_work"] for row in quarters], ends)
    elif parameter == COST_PARAMETER:
        history = by_period(assets.values("costs", asset_id, "amount"), 3, "sum", assets.published.as_of)
    else:
        history = series.values("measurements", key, "value")
    if history.empty:
        return []
    levels = [
        Mark(
            "level",
            f"{row['direction'].title()} limit {exact(row['limit_value'])}",
            y=[row["limit_value"]],
            colour="red",
        )
        for row in limits
    ]
    bands = series.rows("trend_bands", key, "periods_ahead")
    evidence = _Evidence(lives_of(series, key), bands, levels, history, 3 if parameter == COST_PARAMETER else 1, unit)
    fits = [fit for fit in series.rows("trend_fits", key, "scenario", "method") if fit["a0"] is not None]
    estimates = series.rows("expert_estimates", key, "measured_on")
    return [_forecast(evidence), *_published(evidence, fits, estimates)]


def _forecast(evidence: _Evidence) -> Chart:
    life = evidence.lives[0]
    is_cost, history = life["parameter"] == COST_PARAMETER, evidence.history
    is_earlier = history.index < pd.Timestamp(life["series_started_on"] or history.index[0])
    marks = _band(evidence.band(life), life, "blue")
    if marks:
        marks.append(curve("Expected", evidence.band(life), "period_end", "expected_value"))
    if is_earlier.any():
        marks.append(dated("dots", "Before the last renewal", history[is_earlier], "grey"))
    marks.append(dated("dots", evidence.unit if is_cost else "Readings", history[~is_earlier], "ink"))
    today = Mark("upright", "As-of date", [life["as_of"]], colour="grey")
    crossings, far = _crossings(evidence, life, "Guaranteed until ", "Expected on ", "blue")
    title = f"{'Economic life' if is_cost else life['parameter']}: forecast ({life['method']})"
    marks = [*marks, *evidence.limits, today, *crossings]
    return Chart(title, marks, "", evidence.unit, "date", "near_data", far)


def _published(evidence: _Evidence, fits: Sequence[Row], estimates: Sequence[Row]) -> list[Chart]:
    """Each scenario's preferred shape, or its line, through the very points that it was fitted to."""
    shown: dict[str, Row] = {}
    for fit in sorted(fits, key=lambda fit: (fit["scenario"] != MEASURED, fit["scenario"])):
        if fit["is_preferred"] or (fit["scenario"] not in shown and fit["method"] in ("trend_line", "cost_line")):
            shown[fit["scenario"]] = fit
    lives = {(life["scenario"], life["method"]): life for life in evidence.lives}
    marks, life = [], evidence.lives[0]
    for (scenario, fit), colour in zip(shown.items(), PALETTE, strict=False):
        life = lives[scenario, fit["method"]]
        band = evidence.band(life)
        crossings, _ = _crossings(evidence, life, "", "", colour)
        ends = [row["period_end"] for row in band[-1:]] + [mark.x[0] for mark in crossings]
        shape = words(fit["method"].split("_", 1)[1])
        name = shape.capitalize() if len(shown) == 1 else f"{scenario} ({shape})"
        dates = [days_after(life["as_of"], life[f"{which}_days"]) for which in ("guaranteed", "expected")]
        name += f": ◆ {dates[0]} ○ {dates[1]}" if all(dates) else ""
        marks += _band(band, life, colour) if scenario == MEASURED else []
        marks += [_trend(name, fit, evidence.months, max(ends, default=life["as_of"]), colour), *crossings]
        points = [row for row in estimates if row["scenario"] == scenario.removesuffix(" (experts)")]
        if points and scenario != MEASURED:
            values = pd.Series([row["value"] for row in points], pd.to_datetime([row["measured_on"] for row in points]))
            marks.append(dated("squares", "", by_period(values, 1, "mean"), colour))
    if not marks:
        return []
    is_cost, history = life["parameter"] == COST_PARAMETER, evidence.history
    if not is_cost:
        history = by_period(
            history[history.index >= pd.Timestamp(life["series_started_on"] or history.index[0])], 1, "mean"
        )
    marks += [dated("dots", evidence.unit if is_cost else "Monthly readings", history, "ink"), *evidence.limits]
    # The procedure counts whole periods from the last reading, so each period is drawn on that reading's day.
    last = pd.Timestamp(life["last_measured_on"] or history.index[-1])
    shift = timedelta(last.days_in_month - last.day)
    marks = [
        mark if mark.shape in ("diamonds", "rings") else replace(mark, x=[x - shift for x in mark.x]) for mark in marks
    ]
    captions = ["◆ ends the guaranteed life, ○ the expected one."] * any("◆" in mark.name for mark in marks)
    if len(shown) > 1:
        captions.append("Squares are the experts' estimates.")
    if len(shown) > len(PALETTE):
        captions.append(f"Not drawn: {counted(len(shown) - len(PALETTE), 'more scenario')}.")
    title = "Economic life" if is_cost else life["parameter"]
    title += ": published trend" + " and experts' scenarios" * (len(shown) > 1)
    y_title = evidence.unit
    return [Chart(title, marks, "", y_title, "date", "near_data", " ".join(captions))]


def _band(rows: Sequence[Row], life: Row, colour: str) -> list[Mark]:
    rows = [row for row in rows if row["lower_value"] is not None and row["upper_value"] is not None]
    x, low, high = ([row[name] for row in rows] for name in ("period_end", "lower_value", "upper_value"))
    return [Mark("band", f"{percent(life['confidence'])} band".strip(), x, (), colour, low, high)] if rows else []


def _trend(name: str, fit: Row, months: int, until: date, colour: str) -> Mark:
    first = np.datetime64(fit["first_period_end"], "M")
    periods = max((np.datetime64(until, "M") - first).astype(int) // months, 1) + 1
    t = np.unique(np.linspace(1, periods, 40).round())
    value = fit["a0"] + fit["a1"] * t + (fit["a2"] or 0) * t**2
    if fit["method"] in _LOG_SHAPES:
        value = np.exp(value.clip(max=700))
    ends = (first + ((t - 1) * months + 1).astype(int)).astype("datetime64[D]") - 1
    return Mark("line", name, ends.tolist(), value.tolist(), colour)


def _crossings(evidence: _Evidence, life: Row, guaranteed: str, expected: str, colour: str) -> tuple[list[Mark], str]:
    """Marks on the limit, named by the labels if there are any, and a sentence for those too far ahead to draw."""
    marks, far = [], []
    ends: tuple[tuple[str, Shape, str], ...] = (
        ("expected", "rings", expected),
        ("guaranteed", "diamonds", guaranteed),
    )
    for which, shape, label in ends:
        day = days_after(life["as_of"], life[f"{which}_days"])
        if day is None or life["limit_value"] is None:
            continue
        if day > evidence.reach(life):
            far.insert(0, f"{which} life ends on {day}")
        else:
            marks.append(Mark(shape, label and f"{label}{day}", [day], [life["limit_value"]], colour))
    return marks, f"Beyond the chart: the {' and the '.join(far)}." if far else ""

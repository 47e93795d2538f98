"""Weighs failure records, issues and experts' lives, which are three views of one demand.

The result is a weight for each view: the part's demand is the weighted sum of their forecasts. Most parts have one
view, with weight one. Three rules join the others.

1. Records of some positions speak for all that are installed.
2. Records outweigh opinion as they grow.
3. No piece is counted twice. Issues from the store already hold the past failures, so only a rise that the units' ages
   foretell comes on top of them.

Arrays have an entry per part. Quantities are pieces over the part's horizon.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from ...schemas.arrays import Flags, Floats, Ints
from ...schemas.wording import counted
from ..core.days import YEAR_DAYS, day_number, day_numbers
from ..core.forecaster import Context
from ..core.ids import places_in
from ..core.statuses import Statuses
from .reasons import amount
from .views import View

RECORDS, ISSUES, EXPERTS, NO_VIEW = range(4)

_FADING_EVENTS = 10
"""This many events halve the experts' worth in observed lives, as they do in the fit of a life."""
_LEAST_OPINION = 0.1
"""Opinion with less weight than this is overruled. A judgement; by default it takes 13 events."""
_LEAST_RECORDED_SHARE = 0.5
"""Records with no failure yet stand for the installed units only if they cover this share of them. A judgement."""
_PAST_DAYS = 3 * YEAR_DAYS
"""A forecast from issues is taken to hold the failures of this long, since it leans on recent years. A judgement."""
_CLEAR_RISE = 2.0
"""A forecast is a rise, not noise, when it is this many Poisson deviations above the past: the usual two-sigma rule."""
_FEW_RUNNING_SHARE, _FAR_ABOVE_PAST = 0.1, 3.0
"""Judgements. Records with under this share of the installed units running may be of the troublesome units alone. They
cannot vouch for a demand of more than this many times the failures that they hold."""


@dataclass(frozen=True)
class Weights:
    main: Ints
    """The view whose method is recommended: RECORDS, ISSUES, EXPERTS or NO_VIEW."""
    of_views: Floats
    """Shape (3, parts): the weight of each view."""
    of_planned: Floats
    """The weight of the planned replacements that the failure records foresee."""
    steady: Floats
    """Failures beyond the weighted views, of units whose ages are unknown. They come at a steady rate."""
    disagreement: Floats
    """The deviation that comes from not knowing whether the records or the experts are right."""
    unrecorded_units: Floats
    basis: pd.Series
    """Why this evidence is used."""
    caveat: pd.Series
    """What the order's reason must say of the evidence, if anything."""
    weakness: pd.Series
    """Why the joined demand is `too_few_data`, if it is."""

    def main_alone(self, remark: str) -> "Weights":
        """The same choice of evidence, with nothing joined to it."""
        alone, none = (np.arange(NO_VIEW)[:, None] == self.main).astype(float), np.zeros(len(self.main))
        basis, nothing = (self.basis.fillna("") + " " + remark).str.strip(), self.caveat.where(none > 0)
        return Weights(self.main, alone, alone[RECORDS], none, none, none, basis, nothing, nothing)


@dataclass(frozen=True)
class _Evidence:
    """The three views, and what the weighing needs to know of the records behind them."""

    records: View
    issues: View
    experts: View
    source: str
    """The setting `demand_source`."""
    failures: Floats
    issued: Floats
    """The number of issues."""
    installed: Floats
    recorded: Floats
    """The installed pieces that the failure records cover. A set counts with all its pieces."""
    running: Floats
    """Those of them that are running, not waiting for a spare."""
    past: Floats
    """What failures on record have lately taken in the length of a horizon."""
    long_run: Floats
    """What one installed piece takes in a horizon, at the records' failures per day in service."""
    is_contradicted: Flags
    """The failure records contradict the experts' life."""
    opinion: Floats
    """The experts' weight against the failure records."""
    opinion_against_issues: Floats

    @classmethod
    def of(cls, views: list[View], runs: pd.DataFrame, terms: pd.DataFrame, context: Context) -> Self:
        records, issues, experts = views
        source, worth = context.settings.planning.demand_source, context.settings.lives.expert_weight_lives
        failures, issued = records.column("events"), issues.column("events")
        horizon_days = terms["horizon_days"].to_numpy()
        running, unit_days, pieces_a_day = _history(runs, terms.index, context.as_of)
        is_contradicted = records.column("contradicts_experts") > 0
        return cls(
            records,
            issues,
            experts,
            source,
            failures,
            issued,
            installed=experts.column("units_in_service"),
            recorded=np.round(records.column("units_in_service") * np.maximum(records.column("issue_size"), 1)),
            running=running,
            past=pieces_a_day * horizon_days,
            long_run=np.where(unit_days > 0, failures / np.maximum(unit_days, 1), 0.0) * horizon_days,
            is_contradicted=is_contradicted,
            opinion=_opinion(failures, worth) * (experts.has_answer & ~is_contradicted & (source != "failures")),
            opinion_against_issues=_opinion(issued, worth) * ~is_contradicted,
        )

    @property
    def unrecorded(self) -> Floats:
        return (self.installed - self.recorded).clip(min=0) * (self.recorded > 0)

    @property
    def has_issues(self) -> Flags:
        return self.issues.has_answer & (self.issued > 0)

    @property
    def has_records(self) -> Flags:
        return self.records.has_answer & ((self.recorded > 0) | (self.records.column("required_quantity") > 0))

    @property
    def has_stopped(self) -> Flags:
        """The failure export has stopped, while the issues go on and can account for its failures."""
        is_late = (self.records.rows["status"] == "stale").to_numpy() & (self.issues.rows["status"] == "ok").to_numpy()
        return is_late & (self.issues.column("required_quantity") >= self.records.expected)

    @property
    def experts_expect_more(self) -> Flags:
        """Than even the bound from issues."""
        return self.experts.expected > self.issues.column("required_quantity")


@dataclass(frozen=True)
class _Blend:
    """What the demand would be with one view as the main one. The fields are those of `Weights`."""

    of_views: Floats
    of_planned: Floats
    steady: Floats
    disagreement: Floats


def weigh(views: list[View], runs: pd.DataFrame, terms: pd.DataFrame, context: Context) -> Weights:
    """`views` are in the order RECORDS, ISSUES, EXPERTS."""
    evidence = _Evidence.of(views, runs, terms, context)
    blends = [_from_records(evidence), _from_issues(evidence), _from_experts(evidence)]
    bound = _bound(evidence, blends[RECORDS])
    main = _main_view(evidence, bound)
    is_main = [main == view for view in (RECORDS, ISSUES, EXPERTS)]
    chosen = _Blend(
        np.select(is_main, [blend.of_views for blend in blends]),
        np.select(is_main, [blend.of_planned for blend in blends]),
        np.select(is_main, [blend.steady for blend in blends]),
        np.select(is_main, [blend.disagreement for blend in blends]),
    )
    return Weights(
        main,
        **vars(chosen),
        unrecorded_units=is_main[RECORDS] * evidence.unrecorded,
        basis=_basis(evidence, main, bound),
        caveat=_caveat(evidence, main, chosen),
        weakness=_weakness(evidence, main, chosen),
    )


def _from_records(evidence: _Evidence) -> _Blend:
    """The unrecorded positions fail as the recorded ones do, or as the experts think while failures are few.

    Their ages are unknown, so they take at least the long-run rate. A log that names a position only once it has failed
    holds just the young units, which would otherwise speak for the old ones.
    """
    records, opinion, unrecorded = evidence.records, evidence.opinion, evidence.unrecorded
    recorded, installed = np.maximum(evidence.recorded, 1), np.maximum(evidence.installed, 1)
    by_records, by_experts = records.expected / recorded, evidence.experts.expected / installed
    has_fallen = (records.rows["rate_change_ratio"] < 1).to_numpy(bool, na_value=False)
    shortfall = (evidence.long_run - by_records).clip(min=0) * ~has_fallen
    of_records, of_experts = 1 + (1 - opinion) * unrecorded / recorded, opinion * unrecorded / installed
    return _Blend(
        np.stack([of_records, np.zeros_like(opinion), of_experts]),
        of_planned=1 + unrecorded / recorded,
        steady=(1 - opinion) * unrecorded * shortfall,
        disagreement=opinion * (1 - opinion) * unrecorded * np.abs(by_records + shortfall - by_experts),
    )


def _from_issues(evidence: _Evidence) -> _Blend:
    """A clear rise that the recorded units' ages foretell takes the place of their past failures among the issues.

    Otherwise, few issues cannot yet refute experts who expect far more, such as the wearing out of all installed units.
    """
    issues, past, none = evidence.issues, evidence.past, np.zeros_like(evidence.past)
    is_joined = evidence.has_issues & (evidence.source == "auto")
    is_rising = evidence.records.expected > past + _CLEAR_RISE * np.sqrt(past + 1)
    is_ageing = is_joined & (evidence.long_run > 0) & ~evidence.has_stopped & is_rising
    other_use = 1 - np.minimum(past / np.maximum(issues.expected, 1e-12), 1)
    opinion = (is_joined & ~is_ageing & evidence.experts_expect_more) * evidence.opinion_against_issues
    return _Blend(
        np.stack([is_ageing.astype(float), np.where(is_ageing, other_use, 1 - opinion), opinion]),
        of_planned=none,
        steady=none,
        disagreement=opinion * (1 - opinion) * (evidence.experts.expected - issues.expected),
    )


def _from_experts(evidence: _Evidence) -> _Blend:
    """Finished runs alone give no forecast, but they do give a rate that the experts' forecast must answer to.

    It replaces a forecast that the runs contradict, and raises one that lies below it. The lives of a few finished runs
    are the shortest ones, so while they are few they vouch for no more than the failures that they hold.
    """
    opinion, none = evidence.opinion, np.zeros_like(evidence.opinion)
    at_long_run = evidence.long_run * evidence.installed
    seen = np.where(opinion > 0, np.minimum(at_long_run, evidence.past), at_long_run)
    of_experts = np.where(evidence.is_contradicted & (seen > 0), 0.0, 1.0)
    steady = (1 - opinion) * (seen - of_experts * evidence.experts.expected).clip(min=0)
    return _Blend(np.stack([none, none, of_experts]), of_planned=none, steady=steady, disagreement=none)


def _bound(evidence: _Evidence, blend: _Blend) -> Floats:
    """Roughly the requirement of all installed units, going by the failure records."""
    required = [view.column("required_quantity") for view in (evidence.records, evidence.issues, evidence.experts)]
    return (blend.of_views * required).sum(axis=0) + blend.of_planned * evidence.records.planned[:, -1] + blend.steady


def _main_view(evidence: _Evidence, bound: Floats) -> Ints:
    """Failure records, unless the issues show them to fall short or they say nothing; then any view that there is."""
    records, issues, experts = evidence.records, evidence.issues, evidence.experts
    fall_short = (evidence.failures == 0) | evidence.has_stopped | (issues.expected > bound)
    prefers_issues = {"auto": fall_short, "consumption": True, "failures": False}[evidence.source]
    is_uneventful = (evidence.failures == 0) & (records.planned[:, -1] == 0) & ~evidence.is_contradicted
    are_few = evidence.recorded < _LEAST_RECORDED_SHARE * evidence.installed
    prefers_experts = is_uneventful & are_few & (evidence.source != "failures")
    choices = [
        (evidence.has_issues & (prefers_issues | ~evidence.has_records), ISSUES),
        (experts.has_answer & (prefers_experts | ~evidence.has_records), EXPERTS),
        (records.has_answer, RECORDS),
        (issues.has_answer, ISSUES),
        *((view.rows["method"].notna().to_numpy(), number) for number, view in enumerate((records, issues, experts))),
    ]
    return np.select([applies for applies, _ in choices], [view for _, view in choices], NO_VIEW)


def _basis(evidence: _Evidence, main: Ints, bound: Floats) -> pd.Series:
    has_answer, has_records, has_issues = evidence.records.has_answer, evidence.has_records, evidence.has_issues
    on_records, on_issues, on_experts = (main == view for view in (RECORDS, ISSUES, EXPERTS))
    failures, has_stopped = evidence.failures, evidence.has_stopped

    def why_issues(part: int) -> str:
        if evidence.source == "consumption":
            return "the setting demand_source asks for it"
        if not has_records[part] or not failures[part]:
            return f"the failure records hold no {'unit in service' if failures[part] else 'failure'}"
        if has_stopped[part]:
            return "the failure records have stopped"
        return (
            f"mean use, {amount(round(evidence.issues.expected[part], 1))}, is above even the bound from failure "
            f"records, {amount(round(bound[part], 1))}, so those records must miss some positions"
        )

    once = "Failure records and consumption are one demand seen twice, so they are not added."
    never_issued = "The part was never issued, so the forecast is that of such parts."
    basis = Statuses(len(main))
    for applies, sentence in (
        (on_records & has_answer, "The failure records are used, since they know each running unit's age."),
        (on_records & has_issues & (evidence.source == "failures"), "The setting demand_source asks for them."),
        (on_issues & has_issues & ~has_answer, "Consumption is used, as no failure records give a forecast."),
        (on_issues & has_issues & has_answer, lambda part: f"Consumption is used because {why_issues(part)}."),
        (has_issues & has_answer, once),
        (on_issues & evidence.issues.has_answer & ~has_issues, never_issued),
        (on_experts & ~has_records, "The experts' life is used, as neither failures nor issues give a forecast."),
        (on_experts & has_records, "The experts' life is used, as the records hold few of the units and no failure."),
    ):
        basis.remark(applies, sentence)
    return _texts(basis)


def _caveat(evidence: _Evidence, main: Ints, chosen: _Blend) -> pd.Series:
    opinion, is_ageing = chosen.of_views[EXPERTS], chosen.of_views[RECORDS] > 0

    def against_issues(part: int) -> str:
        expected = amount(round(evidence.experts.expected[part], 1))
        weighed = f"are too few to overrule them, so the experts weigh {opinion[part]:.0%}"
        outcome = weighed if opinion[part] else "overrule them"
        return f"the issues disagree with the experts, who expect {expected}, and {outcome}"

    caveat, is_overruled = Statuses(len(main)), evidence.is_contradicted & (main != ISSUES)
    caveat.remark(is_overruled, "the failure records disagree with the experts' life and overrule it")
    caveat.remark(
        (main == EXPERTS) & ~is_overruled & (chosen.steady > 0),
        "the finished runs on record disagree with the experts' forecast and raise it",
    )
    caveat.remark((main == ISSUES) & evidence.has_issues & ~is_ageing & evidence.experts_expect_more, against_issues)
    return _texts(caveat)


def _weakness(evidence: _Evidence, main: Ints, chosen: _Blend) -> pd.Series:
    from_records = chosen.of_views[RECORDS] * evidence.records.expected + chosen.steady
    are_few = evidence.running < _FEW_RUNNING_SHARE * evidence.installed
    is_far_above = from_records > _FAR_ABOVE_PAST * (evidence.past + 1)
    return _texts(
        Statuses(len(main)).remark(
            (main != ISSUES) & are_few & is_far_above,
            lambda part: (
                f"The failure records hold {counted(evidence.running[part], 'running unit')} of the "
                f"{amount(evidence.installed[part])} installed, and all are taken to fail as those on record did. If "
                "only troublesome units were recorded, this is far too much: add the others as running units."
            ),
        )
    )


def _opinion(events: Floats, worth_in_lives: float) -> Floats:
    """The weight that experts keep against this many recorded events, as in credibility theory."""
    worth = worth_in_lives / (1 + events / _FADING_EVENTS)
    weight = worth / np.maximum(worth + events, 1e-12)
    return np.where(weight < _LEAST_OPINION, 0.0, weight)


def _history(runs: pd.DataFrame, part_ids: pd.Index, as_of: pd.Timestamp) -> tuple[Floats, Floats, Floats]:
    """By part: the pieces running, the days that its units were watched in all, and the pieces a day lately failed."""
    part, today, count = places_in(part_ids, runs["part_id"]), day_number(as_of), len(part_ids)
    runs, part = runs[part >= 0], part[part >= 0]
    first, last = day_numbers(runs["observed_from"].fillna(runs["started_on"])), day_numbers(runs["stopped_on"])
    watched_days, pieces = np.zeros(count), runs["set_size"].fillna(1.0).to_numpy()
    np.maximum.at(watched_days, part, today - first)
    is_recent = (last > today - _PAST_DAYS) & (runs["outcome"] == "failure").to_numpy()
    return (
        np.bincount(part, np.isnan(last) * pieces, count).astype(float),
        np.bincount(part, np.fmin(last, today) - first, count).astype(float),
        np.bincount(part, is_recent * pieces, count) / watched_days.clip(1, _PAST_DAYS),
    )


def _texts(sentences: Statuses) -> pd.Series:
    return pd.Series(sentences.columns()["note"])

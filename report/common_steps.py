"""The steps that parts, assets and pools have in common: data used, risk, and the method's record."""

from collections.abc import Sequence

from ..schemas.source import Row
from ..schemas.wording import counted
from .blocks import Field, Step, listing
from .dossier import Published
from .wording import percent

MOST_ROWS = 20
"""Of one table inside an explanation."""

RISK_FIELDS = (
    Field("Expected events", "expected_events", "number"),
    Field("Cost of one", "failure_cost", "money"),
    Field("Expected loss", "expected_loss", "money"),
    Field("Frequency", "frequency", "code"),
    Field("Severity", "severity", "code"),
    Field("Risk class", "risk_class", "code"),
    Field("Expert's class", lambda row: row["is_judged"] or None, "flag"),
)
POSITION = Field("Position", "position")
UNIT_FIELDS = (
    POSITION,
    Field("Started", "started_on", "date"),
    Field("Age, days", "age_days", "number"),
    Field("Chance to fail", "failure_probability", "percent"),
    Field("Within, days", "horizon_days", "number"),
    Field("Mean days left", lambda row: whole(row["mean_residual_days"]), "number"),
    Field("Guaranteed days", lambda row: whole(row["guaranteed_days"]), "number"),
    Field("Times as fast", lambda row: None if row["hazard_ratio"] == 1 else row["hazard_ratio"], "number"),
    Field("Replace by", "replace_by", "date"),
    Field("Past replacement age", "is_past_replacement_age", "flag"),
)


def whole(days: float | None) -> float | None:
    return None if days is None else days // 1


def data_used(files: Sequence[Row], *sentences: str) -> Step:
    fields = (
        Field("Dataset", "dataset"),
        Field("File", "file"),
        Field("Load", "load_id", "serial"),
        Field("Records", "rows", "number"),
        Field("In rows", lambda row: " to ".join(dict.fromkeys(map(str, (row["first_row"], row["last_row"]))))),
        Field("From", "first_on", "date"),
        Field("To", "last_on", "date"),
    )
    shown = listing(fields, files[:MOST_ROWS], len(files), "the published datasets, whose rows name their files")
    return Step("Data used", shown, [*filter(None, sentences)])


def risk_steps(risks: Sequence[Row], *first: Field) -> list[Step]:
    fields = (*first, *RISK_FIELDS, Field("Rank by loss", "loss_rank", "number"))
    advice = [*dict.fromkeys(f"{row['risk_class'].title()}: {row['advice']}" for row in risks if row["advice"])]
    return [Step("Risk within the order period", listing(fields, risks), advice)] if risks else []


def track_record(published: Published, method: str, questions: Sequence[str]) -> list[str]:
    """How the method's bound held when the site's history was replayed."""
    return [
        f"On this site's past, {method} promised {percent(score['promised_rate'])} and held in "
        f"{percent(score['held_rate'])} of {counted(score['cases'], 'case')}"
        + (": it breaks its promise, so allow more margin." if score["is_broken"] else ".")
        for score in published.scores
        if score["method"] == method and score["question"] in questions and score["cases"]
    ]

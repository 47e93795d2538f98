"""How an asset's dates came about."""

from collections.abc import Sequence

from ..schemas.inputs import COST_PARAMETER, MEASURED
from ..schemas.source import Row
from ..schemas.wording import counted, listed
from .blocks import METHOD, STATUS, Field, Step, listing, notes_of
from .common_steps import MOST_ROWS, POSITION, UNIT_FIELDS, data_used, risk_steps, track_record, whole
from .dossier import Dossier
from .track import section_steps
from .wording import days_after, digits, exact, percent, with_unit
from .working import SCENARIO, trend_steps

Series = tuple[str, str]
"""An asset and one of its parameters."""

_DATASETS = ("measurements", "expert_estimates", "costs", "workloads", "shutdowns")
_LIFE_FIELDS = (
    SCENARIO,
    METHOD,
    Field("Guaranteed days", lambda row: whole(row["guaranteed_days"]), "number"),
    Field("Expected days", lambda row: whole(row["expected_days"]), "number"),
    Field("Guaranteed periods", "guaranteed_periods", "number"),
    Field("Expected periods", "expected_periods", "number"),
    Field("Guaranteed tonnage", "guaranteed_tonnage", "number"),
    Field("Expected tonnage", "expected_tonnage", "number"),
    STATUS,
)


def lives_of(series: Dossier, key: Series) -> list[Row]:
    """Every method's answer, the recommended one first and the experts' scenarios last."""
    lives = series.rows("residual_life", key, "-is_recommended", "scenario", "method")
    return sorted(lives, key=lambda row: not row["is_recommended"] and row["scenario"] != MEASURED)


def units_of(assets: Dossier, asset_id: str) -> list[Row]:
    return assets.rows("unit_lives", asset_id, "-failure_probability", "part_id", limit=MOST_ROWS)


def limits_of(series: Dossier) -> dict[Series, list[Row]]:
    """Each series' limits, at most one of each direction. An asset's own replaces that for every asset."""
    assets, parameters = zip(*series.subjects, strict=True)
    tables = series.published.tables
    rows = [
        *tables.records("limits", where={"parameter": parameters, "asset_id": None}),
        *tables.records("limits", where={"parameter": parameters, "asset_id": assets}),
    ]
    limits = {}
    for asset_id, parameter in series.subjects:
        applying = (row for row in rows if row["parameter"] == parameter and row["asset_id"] in (None, asset_id))
        limits[asset_id, parameter] = list({row["direction"]: row for row in applying}.values())
    return limits


def asset_steps(assets: Dossier, series: Dossier, asset_id: str, limits: dict[Series, list[Row]]) -> list[Step]:
    """`limits` has the series to explain."""
    files = [file for dataset in _DATASETS for file in assets.files(dataset, asset_id)]
    stated = [
        f"Limit of {row['parameter']}: {row['direction']} {exact(row['limit_value'])} "
        f"({row['file']}, row {row['row_number']})."
        for rows in limits.values()
        for row in rows
    ]
    steps = [data_used(files, *stated), *section_steps(assets, asset_id)]
    for key in limits:
        steps += _series_steps(series, key)
    if units := units_of(assets, asset_id):
        fields = (Field("Part", "part_id", "part"), *UNIT_FIELDS)
        shown = listing(fields, units, assets.count("unit_lives", asset_id), "the table unit_lives")
        how = "Each chance and life comes from the part's life curve, as renewal has it, taken from the unit's age on."
        steps.append(Step("Parts running on this asset", shown, [how, *notes_of(units)]))
    if runs := assets.rows("shutdowns", asset_id, "-started_on", "part_id", limit=MOST_ROWS):
        steps.append(_runs(runs, assets))
    risks = assets.rows("risks", asset_id, "-expected_loss", "-expected_events", limit=MOST_ROWS)
    return steps + risk_steps(risks, Field("Parameter", "parameter"), Field("Part", "part_id", "part"))


def _runs(runs: Sequence[Row], assets: Dossier) -> Step:
    as_of = assets.published.as_of
    # A stop after the as-of date was not known to the run.
    known = [
        run if run["stopped_on"] and run["stopped_on"] <= as_of else run | {"stopped_on": None, "outcome": "running"}
        for run in runs
    ]
    fields = (
        Field("Part", "part_id", "part"),
        POSITION,
        Field("Started", "started_on", "date"),
        Field("Stopped", "stopped_on", "date"),
        Field("Outcome", "outcome"),
        Field("Usage", "usage", "number"),
        Field("Unit", "usage_unit"),
    )
    total = assets.count("shutdowns", runs[0]["asset_id"])
    return Step("Runs, the latest first", listing(fields, known, total, "the table shutdowns"))


def _series_steps(series: Dossier, key: Series) -> list[Step]:
    parameter, lives = key[1], lives_of(series, key)
    chosen = lives[0]
    periods = "quarters" if parameter == COST_PARAMETER else "months"
    units = f"Days count from {series.published.as_of}; periods are {periods} from the last reading."
    able = [life for life in lives if life is chosen or life["status"] != "too_few_data"]
    shown = listing(_LIFE_FIELDS, able[: 2 * MOST_ROWS], len(able), "the table residual_life")
    question = COST_PARAMETER if parameter == COST_PARAMETER else "residual_life"
    why = [
        _why_chosen(chosen, lives, series.published.settings.planning.life_method),
        *track_record(series.published, chosen["method"], [question]),
    ]
    steps = [
        Step(f"{parameter}: each method's result (* is used)", shown, [units, *notes_of(able)]),
        Step(f"{parameter}: why {chosen['method']} is used", None, why),
    ]
    if action := series.row("asset_actions", key):
        steps.append(Step(f"{parameter}: down to the dates", None, _dates(action, chosen)))
    return steps + trend_steps(series, key, lives)


def _why_chosen(chosen: Row, lives: Sequence[Row], life_method: str) -> str:
    if chosen["method"] != "calibrated":
        asked = "The setting life_method asks for the published procedure"
        why = asked if life_method == "published" else "The calibrated method has no answer"
        why += ". This bound may not hold."
    elif life_method == "published":
        why = "The published procedure has no answer, so the calibrated method stands in."
    elif chosen["parameter"] == COST_PARAMETER:
        why = "It allows for lumpy, skewed costs, where the published line takes them as normal."
    else:
        why = (
            "It bounds the next readings and learns from other assets, where the published shapes bound only the "
            "trend and take their errors as independent."
        )
    stand_beside = chosen["scenario"] == MEASURED and any(row["scenario"] != MEASURED for row in lives)
    return why + " Experts' scenarios move the dates only if the setting scenario names one." * stand_beside


def _dates(action: Row, life: Row) -> list[str]:
    as_of, act_by, days = action["as_of"], action["act_by"], whole(life["guaranteed_days"])
    if act_by is None:
        return [series_answer(life, action)]
    if days is not None and days_after(as_of, days) == act_by and action["status"] != "past_limit":
        sign = "−" if days < 0 else "+"
        act = f"{as_of} {sign} {with_unit(abs(days), 'day')} of life guaranteed at {percent(life['confidence'])}"
    else:
        act = "the limit was passed by then"
    sentences = [f"Act by {act_by}: {act}."]
    if action["inspect_by"]:
        ahead = (act_by - action["inspect_by"]).days
        is_stale = action["status"] == "stale" and action["inspect_by"] == as_of
        why = f"{act_by} − {counted(ahead, 'day')} (the setting inspect_ahead_days)" if ahead else "the same day"
        sentences.append(f"Inspect by {action['inspect_by']}: {'today, as the readings are old' if is_stale else why}.")
    if action["order_by"]:
        lead = counted((act_by - action["order_by"]).days, "day")
        sentences.append(
            f"Order {exact(action['quantity'])} of {action['part_id']} by {action['order_by']}: {act_by} − {lead}, "
            "the lead time with a margin for its deviation."
        )
    if action["expected_on"]:
        chance = percent(action["limit_probability"])
        within = f"; the chance of reaching it within the order period is {chance}" if chance else ""
        sentences.append(f"The limit is expected on {action['expected_on']}{within}.")
    return sentences


def series_answer(life: Row, action: Row | None) -> str:
    """One series' recommended answer in a sentence or two."""
    text = life["parameter"]
    if life["last_value"] is not None:
        text += f" was {exact(digits(life['last_value'], 7))} on {life['last_measured_on']}"
        text += f", against a limit of {exact(life['limit_value'])}" * (life["limit_value"] is not None)
    if action:
        steps = {"act": action["act_by"], "inspect": action["inspect_by"], "order": action["order_by"]}
        due = [
            f"{step} by {day}" + " (overdue)" * (day < action["as_of"] or action["overdue"] == step)
            for step, day in steps.items()
            if day and (step != "inspect" or day != action["act_by"])
        ]
        text += f": {listed(due)}" if due else ""
    return f"{text}{':' if text == life['parameter'] else '.'} {life['note'] or ''}".rstrip()

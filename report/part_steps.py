"""How a part's order came about."""

from ..schemas.source import Row
from ..schemas.wording import listed
from .blocks import METHOD, STATUS, Field, Step, listing, notes_of
from .common_steps import MOST_ROWS, UNIT_FIELDS, data_used, risk_steps, track_record
from .dossier import Dossier
from .failure_causes import factor_steps
from .order_steps import order_steps
from .wording import exact, money, number, words
from .working import probability_sum_steps

_DATASETS = ("parts", "shutdowns", "undated_lives", "consumption", "expert_lives", "limits", "repair_pools")
_TERMS = """
    unit_price lead_time_days supply_days transit_days receiving_days lead_time_sd_days on_hand on_order service_level
    min_order pack_size planned_cost failure_cost criticality
"""
_FORECAST_FIELDS = (
    METHOD,
    Field("Horizon, days", "horizon_days", "number"),
    Field("Service", "service_level", "percent"),
    Field("Expected", "expected_quantity", "number"),
    Field("Required", "required_quantity", "number"),
    Field("Cycle stock", "cycle_stock", "number"),
    Field("Lead time and safety", "safety_stock", "number"),
    Field("Reorder point", "reorder_point", "number"),
    Field("Failures or issues", "events", "number"),
    STATUS,
)


def part_steps(parts: Dossier, plan: Row) -> list[Step]:
    part_id = plan["part_id"]
    given = parts.row("parts", part_id) or {}
    terms = [f"{words(name)} {exact(given[name])}" for name in _TERMS.split() if given.get(name) is not None]
    files = [file for dataset in _DATASETS for file in parts.files(dataset, part_id)]
    steps = [data_used(files, f"Terms given: {listed(terms)}." if terms else "No price, lead time or stock is given.")]
    forecasts = parts.rows("demand_forecasts", part_id, "-is_recommended", "method")
    # A method that has seen no failure or issue of this part, and asks for none, has nothing to say about it.
    if forecasts := [
        row for row in forecasts if row["method"] == plan["method"] or row["events"] != 0 or row["required_quantity"]
    ]:
        steps.append(
            Step("Each method's result (* is used)", listing(_FORECAST_FIELDS, forecasts), notes_of(forecasts))
        )
    if plan["basis"]:
        record = track_record(parts.published, plan["method"], ("failures", "consumption"))
        steps.append(Step(f"Why {plan['method']} is used", None, [plan["basis"], *record]))
    steps += order_steps(parts, plan, given)
    risks = risk_steps(parts.rows("risks", part_id, subject="part"))
    return [*steps, *factor_steps(parts, part_id), *_life(parts, part_id), *_expert_life(parts, part_id), *risks]


def renewals_of(parts: Dossier, part_id: str) -> list[Row]:
    return parts.rows("asset_actions", part_id, "order_by", "asset_id", "parameter", limit=MOST_ROWS)


def _life(parts: Dossier, part_id: str) -> list[Step]:
    steps = []
    if fits := parts.rows("life_fits", part_id, "-is_selected", "method", "aic"):
        fields = (
            Field("Distribution", lambda row: f"{row['distribution']}{' *' if row['is_selected'] else ''}"),
            METHOD,
            *(Field(name.title(), name, "number") for name in ("shape", "scale", "mu", "sigma")),
            Field("Mean life", "mean_life", "number"),
            Field("From", "mean_life_lower", "number"),
            Field("To", "mean_life_upper", "number"),
            Field("Unit", "unit"),
            Field("AIC", "aic", "number"),
            STATUS,
        )
        steps.append(Step("Life distributions (* fits best)", listing(fields, fits), notes_of(fits)))
    if units := parts.rows("unit_lives", part_id, "-failure_probability", "asset_id", limit=MOST_ROWS):
        fields = (Field("Asset", "asset_id", "asset"), *UNIT_FIELDS)
        shown = listing(fields, units, parts.count("unit_lives", part_id), "the table unit_lives")
        steps.append(Step("Running units, the likeliest to fail first", shown))
    if age := parts.row("replacement_ages", part_id):
        steps.append(Step("Planned replacement", None, [replacement_advice(age)]))
    return [*steps, *probability_sum_steps(parts, part_id)]


def replacement_advice(age: Row) -> str:
    if not age["pays"]:
        return age["note"] or "Planned replacement does not pay: run these units until they fail."
    return (
        f"Replace at {number(round(age['replacement_age_days']))} days: a position then costs "
        f"{money(age['planned_cost_per_day'])} a day, against {money(age['run_to_failure_cost_per_day'])} when run to "
        f"failure. Units already past that age: {age['units_past_age']}. The order counts planned "
        f"replacements only once the records show them being made. {age['note'] or ''}"
    ).strip()


def _expert_life(parts: Dossier, part_id: str) -> list[Step]:
    lives = parts.rows("reliability_indicators", part_id, "cohort", "-is_recommended", "method")
    fields = (
        METHOD,
        Field("Cohort", "cohort"),
        Field("Unit", "unit"),
        Field("Mean life", "mean_life", "number"),
        Field("Variation", "life_cv", "number"),
        Field("Gamma life", "gamma_life", "number"),
        Field("At age", "age", "number"),
        Field("Mean left", "mean_residual_life", "number"),
        Field("Gamma left", "gamma_residual_life", "number"),
        STATUS,
    )
    title = "Life from experts' judgement (* is the one to rely on)"
    if [life["method"] for life in lives] == ["own_sample"]:
        title, fields = "Life of the completed runs alone", fields[1:]
    return [Step(title, listing(fields, lives), notes_of(lives))] if lives else []

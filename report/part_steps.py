"""How a part's order came about."""

from collections.abc import Sequence

from ..schemas.source import Row
from .blocks import METHOD, STATUS, Field, Step, listing, notes_of, recommended
from .common_steps import MOST_ROWS, UNIT_FIELDS, data_used, risk_steps, track_record
from .dossier import Dossier
from .wording import counted, exact, listed, money, number, percent, words

_DATASETS = ("parts", "shutdowns", "consumption", "expert_lives", "limits", "repair_pools")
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
    Field("Safety stock", "safety_stock", "number"),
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
    if forecasts := parts.rows("demand_forecasts", part_id, "-is_recommended", "method"):
        steps.append(
            Step("Each method's result (* is used)", listing(_FORECAST_FIELDS, forecasts), notes_of(forecasts))
        )
    if chosen := recommended(forecasts):
        why = _why_chosen(chosen, forecasts, parts.published.settings.planning.demand_source)
        record = track_record(parts.published, chosen["method"], ("failures", "consumption"))
        steps.append(Step(f"Why {chosen['method']} is used", None, [why, *record]))
    steps.append(Step("Down to the order", listing(_SUM_FIELDS, _sum_lines(plan, given)), _terms_of_order(parts, plan)))
    risks = risk_steps(parts.rows("risks", part_id, subject="part"))
    return [*steps, *_assets(parts, plan), *_life(parts, part_id), *_expert_life(parts, part_id), *risks]


def _why_chosen(chosen: Row, forecasts: Sequence[Row], demand_source: str) -> str:
    by_method = {row["method"]: row for row in forecasts}
    failures, issues = by_method.get("renewal"), by_method.get("intermittent")
    once = " Failure records and consumption are one demand seen twice, so they are not added."
    if chosen["required_quantity"] is None:
        return "No method has an answer for this part, so nothing is counted for forecast demand."
    if chosen is failures:
        why = "It knows each running unit's age, and carries the doubt about the life into its bound."
        why += " The setting demand_source asks for failure records." * (demand_source == "failures")
        return why + once * bool(issues and issues["events"])
    if chosen is issues:
        if failures is not None:
            return f"Consumption is used because {_shortfall(failures, chosen, demand_source)}.{once}"
        if not chosen["events"]:
            return "The part has no failure records and has never been issued, so the forecast is that of such parts."
        return "The part has no failure records. From its consumption, this method gives a bound and not only a mean."
    if chosen["method"] == "expert_life":
        if failures is not None and failures["required_quantity"] is not None:
            return "The failure records cover under half of the installed units, so the experts' life is used."
        return "Neither failure records nor consumption give a forecast of this part, so the experts' life does."
    return "No calibrated method has an answer, so this published procedure stands in. Its bound may not hold."


def _shortfall(failures: Row, issues: Row, demand_source: str) -> str:
    if failures["required_quantity"] is None:
        return "the failure records give no answer"
    if demand_source == "consumption":
        return "the setting demand_source asks for it"
    if not failures["events"]:
        return "the failure records hold no failure"
    if not failures["units_in_service"]:
        return "the failure records hold no unit in service"
    return (
        f"mean use, {number(issues['expected_quantity'])}, is above even the bound from failure records, "
        f"{number(failures['required_quantity'])}, so those records must miss some positions"
    )


_SUM_FIELDS = (Field("Step", "step"), Field("Pieces", "pieces", "exact"))


def _sum_lines(plan: Row, given: Row) -> list[Row]:
    demand = f"Forecast demand in {number(plan['horizon_days'])} days at {percent(plan['service_level'])} service"
    needs = (
        ("+ for assets that reach a limit", plan["renewal_quantity"]),
        ("+ for positions that wait for a spare", plan["waiting_quantity"]),
        ("+ for repair pools", plan["pool_quantity"]),
    )
    short = max(plan["required_quantity"] - plan["on_hand"] - plan["on_order"], 0)
    lines = [(demand, plan["forecast_quantity"]), *(need for need in needs if need[1])]
    lines.append(("= required", plan["required_quantity"]))
    for name in ("on_hand", "on_order"):
        lines.append((f"− {words(name)}" + " (unknown, so none)" * (given.get(name) is None), plan[name]))
    lines.append(("= short", short))
    if plan["needed_quantity"] > short + 1e-9:
        rules = {"the minimum order of": given.get("min_order"), "packs of": given.get("pack_size") or 1}
        rounding = listed([f"{rule} {exact(size)}" for rule, size in rules.items() if size])
        lines.append((f"+ rounding up to {rounding}", plan["needed_quantity"] - short))
    if change := plan["order_quantity"] - plan["needed_quantity"]:
        lines.append(("+ bought with spare budget" if change > 0 else "− not funded by the budget", abs(change)))
    return [{"step": step, "pieces": pieces} for step, pieces in (*lines, ("= order", plan["order_quantity"]))]


def _terms_of_order(parts: Dossier, plan: Row) -> list[str]:
    period = plan["horizon_days"] - plan["lead_time_days"]
    sentences = [
        f"Horizon: an order period of {number(period)} days + a lead time of {number(plan['lead_time_days'])} "
        f"= {number(plan['horizon_days'])} days."
    ]
    if plan["order_quantity"]:
        cost = f"{exact(plan['order_quantity'])} × {exact(plan['unit_price'])} = {money(plan['order_cost'])}"
        sentences.append(f"Cost: {'unknown, as there is no price' if plan['order_cost'] is None else cost}.")
    if plan["order_by"]:
        days = (plan["order_by"] - parts.published.as_of).days
        if days < 0:
            why = f"{counted(-days, 'day')} ago, when a renewal or a waiting position first needed more than the stock"
        elif days == 0:
            why = "today, as the stock does not cover what is needed until a delivery"
        elif days >= period:
            why = "the next regular order, as the stock lasts until then"
        else:
            why = f"in {counted(days, 'day')}, the last day on which the stock covers what is needed until a delivery"
        sentences.append(f"Order by {plan['order_by']}: {why}.")
    if plan["shortage_probability"] is not None:
        sentences.append(f"Chance of a shortage after this order: {percent(plan['shortage_probability'])}.")
    return sentences


def renewals_of(parts: Dossier, part_id: str) -> list[Row]:
    return parts.rows("asset_actions", part_id, "order_by", "asset_id", "parameter", limit=MOST_ROWS)


def _assets(parts: Dossier, plan: Row) -> list[Step]:
    actions = renewals_of(parts, plan["part_id"])
    fields = (
        Field("Asset", "asset_id", "asset"),
        Field("Parameter", "parameter"),
        Field("Takes", "quantity", "exact"),
        Field("Order by", "order_by", "date"),
        Field("Act by", "act_by", "date"),
    )
    if not actions:
        return []
    shown = listing(fields, actions, parts.count("asset_actions", plan["part_id"]), "the table asset_actions")
    rule = "An asset counts once, if its order falls due within the order period."
    return [Step("Assets whose renewal takes this part", shown, [rule])]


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
    if terms := parts.rows("probability_sum_units", part_id, "-age_days", "asset_id", limit=MOST_ROWS):
        fields = (
            Field("Asset", "asset_id", "asset"),
            Field("Age t, days", "age_days", "number"),
            Field("Share failed", "point_estimate", "number"),
            Field("Projected age T", "projected_age_days", "number"),
            Field("F(T)", "failure_probability", "number"),
        )
        shown = listing(fields, terms, parts.count("probability_sum_units", part_id), "the table probability_sum_units")
        steps.append(Step("Working table of probability_sum", shown, ["Its order is the sum of F(T), rounded up."]))
    return steps


def replacement_advice(age: Row) -> str:
    if not age["pays"]:
        return age["note"] or "Planned replacement does not pay: run these units until they fail."
    return (
        f"Replace at {number(round(age['replacement_age_days']))} days: a position then costs "
        f"{money(age['planned_cost_per_day'])} a day, against {money(age['run_to_failure_cost_per_day'])} when run to "
        f"failure. Units already past that age: {age['units_past_age']}. The order does not include planned "
        f"replacements. {age['note'] or ''}"
    ).strip()


def _expert_life(parts: Dossier, part_id: str) -> list[Step]:
    lives = parts.rows("reliability_indicators", part_id, "-is_recommended", "method")
    fields = (
        METHOD,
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

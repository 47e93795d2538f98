"""A published procedure's working, in its source's order, so that it can be checked by hand."""

from collections.abc import Sequence

from ..schemas.inputs import COST_PARAMETER, MEASURED
from ..schemas.source import Row
from ..schemas.wording import counted
from .blocks import STATUS, Field, Step, listing
from .common_steps import MOST_ROWS
from .dossier import Dossier
from .wording import days_after, digits, exact, number, percent

MOST_UNITS = 100
"""Of the wells' table, which must be whole to be checked. The source's own has 18."""
SCENARIO = Field("Scenario", "scenario")
_SHAPE = Field("Shape", lambda row: row["method"] + (" *" if row["is_preferred"] else ""))


def _figure(header: str, column: str, significant: int = 4) -> Field:
    return Field(header, lambda row: digits(row[column], significant), "exact")


def probability_sum_steps(parts: Dossier, part_id: str) -> list[Step]:
    units = parts.rows("probability_sum_units", part_id, "age_days", "asset_id", limit=MOST_UNITS)
    failed = parts.rows("probability_sum_units", part_id, "-age_days", limit=1, is_latest_failure=True)
    if not units or not failed:
        return []
    last, period = failed[0], parts.published.settings.planning.order_period_days
    fields = (
        Field("Asset", "asset_id", "asset"),
        Field("Age t, days", "age_days", "number"),
        _figure("Share failed F_i", "point_estimate"),
        _figure("Projected age T", "projected_age_days", 6),
        _figure("F(T)", "failure_probability"),
    )
    count = parts.count("probability_sum_units", part_id)
    sentences = [
        f"1. The latest failure was on {days_after(last['started_on'], last['age_days'])}, at {last['asset_id']}, "
        f"after t_k = {counted(last['age_days'], 'day')}. The table has the {counted(count, 'run')} then in service. "
        "F_i = f / (f + s), where f counts the failures with a life up to t, and s the survivors aged t or more."
    ]
    for fit in parts.rows("life_fits", part_id, method="probability_sum"):
        found = [
            f"{name} {exact(digits(fit[name], 4))}"
            for name in ("mu", "sigma", "shape", "scale")
            if fit[name] is not None
        ]
        sentences.append(
            f"2. Least squares through (t, F_i) gives the {fit['distribution']} F with {', '.join(found)}."
        )
        sentences.append(
            f"3. The failure lies in order period j = {last['period_number']} of r = {period} days, so "
            f"T = t / {number(last['age_days'])} × {period} × {last['period_number']}."
        )
        for order in parts.rows("demand_forecasts", part_id, method="probability_sum"):
            total, rounded = number(order["expected_quantity"]), exact(order["required_quantity"])
            sentences.append(f"4. The sum of F(T), in pieces, is {total}. Rounded up, the order is {rounded}.")
    shown = listing(fields, units, count, "the table probability_sum_units")
    return [Step("Working table of probability_sum", shown, sentences)]


def trend_steps(series: Dossier, key: tuple[str, str], lives: Sequence[Row]) -> list[Step]:
    """Shapes, tests and crossings. `lives` are the series' rows of `residual_life`."""
    fits = [fit for fit in series.rows("trend_fits", key, "scenario", "method") if fit["a0"] is not None]
    if not fits:
        return []
    fits.sort(key=lambda fit: fit["scenario"] != MEASURED)
    life_of = {(life["scenario"], life["method"]): life for life in lives}
    rows = [life_of[fit["scenario"], fit["method"]] | fit for fit in fits[: 2 * MOST_ROWS]]
    parameter, is_cost, first = key[1], key[1] == COST_PARAMETER, rows[0]
    periods = "quarters" if is_cost else "months"

    def step(title: str, fields: Sequence[Field], *sentences: str) -> Step:
        shown = listing((SCENARIO, _SHAPE, *fields), rows, len(fits), "the table trend_fits")
        return Step(f"{parameter}: {title}", shown, [*filter(None, sentences)])

    form = f"Each is a0 + a1 t + a2 t², with t in {periods} from the one that ends on {first['first_period_end']}"
    shapes = [_figure(name, name, 5) for name in ("a0", "a1", "a2")]
    tests = (
        _figure("R²", "r_squared"),
        _figure("F", "f_statistic"),
        _figure("t of a1", "a1_t", 3),
        _figure("t of a2", "a2_t", 3),
        _figure("Durbin-Watson", "durbin_watson", 3),
        _figure("Residuals' D*", "residuals_modified_kolmogorov", 3),
        Field("Significant", "is_significant", "flag"),
    )
    crossings = (
        _figure("Trend meets the limit at t", "expected_crossing", 5),
        _figure("Band meets it at t", "guaranteed_crossing", 5),
        Field(f"Expected {periods}", "expected_periods", "number"),
        Field(f"Guaranteed {periods}", "guaranteed_periods", "number"),
        Field(f"Guaranteed full life, {periods}", "guaranteed_full_periods", "number"),
        STATUS,
    )
    return [
        step(
            "published trend shapes (* is preferred)",
            [*shapes, _figure("Error variance", "value_error_variance")],
            form + ("." if is_cost else "; the exponential and the log-parabola give the logarithm."),
        ),
        step(
            "their tests",
            tests,
            "A shape is significant when F and each coefficient after a0 are, at 0.05."
            + " Of those that the setting shapes allows, the least error variance is preferred." * (not is_cost),
            normality(first, "The values"),
        ),
        step(
            "where they meet the limit",
            crossings,
            f"The guaranteed life lasts while a quarter keeps to the limit at {percent(first['confidence'])}."
            if is_cost
            else "Each crossing is rounded to the nearest month, and the last reading's t is taken off.",
        ),
    ]


def normality(row: Row, subject: str) -> str:
    """The verdict of the modified Kolmogorov statistic on a row that has the `values_` columns."""
    if row["values_modified_kolmogorov"] is None:
        return ""
    verdict = "may be taken as normal" if row["values_look_normal"] else "are not normal"
    d, modified, w = (number(row[f"values_{name}"]) for name in ("lilliefors_d", "modified_kolmogorov", "shapiro_w"))
    return f"{subject} {verdict}: D = {d} and D* = {modified}, against 0.895 at the 5% level. Shapiro-Wilk W = {w}."

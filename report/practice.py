"""The comparison with today's practice: the policies as the last backtest followed them through the site's issues."""

from ..schemas.source import Row
from ..schemas.wording import counted
from .blocks import STATUS, Field, Listing, listing
from .charts import Chart, Mark, curve
from .dossier import Published
from .sections import Panel, Section
from .wording import money, number, percent

_NAMES = {"current": "Today's levels", "published_norm": "The published norm", "periodic": "periodic"}
_LOOKS = {"current": "red", "published_norm": "red", "periodic": "amber", "min_max": "blue"}


def replayed(published: Published, part_group: str | list[str] = "all") -> list[Row]:
    """Today's practice, `periodic`, and `min_max` at the site's own target; nothing before a backtest."""
    if not published.has_rows("policy_replays"):
        return []
    rows = published.tables.records("policy_replays", where={"part_group": part_group, "is_as_set": True})
    return sorted((row for row in rows if row["issues"]), key=lambda row: list(_LOOKS).index(row["policy"]))


def policy_name(row: Row) -> str:
    return _NAMES.get(row["policy"]) or f"min_max, asked for {percent(row['target_fill_rate'])}"


def finding(row: Row) -> str:
    """One policy's result, and what `min_max` needs to fill as many issues."""
    held, matched = row["mean_stock_value"], row["matched_stock_value"]
    text = f"{policy_name(row)} filled {percent(row['fill_rate'])} of issues at once"
    if not held:
        return f"{text}, with {number(round(row['orders_per_year']))} orders a year."
    text += f", holding {money(round(held))} of stock on average."
    if matched is None:
        return f"{text} No setting of min_max filled as many."
    change = f"{percent(abs(1 - matched / held))} {'less' if matched <= held else 'more'}"
    orders = (
        f"{number(round(row['matched_orders_per_year']))} orders a year against {number(round(row['orders_per_year']))}"
    )
    return f"{text} min_max fills as many with {money(round(matched))}, or {change}, and {orders}."


def policy_listing(rows: list[Row]) -> Listing:
    fields = (
        Field("Policy", policy_name),
        Field("Issues filled", "fill_rate", "percent"),
        Field("Mean stock value", lambda row: _whole(row["mean_stock_value"]), "money"),
        Field("Orders a year", lambda row: _whole(row["orders_per_year"]), "number"),
        STATUS,
    )
    return listing(fields, rows)


def practice(published: Published) -> Section | None:
    rows = replayed(published)
    if not rows:
        return None
    today, charts = rows[0], []
    points = published.tables.records(
        "policy_replays", (), {"part_group": "all", "policy": "min_max"}, ["target_fill_rate"]
    )
    if today["mean_stock_value"] is not None:
        marks = [curve("min_max, at other targets", points, "mean_stock_value", "fill_rate")]
        marks += [
            Mark("diamonds", policy_name(row), [row["mean_stock_value"]], [row["fill_rate"]], _LOOKS[row["policy"]])
            for row in rows
        ]
        charts = [Chart("Stock value against fill rate", marks, "Mean stock value", "Issues filled", y_scale="share")]
    title = "Against today's levels" if today["policy"] == "current" else "Against the published norm"
    return Section(
        "practice", "Comparison", title, finding(today), charts, [Panel("", policy_listing(rows))], how_followed(today)
    )


def how_followed(today: Row) -> str:
    sentences = [
        f"Each policy was followed day by day through {counted(today['issues'], 'issue')} of "
        f"{counted(today['parts'], 'part')}, from {today['first_scored_on']} to {today['last_scored_on']}.",
        today["first_issues"]
        and f"{number(today['first_issues'])} of them were of parts too new to have been forecast.",
        today["note"],
        today["policy"] != "current" and "Give current_min and current_max in parts to compare with your own levels.",
    ]
    return " ".join(filter(None, sentences))


def _whole(value: float | None) -> float | None:
    return None if value is None else round(value)

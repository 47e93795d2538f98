"""The report's section on surveyed lines: strip charts, work sites, and the account of each wagon run."""

from collections.abc import Iterator

import pandas as pd

from ..schemas.inputs import COST_PARAMETER
from ..schemas.source import Row
from ..schemas.wording import counted, listed
from .blocks import STATUS, Field, Step, listing
from .charts import Chart
from .dossier import Dossier, Published
from .sections import Panel, Section
from .strip_chart import MOST_RUNS, strip_chart
from .wording import number

SITES_BY_URGENCY = ("act_by", "line_id", "from_m")

_CELLS_A_ROW = 1_000
"""For each row that a main list may have, the strip charts may hold so many readings. A reading takes about 8 bytes,
so at 300 rows they stay under a quarter of the page's limit."""
_ROWS_A_CHART = 40


def _kilometres(row: Row) -> str:
    return f"{row['from_m'] / 1000:.3f} to {row['to_m'] / 1000:.3f}"


_PLACE = (Field("Line", "line_id"), Field("Km", _kilometres, "date"))
_NOTE = Field("Note", "note", "prose")
SITE_FIELDS = (
    *_PLACE,
    Field("Metres", "length_m", "number"),
    Field("Act by", "act_by", "date", lambda row: row["act_by"] < row["as_of"]),
    Field("Order by", "order_by", "date", lambda row: row["order_by"] < row["as_of"]),
    Field("Cause", "cause"),
    Field("Part", "part_id", "part"),
    Field("Quantity", "quantity", "number"),
    STATUS,
)
_RUN_FIELDS = (
    Field("Run", "measured_on", "date"),
    *_PLACE,
    Field("Channel", "channel"),
    Field("Coverage", "coverage", "percent"),
    Field("Offset, m", "offset_m", "number"),
    Field("Spikes", "spikes", "number"),
    Field("Dropouts, m", lambda row: round(row["zeros_m"] + row["frozen_m"] + row["gap_m"]), "number"),
    STATUS,
    _NOTE,
)


def track(published: Published, most_rows: int) -> Section | None:
    tables = published.tables
    if not any(map(published.has_rows, ("track_sections", "survey_runs", "work_effects"))):
        return None
    charts, left_out = _charts(published, most_rows)
    sites = tables.records("work_sites", order_by=SITES_BY_URGENCY, limit=most_rows // 3)
    runs = tables.records("survey_runs", order_by=["-measured_on", "line_id", "channel"], limit=most_rows // 3)
    unused = [
        *(row | {"what": row["asset_id"]} for row in _in_doubt(published, "track_sections", most_rows)),
        *(
            row | {"what": f"{row['work']} of {row['done_on']}"}
            for row in _in_doubt(published, "work_effects", most_rows)
        ),
    ]
    site_count, site_fields = tables.count("work_sites"), (*SITE_FIELDS, Field("First due", "asset_id", "asset"), _NOTE)
    panels = [
        Panel("Work sites", listing(site_fields, sites, site_count, "orders.xlsx and the table work_sites")),
        Panel("Sections and works to check", listing((Field("What", "what"), *_PLACE, _NOTE), unused)),
        Panel("Wagon runs", listing(_RUN_FIELDS, runs, tables.count("survey_runs"), "the table survey_runs")),
    ]
    lead = "No stretch has a date to act by."
    if sites:
        lead = (
            f"{counted(site_count, 'work site')}: neighbouring sections that fall due together. The first is "
            f"{sites[0]['site_id']}, by {sites[0]['act_by']}."
        )
    lead += f" Not charted here: {listed(left_out[:5])}{' and more' * (len(left_out) > 5)}." * bool(left_out)
    return Section("track", "Track", "Along the line", lead, charts, panels)


def _in_doubt(published: Published, table: str, most_rows: int) -> list[Row]:
    where = {"status": "too_few_data"}
    return published.tables.records(table, where=where, order_by=["line_id", "from_m"], limit=most_rows // 6)


def _charts(published: Published, most_rows: int) -> tuple[list[Chart], list[str]]:
    """The strip charts that fit, and the names of the others."""
    charts, left_out, cells = [], [], 0
    for sections, parameter, lives in _strips(published):
        cells += len(sections) * MOST_RUNS
        if charts and (cells > most_rows * _CELLS_A_ROW or len(charts) > most_rows // _ROWS_A_CHART):
            left_out.append(f"{parameter} of {sections['line_id'].iloc[0]}")
        else:
            charts.append(strip_chart(published, sections, parameter, lives))
    return charts, left_out


def _strips(published: Published) -> Iterator[tuple[pd.DataFrame, str, pd.DataFrame]]:
    """Each line's forecast parameters, the most urgent first. A line that has none shows its first channel."""
    tables = published.tables
    sections = tables.rows("track_sections", where={"status": "ok"})
    if sections.empty:
        return
    columns = ["asset_id", "parameter", "guaranteed_days", "status"]
    where = {"is_recommended": True, "asset_id": sections["asset_id"]}
    lives = tables.rows("residual_life", columns, where, ["guaranteed_days", "parameter", "asset_id"])
    lives = lives[lives["parameter"] != COST_PARAMETER].merge(sections[["asset_id", "line_id"]], on="asset_id")
    lines = {str(line_id): rows for line_id, rows in sections.groupby("line_id")}
    for (line_id, parameter), of_strip in lives.groupby(["line_id", "parameter"], sort=False):
        yield lines[str(line_id)], str(parameter), of_strip
    for line_id in sorted(lines.keys() - set(lives["line_id"])):
        where = {"asset_id": lines[line_id]["asset_id"], **published.known("measurements")}
        first = tables.records("measurements", ["parameter"], where, ["parameter"], limit=1)
        yield lines[line_id], first[0]["parameter"], lives.iloc[:0]


def section_steps(assets: Dossier, asset_id: str) -> list[Step]:
    """For a section of a line: where it is, how its readings came about, and the work sites over it."""
    section = assets.row("track_sections", asset_id)
    if section is None:
        return []
    sites = [
        site
        for site in assets.published.tables.records("work_sites", (), {"line_id": section["line_id"]}, SITES_BY_URGENCY)
        if site["from_m"] < section["to_m"] and site["to_m"] > section["from_m"]
    ]
    sentences = [
        f"It is km {_kilometres(section)} of {section['line_id']}, {number(section['to_m'] - section['from_m'])} m. "
        "A wagon's run gives it one reading of each parameter, after spikes and dropouts are set aside; the table "
        "survey_runs accounts for each run."
    ]
    sentences += ["Its parts are ordered once, as those of its work site."] * any(site["part_id"] for site in sites)
    return [Step("Place on the line", listing(SITE_FIELDS, sites), sentences)]

"""Writes the report: one HTML file that holds its styles, scripts and data, and asks nothing of a network."""

import json
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from ..schemas.errors import RunError
from ..schemas.settings import MethodSettings
from ..schemas.source import TableSource
from ..schemas.wording import counted, listed
from . import money
from .charts import Chart
from .dossier import Published
from .failure_causes import failure_causes
from .levels import stock_levels
from .outlooks import relations, scenarios
from .plan import Plan
from .practice import practice
from .risk import risk
from .sections import Section
from .subjects import Ids, Subject, most_urgent, named, with_related
from .track import track
from .trust import Trust
from .wording import clipped

MOST_BYTES = 10_000_000
SIZES = ((300, 24), (100, 6), (20, 1))
"""Rows of a main list and subjects charted. The first is tried first; only very long names call for another."""

_FOLDER = Path(__file__).parent
_TEMPLATES = Environment(
    loader=FileSystemLoader(_FOLDER / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["clipped"] = clipped


def write_report(tables: TableSource, site_name: str, settings: MethodSettings, path: Path) -> None:
    published, page = Published(tables, settings), b""
    for most_rows, most_charted in SIZES:
        page = _main_page(published, site_name, most_rows, most_charted)
        if len(page) < MOST_BYTES:
            break
    path.write_bytes(page)


def write_subjects(tables: TableSource, site_name: str, settings: MethodSettings, ids: Ids, path: Path) -> None:
    """A page of the evidence for these parts, assets and pools alone."""
    published = Published(tables, settings)
    subjects = named(published, with_related(tables, ids))
    subjects.sort(key=lambda subject: subject.id not in ids.get(subject.kind, ()))
    path.write_bytes(_render("subjects.html", published, site_name, subjects))


def _main_page(published: Published, site_name: str, most_rows: int, most_charted: int) -> bytes:
    fewer = most_rows // 5
    plan, trust = Plan(published, most_rows), Trust(published, most_rows // 2)
    decisions = [
        practice(published),
        plan.orders(),
        track(published, most_rows),
        plan.assets(),
        scenarios(published, most_rows),
        plan.changes(),
        stock_levels(published, fewer),
        money.budget(plan),
        risk(published, fewer),
        failure_causes(published, fewer),
        money.replacement(published, fewer),
        relations(published, fewer // 3),
    ]
    subjects = most_urgent(published, most_charted)
    return _render(
        "report.html",
        published,
        site_name,
        subjects,
        cards=[plan.order_card(), plan.overdue_card(), plan.changes_card(), trust.card()],
        decisions=[*filter(None, decisions)],
        evidence=Section("evidence", "Evidence", "Evidence", _evidence_lead(plan, subjects, most_charted)),
        checks=[trust.promises(), trust.data()],
    )


def _evidence_lead(plan: Plan, subjects: Sequence[Subject], most_charted: int) -> str:
    pools = plan.published.tables.count("repair_pools") - sum(subject.kind == "pool" for subject in subjects)
    counts = ((plan.part_count - most_charted, "part", ""), (plan.series_count - most_charted, "series", "series"))
    left_out = [counted(*count) for count in (*counts, (pools, "pool", "")) if count[0] > 0]
    lead = "What each answer rests on, the most urgent first."
    if left_out:
        lead += (
            f" Not charted here: {listed(left_out)}. The command wearcast report DIR draws any of them, "
            "with --part ID, --asset ID or --pool ID."
        )
    return lead


def _render(template: str, published: Published, site_name: str, subjects: Sequence[Subject], **pieces: Any) -> bytes:
    charts: list[Chart] = []

    def chart_number(chart: Chart) -> int:
        charts.append(chart)
        return len(charts) - 1

    def chart_data() -> Markup:
        # With "<" spelled as an escape, no name can end the script element or open a comment in it.
        text = json.dumps([chart.for_script() for chart in charts], separators=(",", ":"), allow_nan=False)
        return Markup(text.replace("<", "\\u003c"))

    page = _TEMPLATES.get_template(template).render(
        site_name=site_name,
        run=published.run,
        subjects=subjects,
        anchors={(subject.kind, subject.id): f"{subject.kind}-{place}" for place, subject in enumerate(subjects, 1)},
        chart_number=chart_number,
        chart_data=chart_data,
        plotly=lambda: _plotly() if charts else "",
        asset=lambda name: Markup((_FOLDER / "assets" / name).read_text(encoding="utf-8")),
        **pieces,
    )
    return page.encode("utf-8", "replace")


def _plotly() -> Markup:
    """The script that the plotly package ships, read without the cost of importing the package."""
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise RunError("The report's charts need the package plotly. Install Wearcast again with its dependencies.")
    return Markup((Path(package.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8"))

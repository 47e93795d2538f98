"""The strip chart: one parameter along the kilometres of a line. `assets/strip.js` draws it.

From the top it shows the runs as profiles under the limit, the same runs as rows of colour with the works between
them, each section's guaranteed life, and the work sites.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..schemas.source import Compared, Row
from ..schemas.wording import counted
from .charts import Chart, Mark
from .dossier import Published
from .wording import clipped, digits, number

MOST_RUNS = 12
"""The latest so many are drawn: a year of monthly runs, and about as many lines as the eye can part."""
_MOST_LABELS = 400


@dataclass(frozen=True)
class StripChart(Chart):
    """`marks` only make the legend."""

    strip: dict[str, Any] = field(default_factory=dict)

    def for_script(self) -> dict[str, Any]:
        return super().for_script() | {"strip": self.strip}


def strip_chart(published: Published, sections: pd.DataFrame, parameter: str, lives: pd.DataFrame) -> StripChart:
    """`sections` are one line's rows of `track_sections`, and `lives` their recommended lives for the parameter."""
    tables, line_id = published.tables, sections["line_id"].iloc[0]
    edges_m, assets = _pieces(sections)
    where = {"parameter": parameter, "asset_id": sections["asset_id"], **published.known("measurements")}
    readings = tables.rows("measurements", ["asset_id", "measured_on", "value"], where)
    values = readings.pivot(index="measured_on", columns="asset_id", values="value").reindex(columns=assets)
    days, lives = pd.DatetimeIndex(values.index[-MOST_RUNS:]), lives.set_index("asset_id").reindex(assets)
    sites = tables.records("work_sites", where={"line_id": line_id}, order_by=["act_by"])
    period_days = published.settings.planning.order_period_days
    horizon_days = 2 * max(period_days, 365)
    sites = [
        site
        for site in sites
        if parameter in site["cause"].split(", ") and (site["act_by"] - published.as_of).days <= horizon_days
    ]
    works = tables.records("work_effects", where={"line_id": line_id, "done_on": Compared(">=", days[0].date())})
    named = sections[sections["is_named"]].head(_MOST_LABELS)
    limits = _limits(published, parameter, assets)
    strip = {
        "parameter": clipped(parameter, 40),
        "edges": (edges_m / 1000).tolist(),
        "names": [clipped(name, 80) if name in set(named["asset_id"]) else "" for name in assets],
        "days": days.strftime("%Y-%m-%d").tolist(),
        "values": [_plain(row) for row in values.loc[days].to_numpy()],
        "limits": limits,
        "life": _plain(np.floor(lives["guaranteed_days"].to_numpy(float))),
        "status": lives["status"].fillna("").tolist(),
        "period": period_days,
        "horizon": horizon_days,
        "sites": [_site(site, published) for site in sites[:_MOST_LABELS]],
        "works": [
            {
                "from": work["from_m"] / 1000,
                "to": work["to_m"] / 1000,
                "day": str(work["done_on"]),
                "work": work["work"],
            }
            for work in works
        ],
        "sections": [
            {"from": from_m / 1000, "to": to_m / 1000, "name": clipped(name, 40)}
            for name, from_m, to_m in zip(named["asset_id"], named["from_m"], named["to_m"], strict=True)
        ],
    }
    title = f"{line_id}, km {edges_m[0] / 1000:g} to {edges_m[-1] / 1000:g}: {parameter}"
    caption = "A white cell has no reading. Drag along the line to zoom, and double-click to go back."
    caption += f" The last {MOST_RUNS} of {counted(len(values), 'run')} are drawn." * (len(values) > MOST_RUNS)
    return StripChart(title, _legend(strip), caption=caption, strip=strip)


def _pieces(sections: pd.DataFrame) -> tuple[np.ndarray, list[str]]:
    """The line cut at every section's end, and each piece's section: the shorter where two overlap, or none."""
    edges_m = np.union1d(sections["from_m"], sections["to_m"])
    assets = np.full(len(edges_m) - 1, "", object)
    longest_first = sections.iloc[np.argsort((sections["from_m"] - sections["to_m"]).to_numpy(), kind="stable")]
    first, end = (np.searchsorted(edges_m, longest_first[name]) for name in ("from_m", "to_m"))
    for asset_id, start, stop in zip(longest_first["asset_id"], first, end, strict=True):
        assets[start:stop] = asset_id
    return edges_m, assets.tolist()


def _limits(published: Published, parameter: str, assets: Sequence[str]) -> dict[str, list[float | None]]:
    """By direction, each piece's limit. A section's own replaces that for every asset."""
    limits: dict[str, dict[str | None, float]] = {}
    for row in published.tables.records("limits", where={"parameter": parameter}):
        limits.setdefault(row["direction"], {})[row["asset_id"]] = row["limit_value"]
    return {side: [own.get(asset_id, own.get(None)) for asset_id in assets] for side, own in limits.items()}


def _site(site: Row, published: Published) -> dict[str, Any]:
    parts = f", {number(site['quantity'])} × {clipped(site['part_id'], 40)}" if site["part_id"] else ""
    return {
        "from": site["from_m"] / 1000,
        "to": site["to_m"] / 1000,
        "days": (site["act_by"] - published.as_of).days,
        "label": f"by {site['act_by']}{parts}",
    }


def _legend(strip: dict[str, Any]) -> list[Mark]:
    days = strip["days"]
    entries = [
        (Mark("line", f"Run of {days[-1]}", [0], colour="ink"), True),
        (Mark("line", f"Earlier runs, paler back to {days[0]}", [0]), len(days) > 1),
        (Mark("dashes", "Limit", [0], colour="red"), strip["limits"]),
        (Mark("line", "Works done", [0], colour="green"), strip["works"]),
        (Mark("bars", "Overdue", [0], colour="red"), strip["limits"]),
        (Mark("bars", f"Due within {strip['period']} days", [0], colour="amber"), strip["limits"]),
        (Mark("bars", "Later, or no limit in sight", [0], colour="teal"), strip["limits"]),
        (Mark("bars", "Too few readings, or old ones", [0], colour="grey"), strip["limits"]),
    ]
    return [mark for mark, is_drawn in entries if is_drawn]


def _plain(values: np.ndarray) -> list[float | None]:
    return [None if np.isnan(value) else digits(value, 6) for value in values.tolist()]

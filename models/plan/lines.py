"""`requirement_lines`: a row for each thing that a part is needed for. The rest of the plan follows from them."""

from typing import Any

import numpy as np
import pandas as pd

from ...schemas.plan import LINE_SOURCES
from ..core.days import dates_of, day_number
from ..core.ids import places_in
from ..core.sentences import worded
from .reasons import amount

_PURPOSES = {
    "failures": ("failures", "from failure records"),
    "unrecorded_positions": ("failures", "in {units} installed units that the failure records do not cover"),
    "planned_replacements": ("planned replacements", "as the records show them to be made"),
    "further_failures": ("failures", "that are expected beyond the units falling due"),
    "consumption": ("use", "from consumption"),
    "expert_life": ("failures", "from the experts' life"),
}
_DOUBTS = {"too_few_data": ", on thin evidence", "stale": ", from records that end long ago"}
_READ = [
    "source",
    "status",
    "forecast_days",
    "service_level",
    "unrecorded_units",
    "overlap_quantity",
    "has_both_records",
]


def forecast_lines(plan: pd.DataFrame, shares: pd.DataFrame) -> pd.DataFrame:
    """The lines that hold each part's forecast. They are due at the end of its horizon."""
    part, column = np.nonzero(shares.to_numpy() > 0)
    about = plan[_READ].iloc[part].assign(line=shares.columns[column])
    about["is_alone"] = np.bincount(part, minlength=len(plan))[part] == 1
    about["has_overlap"] = about.pop("overlap_quantity") >= 0.5
    return pd.DataFrame(
        {
            "part_id": plan.index[part],
            "source": about["line"].array,
            "quantity": shares.to_numpy()[part, column],
            "due_days": np.floor(about["forecast_days"].to_numpy()),
            "purpose": worded(about, _purpose),
        }
    )


def _purpose(about: Any) -> str:
    what, origin = _PURPOSES[about.line]
    origin = origin.format(units=amount(about.unrecorded_units))
    if about.line != about.source:
        return f"for {what} {origin}"
    if about.has_both_records and about.is_alone:
        origin += ", not added to " + ("failure records" if about.line == "consumption" else "consumption")
    origin += ", less the measured assets' renewals" * about.has_overlap + _DOUBTS.get(about.status, "")
    service = f"{amount(100 * about.service_level)}% service"
    return f"for {what} in {amount(about.forecast_days)} days at {service} ({origin})"


def level_lines(levels: pd.Series, plan: pd.DataFrame) -> pd.DataFrame:
    """Under `min_max`, the line that holds each part's maximum stock apart from its dated needs."""
    is_held = (levels > 0).to_numpy()
    return pd.DataFrame(
        {
            "part_id": plan.index[is_held],
            "source": "stock_level",
            "quantity": levels.to_numpy()[is_held],
            "due_days": np.ceil(plan["lead_time_days"].to_numpy()[is_held]),
            "purpose": "for the maximum stock",
        }
    )


def requirement_lines(lines: pd.DataFrame, plan: pd.DataFrame, as_of: pd.Timestamp) -> pd.DataFrame:
    """The published table, from lines that have a `reason` (dated needs) or a `purpose` (the rest)."""
    rank = places_in(pd.Index(LINE_SOURCES), lines["source"])
    part = places_in(plan.index, lines["part_id"])
    order = np.lexsort((lines["due_days"].to_numpy(), rank, part))
    lines, part, today = lines.iloc[order].reset_index(drop=True), part[order], day_number(as_of)
    return lines[["part_id", "source", "asset_id", "quantity"]].assign(
        line_number=np.arange(len(part)) - np.searchsorted(part, part) + 1,
        due_on=dates_of(today + lines["due_days"].to_numpy()),
        order_by=dates_of(today + lines["order_days"].to_numpy()),
        reason=lines["reason"].fillna("Needed " + lines["purpose"] + "."),
        **{name: plan[name].array.take(part) for name in ("method", "status", "note")},
    )

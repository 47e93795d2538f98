"""Lives with no dates: so many units failed, or had not yet failed, at such an age.

They enter the likelihood as any run does, a suspension being censored at its age. For a part that also has dated runs
they add to those, in `life_fits` and in `renewal`. For any other they give `life_fits` alone: demand depends on how
many units run now, how old they are and how fast they age, and a list of lives says none of that.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from ...schemas.arrays import Floats
from ...schemas.wording import counted
from ..core.days import unit_days
from ..core.forecaster import Context, Forecaster, Frames
from ..core.ids import places_in
from ..core.statuses import Statuses
from .fits import life_fits
from .records import FIRST_DAY, Lives, Records

_DEMAND_METHOD = "renewal"
_JUST_UNDER = 0.999
"""A judgement: a unit that failed at the age at which it was first seen was watched for the last thousandth of it."""


@dataclass(frozen=True)
class Undated:
    lives: Lives
    """In the published unit of each part."""
    used: Floats
    """By part: the units that are counted."""
    unused: Floats
    """By part: those whose unit cannot be turned into the part's."""

    @classmethod
    def of(cls, rows: pd.DataFrame, part_ids: pd.Index, units: pd.Series) -> Self:
        """`units` has the unit of each part. Only days, weeks, months and years are turned into one another."""
        part = places_in(part_ids, rows["part_id"])
        rows, part = rows[part >= 0], part[part >= 0]
        given = rows["unit"].fillna("")
        wanted = pd.Series(units.fillna("").array.take(part), rows.index, dtype="str")
        factor = (unit_days(given) / unit_days(wanted)).mask(given == wanted, 1.0).to_numpy()
        fits, weight = ~np.isnan(factor), rows["quantity"].to_numpy(dtype=float)
        failed, age = (rows["outcome"] == "failure").to_numpy(), rows["life"].to_numpy(dtype=float) * factor
        age = np.where(failed & (age == 0), FIRST_DAY / unit_days(wanted).fillna(1.0).to_numpy(), age)
        entry = np.minimum(rows["entry_life"].fillna(0.0).to_numpy() * factor, age * _JUST_UNDER)
        keep = fits & (weight > 0)
        lives = Lives.of(len(part_ids), part[keep], age[keep], failed[keep], entry[keep], weight[keep])
        used, unused = (np.bincount(part, weight * which, len(part_ids)).astype(float) for which in (fits, ~fits))
        return cls(lives, used, unused)

    def in_days(self, records: Records) -> Lives | None:
        """In days of usual work; None if there are none."""
        return self.lives.stretched(1 / records.units_per_day) if self.used.any() else None

    def remark(self, statuses: Statuses, units: pd.Series) -> Statuses:
        return statuses.remark(
            self.unused > 0,
            lambda row: (
                f"The undated lives of {counted(self.unused[row], 'unit')} are not used, since the part's other lives"
                f" are in {units[row] if pd.notna(units[row]) else 'no named unit'}. Give all in one unit."
            ),
        )


def forecast(frames: Frames, context: Context, _learned: Any = None) -> dict[str, pd.DataFrame]:
    rows = frames["undated_lives"]
    rows = rows[~rows["part_id"].isin(frames["shutdowns"]["part_id"])]
    if rows.empty:
        return {}
    counts = rows.groupby(["part_id", "unit"], dropna=False, as_index=False).agg(units=("quantity", "sum"))
    usual = counts.sort_values(["part_id", "units"], kind="stable").drop_duplicates("part_id", keep="last")
    part_ids, units = pd.Index(usual["part_id"]), usual["unit"].reset_index(drop=True)
    undated = Undated.of(rows, part_ids, units)
    statuses = Statuses(len(part_ids)).mark(
        np.ones(len(part_ids), bool),
        "too_few_data",
        "Its lives have no dates, so they give a life distribution (see `life_fits`) but no demand. For that, list the"
        " units now in service under `shutdowns`, with their start dates and their work so far.",
    )
    demand = pd.DataFrame({"part_id": part_ids, "events": undated.lives.failures.total(), "method": _DEMAND_METHOD})
    return {
        "life_fits": life_fits(undated.lives, part_ids, units, undated.used, context.settings.planning),
        "demand_forecasts": demand.assign(**undated.remark(statuses, units).columns()),
    }


FORECASTER = Forecaster(
    "undated lives", "part_id", ("undated_lives", "shutdowns"), "demand_forecasts", (_DEMAND_METHOD,), forecast
)

"""The status and note of each answer, and the rows that carry them."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.extensions import ExtensionArray

from ...schemas.arrays import Flags, Floats, Ints
from ...schemas.table import STATUSES
from ...schemas.wear import WearSettings
from ..days import dates_of
from .groups import Groups
from .periods import Period

_BAND_PERIODS = 12
NEAR_PERIODS = 24


class Verdicts:
    """Every answer starts as `ok`. The first ruling against it stands; remarks add up."""

    def __init__(self, remarks: NDArray[np.object_]) -> None:
        self._remarks = remarks.copy()
        self._rulings: list[tuple[str, str]] = [("ok", "")]
        self._ruling = np.zeros(len(remarks), dtype=np.int64)

    @property
    def is_ok(self) -> Flags:
        return self._ruling == 0

    def rule(self, applies: Flags, status: str, note: str) -> None:
        self._ruling[applies & self.is_ok] = len(self._rulings)
        self._rulings.append((STATUSES[STATUSES.index(status)], note))

    def remark(self, applies: Flags, note: str) -> None:
        self._remarks[applies] += " " + note

    def columns(self) -> dict[str, ExtensionArray]:
        notes = np.array([note for _, note in self._rulings], dtype=object)[self._ruling] + self._remarks
        return {
            "status": self.rulings(np.arange(len(notes)))["status"],
            "note": pd.array([note.strip() or None for note in notes], dtype="str"),
        }

    def rulings(self, of: Ints) -> dict[str, ExtensionArray]:
        """Status and note without the remarks, which would be repeated on every row of a band."""
        return {
            "status": pd.array([status for status, _ in self._rulings], dtype="str").take(self._ruling[of]),
            "note": pd.array([note or None for _, note in self._rulings], dtype="str").take(self._ruling[of]),
        }


def no_remarks(count: int) -> NDArray[np.object_]:
    """Each remark that is added to these begins with a space."""
    return np.full(count, "", dtype=object)


def is_stale(idle_days: Floats, usual_gap_days: Floats, settings: WearSettings) -> Flags:
    return idle_days > np.fmax(settings.stale_after_days, 2 * usual_gap_days)


def finite(numbers: Floats) -> Floats:
    return np.where(np.isfinite(numbers), numbers, np.nan)


def periods_ahead(has_band: Flags, expected_periods: Floats) -> tuple[Ints, Ints]:
    """The series and the period ahead of each band row: twelve periods, or up to a crossing that is near."""
    members = np.flatnonzero(has_band)
    reach = np.where(expected_periods <= NEAR_PERIODS, np.ceil(expected_periods), 0)[members]
    rows = Groups(np.maximum(reach, _BAND_PERIODS).astype(np.int64))
    return rows.spread(members), rows.place + 1


def band_rows(
    keys: pd.DataFrame,
    verdicts: Verdicts,
    period: Period,
    last_period: Ints,
    owner: Ints,
    ahead: Ints,
    **numbers: Floats,
) -> pd.DataFrame:
    """Rows of `trend_bands`. `keys` (the method included) and `last_period` have an entry per series."""
    return pd.DataFrame(
        {
            **{name: keys[name].array.take(owner) for name in keys},
            "periods_ahead": ahead,
            "period_end": dates_of(period.last_day(last_period[owner] + ahead)),
            **{name: finite(column) for name, column in numbers.items()},
            **verdicts.rulings(owner),
        },
        copy=False,
    )

"""How users' files are read: the settings, and what a reader hands back."""

from dataclasses import dataclass, field

import pandas as pd

from .section import Section

PROBLEM_COLUMNS = ["row_number", "column_name", "value", "reason"]


class FileRule(Section):
    """How to read the files that match a pattern."""

    pattern: str


@dataclass(frozen=True)
class Reading:
    """What one table of one file gave.

    `rows` has the dataset's columns in their declared types, and `row_number` as an editor shows it.
    `problems` has PROBLEM_COLUMNS, a row for each cell that could not be read; that record is not in `rows`.
    With a `refusal`, nothing could be read, and it says why and what to do.
    """

    dataset: str | None
    sheet: str | None = None
    rows: pd.DataFrame = field(default_factory=pd.DataFrame)
    problems: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=PROBLEM_COLUMNS))
    notes: tuple[str, ...] = ()
    refusal: str | None = None

"""Validates parsed rows with Pandera, lazily and without coercion, and keeps the reason for each row set aside."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pandera.pandas as pa
from pandera.errors import SchemaErrors

from .files import PROBLEM_COLUMNS, Reading, SameDay
from .frames import DTYPES, with_defaults
from .inputs import DATASETS
from .rules import RULES, Rule
from .table import Column, Table

LARGEST_NUMBER = 1e15


def validate(reading: Reading) -> Reading:
    """The reading with defaults filled in, exact repeats counted once, and bad rows moved to `problems`."""
    if reading.refusal or reading.dataset is None:
        return reading
    table = DATASETS[reading.dataset]
    rows = with_defaults(reading.rows.reset_index(drop=True), table)
    if table.name == "shutdowns":
        rows["outcome"] = rows["outcome"].where(rows["stopped_on"].notna())
    problems, is_good = [reading.problems], np.ones(len(rows), bool)
    try:
        pandera_schema(table.name).validate(rows, lazy=True)
    except SchemaErrors as errors:
        for error in errors.schema_errors:
            if not isinstance(error.check, pa.Check) or not isinstance(error.check_output, pd.Series):
                raise  # A wrong type or a missing column is the reader's fault, not the user's.
            holds = error.check_output.to_numpy(bool)
            problems.append(_problems(rows[~holds], str(error.check.title), str(error.check.description)))
            is_good &= holds
    rows, notes = rows[is_good], reading.notes
    if reading.same_day:
        readings, rows = len(rows), _one_reading_a_day(rows, table, reading.same_day)
        notes += (f"{readings:,} readings count as {len(rows):,}, the {reading.same_day} of each day.",)
    elif not table.adds_up:
        rows, conflicts, repeats = _one_row_per_key(rows, table)
        problems.append(conflicts)
        notes += (f"Rows that repeat an earlier one exactly count once: {repeats}.",) if repeats else ()
    found = pd.concat([frame for frame in problems if len(frame)] or problems[:1])
    return replace(
        reading,
        rows=rows.reset_index(drop=True),
        problems=found.sort_values("row_number", kind="stable", ignore_index=True),
        notes=notes,
    )


@cache
def pandera_schema(dataset: str) -> pa.DataFrameSchema:
    table = DATASETS[dataset]
    columns = {
        column.name: pa.Column(
            # Parsing has settled the types; only those that Pandera names as pandas does are checked again.
            DTYPES[column.kind] if column.kind in ("number", "integer", "flag") else None,
            checks=[_check(column.name, reason, holds) for reason, holds in _constraints(column)],
            nullable=True,
        )
        for column in table.columns
    }
    return pa.DataFrameSchema(columns, checks=[_rule_check(rule) for rule in RULES.get(dataset, ())], name=dataset)


def _constraints(column: Column) -> list[tuple[str, Callable[[pd.Series], pd.Series]]]:
    """Each constraint's reason and test. An empty cell passes all but the first."""
    at_least, above, at_most, below = column.at_least, column.above, column.at_most, column.below
    found: list[tuple[str, Callable[[pd.Series], pd.Series]]] = []
    if column.required:
        found.append(("is empty; fill it in", lambda cells: cells.notna()))
    if column.kind in ("number", "integer"):
        found.append(("is too large to be a real figure; correct it", lambda cells: ~(cells.abs() > LARGEST_NUMBER)))
    if column.choices:
        found.append(
            (f"must be one of {', '.join(column.choices)}", lambda cells: cells.isna() | cells.isin(column.choices))
        )
    if at_least is not None:
        found.append((f"must be {at_least:g} or more", lambda cells: ~(cells < at_least)))
    if above is not None:
        found.append((f"must be more than {above:g}", lambda cells: ~(cells <= above)))
    if at_most is not None:
        found.append((f"must be {at_most:,.0f} or less", lambda cells: ~(cells > at_most)))
    if below is not None:
        found.append((f"must be a share below {below:g}, such as 0.95", lambda cells: ~(cells >= below)))
    return found


def _check(column: str, reason: str, holds: Callable[..., pd.Series]) -> pa.Check:
    return pa.Check(holds, ignore_na=False, n_failure_cases=1, title=column, description=reason)


def _rule_check(rule: Rule) -> pa.Check:
    return _check(rule.column, rule.reason, lambda rows: ~rule.is_broken(rows))


def _problems(rows: pd.DataFrame, column: str, reason: str | pd.Series) -> pd.DataFrame:
    cells = rows[column]
    values = cells.astype("str")
    if cells.dtype == "float64":
        values = values.str.removesuffix(".0")
    return pd.DataFrame(dict(zip(PROBLEM_COLUMNS, (rows["row_number"], column, values, reason), strict=True)))


def _one_reading_a_day(rows: pd.DataFrame, table: Table, how: SameDay) -> pd.DataFrame:
    """On the day of a renewal only the readings marked so count, since the others may be of the old part."""
    key = list(table.key)
    rows = rows[rows["renewed"] == rows.groupby(key)["renewed"].transform("max")]
    days = rows.groupby(key)
    rows = rows.assign(value=days["value"].transform(how), tonnage=days["tonnage"].transform("max"))
    return rows.drop_duplicates(key)


def _one_row_per_key(rows: pd.DataFrame, table: Table) -> tuple[pd.DataFrame, pd.DataFrame, int]:
    """The rows to keep, the problems of those that conflict, and the number of exact repeats."""
    key = list(table.key)
    shared = rows[rows.duplicated(key, keep=False)]
    if shared.empty:
        return rows, pd.DataFrame(), 0
    groups = shared.groupby(key, dropna=False, sort=False)
    others = [name for name in table.names if name not in key]
    differs = pd.DataFrame({name: groups[name].transform("nunique", dropna=False) > 1 for name in others})
    in_conflict = differs.any(axis=1)
    first, last = groups["row_number"].transform("first"), groups["row_number"].transform("last")
    reason = (
        "conflicts with row "
        + first.where(first != shared["row_number"], last).astype("str")
        + f", which has the same {', '.join(key)}; keep the right one"
        + (', or set same_day = "mean" under [[files]]' if table.name == "measurements" else "")
    )
    column = differs[in_conflict].idxmax(axis=1)
    conflicts = [
        _problems(shared.loc[index], str(name), reason.loc[index])
        for name, index in column.groupby(column).groups.items()
    ]
    is_repeat = shared.duplicated(key) & ~in_conflict
    kept = rows.drop(shared.index[in_conflict | is_repeat])
    return kept, pd.concat(conflicts) if conflicts else pd.DataFrame(), int(is_repeat.sum())

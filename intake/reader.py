"""Reads one file of the inbox into typed rows."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..schemas.files import PROBLEM_COLUMNS, FileRule, Reading
from ..schemas.frames import conform
from ..schemas.inputs import DATASETS


def read_file(path: Path, name: str, rules: Sequence[FileRule]) -> list[Reading]:
    table = DATASETS.get(name.split("/")[0])
    if table is None:
        return [Reading(None, refusal=f"It is not in a dataset's folder. Move it to one of {', '.join(DATASETS)}.")]
    try:
        cells = pd.read_csv(path, dtype="str", keep_default_na=False, na_values=[""])
    except ValueError as error:
        return [Reading(table.name, refusal=f"It is not a CSV file: {error}")]
    if missing := [column.name for column in table.columns if column.required and column.name not in cells]:
        return [Reading(table.name, refusal=f"It has no column {', '.join(missing)}.")]
    numbers, is_good, values, problems = np.arange(len(cells)) + 2, np.ones(len(cells), bool), {}, []
    for column in table.columns:
        if column.name not in cells:
            continue
        text = value = cells[column.name]
        if column.kind == "date":
            value = pd.to_datetime(text, format="%Y-%m-%d", errors="coerce")
        elif column.kind == "flag":
            value = text.str.lower().map({"true": True, "false": False, "yes": True, "no": False, "1": True, "0": False})
        elif column.kind != "text":
            value = pd.to_numeric(text, errors="coerce").replace([np.inf, -np.inf], np.nan)
        is_bad = (text.notna() & value.isna()).to_numpy()
        found = (numbers[is_bad], column.name, text[is_bad], f"is not a {column.kind}")
        problems.append(pd.DataFrame(dict(zip(PROBLEM_COLUMNS, found, strict=True))))
        values[column.name] = value
        is_good &= ~is_bad
    rows = conform(pd.DataFrame(values), table).assign(row_number=numbers)[is_good].reset_index(drop=True)
    return [Reading(table.name, rows=rows, problems=pd.concat(problems, ignore_index=True))]

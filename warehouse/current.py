"""The rows that count now, out of every version that was loaded."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ..schemas.catalog import INPUTS
from ..schemas.inputs import DATASETS, PARTS
from .arrow import flush
from .sql import Connection, first_row, literal, names


def current_rows_sql(dataset: str, versions: str | None = None) -> str:
    """A row per key, from the latest file that has the key. `versions` narrows the stored rows that are looked at."""
    table = DATASETS[dataset]
    key = names(table.key)
    held = f"anti join held_runs using (load_id, {key})" if dataset == "shutdowns" else ""
    # When a file is read again under other settings its keys may change. What it had replaced in its own earlier
    # versions must stay replaced, or those rows would come back under their old keys and count twice.
    same_key = " and ".join(f'reread."{name}" is not distinct from stored."{name}"' for name in table.key)
    live = f"""
        with reread as (
            select {key}, file, precedence from {versions or dataset} join loads using (load_id)
            where status = 'superseded' and precedence in (select precedence from loads where status = 'loaded')
        )
        select stored.*, loads.file, loads.precedence, loads.kept_columns
        from {versions or dataset} as stored join loads using (load_id) {held}
        anti join reread on {same_key} and reread.file = loads.file and reread.precedence > loads.precedence
        where loads.status = 'loaded'
    """
    if dataset == "parts":
        return _latest_cells_sql(live)
    if not table.adds_up:
        return (
            f"from ({live}) qualify row_number() over (partition by {key} order by precedence desc, load_id desc) = 1"
        )
    # Summed in a fixed order: a parallel sum of doubles can differ in its last digit from one run to the next.
    return f"""
        with per_file as (
            select {key}, list_sum(list_sort(list({table.adds_up}))) as {table.adds_up}, file, precedence,
                   min(load_id) as load_id, arg_min(row_number, (load_id, row_number)) as row_number
            from ({live}) group by all
        )
        from per_file qualify row_number() over (partition by {key} order by precedence desc) = 1
    """


def _latest_cells_sql(live: str) -> str:
    """Each of a part's cells from the latest row whose load does not keep that column as it was."""
    cells = (
        f'arg_max_null("{name}", (precedence, load_id)) '
        f"filter (list_contains(split(kept_columns, ' '), '{name}') is not true) as \"{name}\""
        for name in (*PARTS.names[1:], "file", "row_number", "load_id")
    )
    return f"select part_id, {', '.join(cells)} from ({live}) group by part_id"


def emptied_columns(db: Connection, part_ids: pd.Series, lacking: Sequence[str]) -> list[str]:
    """Those of the columns in which any of the parts now has a value."""
    counts = ", ".join(f'count("{name}")' for name in lacking)
    sql = f"select {counts} from ({current_rows_sql('parts')}) where part_id in (select unnest(?::varchar[]))"
    return [name for name, count in zip(lacking, first_row(db, sql, part_ids.tolist()) or (), strict=True) if count]


def dataset_loads(db: Connection) -> dict[str, str]:
    """For each dataset, a text that changes whenever its current rows may have."""
    rows = db.execute(
        """
        select dataset, string_agg(concat_ws(' ', load_id, content_digest, loaded_at), ',' order by load_id)
        from loads where status = 'loaded' and rows_loaded > 0 group by dataset
        """
    ).fetchall()
    return dict.fromkeys(DATASETS, "") | dict(rows)


def export_current(db: Connection, dataset: str, path: Path) -> None:
    """Write the dataset as it is published, sorted by key."""
    table, aside = INPUTS[dataset], path.with_suffix(".new")
    rows = f"select {names(table.names)} from ({current_rows_sql(dataset)}) order by {names(table.key)}"
    db.execute(f"copy ({rows}) to {literal(aside)} (format parquet)")
    flush(aside)
    aside.replace(path)

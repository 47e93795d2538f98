"""The rows that count now, out of every version that was loaded."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ..schemas.catalog import INPUTS
from ..schemas.inputs import DATASETS, PARTS
from ..schemas.ledger import SOURCE_PREFIX
from ..schemas.stock_counts import BY_STORE
from ..schemas.table import Table
from .replacing import ORDER_LOADS_SQL, STOCK_COUNTS_SQL
from .sql import Connection, first_row, literal, names, scalar

# Validation leaves one load with one row for each key, so only several loads need to be ranked.
_HAS_RIVALS = "select count(*) > 1 from loads where status = 'loaded' and dataset = ?"
_HAS_BOTH_RELEASES = "select count(distinct summary is null) > 1 from loads where status = 'loaded' and dataset = ?"


def current_rows_sql(dataset: str, versions: str | None = None, db: Connection | None = None) -> str:
    """A row per key, from the latest file that has the key. `versions` narrows the stored rows that are looked at.

    With `db`, the query leaves out the steps that its present rows do not need, and so holds only until the next load.
    """
    table = DATASETS[dataset]
    has_rivals = db is None or scalar(db, _HAS_RIVALS, dataset) or table.in_files
    key = names(table.key)
    is_held = " and ".join(f'held."{name}" is not distinct from stored."{name}"' for name in ("load_id", *table.key))
    held = f"anti join held_runs as held on {is_held}" if dataset == "shutdowns" else ""
    # When a file is read again under other settings, or skipped, its keys may change or go. What it had replaced in its
    # own earlier versions must stay replaced, or corrected rows would come back. Only a retraction brings them back.
    same_key = " and ".join(f'reread."{name}" is not distinct from stored."{name}"' for name in table.key)
    live = f"""
        with reread as (
            select {key}, loads.file, loads.precedence from {versions or dataset} join loads using (load_id)
            anti join (from loads where status = 'retracted') as undone
                on undone.precedence = loads.precedence and undone.sheet is not distinct from loads.sheet
            where loads.status = 'superseded' and not starts_with(loads.file, '{SOURCE_PREFIX}')
        )
        select stored.*, loads.file, loads.precedence, loads.kept_columns, loads.is_stock_list
        from {versions or dataset} as stored join loads using (load_id) {held}
        anti join reread on {same_key} and reread.file = loads.file and reread.precedence > loads.precedence
        where loads.status = 'loaded'
    """
    if dataset == "parts":
        return _parts_sql(live)
    if dataset == "open_orders":
        # A line's date may move, so a later file replaces all that an earlier one says of that order and part.
        live = f"""
            from ({live}) where load_id in ({ORDER_LOADS_SQL})
            qualify precedence = max(precedence) over (partition by order_id, part_id)
        """
    if "position" in table.key and has_rivals and (db is None or scalar(db, f"select count(position) from {dataset}")):
        # One export may name positions that another leaves out. Of one day's rows, the latest export's way counts.
        # If it has both ways, it counts as naming them.
        day = names(name for name in table.key if name != "position")
        live = f"""
            from ({live}) qualify (position is null) in (
                arg_max(position is null, (precedence, load_id, position is not null)) over (partition by {day}),
                case when (precedence, load_id) = max((precedence, load_id)) over (partition by {day})
                     then position is null end
            )
        """
    if not table.adds_up and not has_rivals:
        return live
    if has_rivals and "document_id" in table.key and (db is None or scalar(db, _HAS_BOTH_RELEASES, dataset)):
        live = _without_unnumbered_twins(live, table)
    # Most keys have one row, which stands as it is. Finding the others by a hash is far quicker than ranking all.
    return f"""
        with live_rows as not materialized ({live}),
        crowded as materialized (select hash({key}) as code from live_rows group by code having count(*) > 1)
        from live_rows anti join crowded on hash({key}) = code
        union all by name
        ({_one_row_a_key(f"from live_rows semi join crowded on hash({key}) = code", table)})
    """


def _one_row_a_key(rows: str, table: Table) -> str:
    key = names(table.key)
    latest = f"qualify row_number() over (partition by {key} order by precedence desc, load_id desc) = 1"
    if not table.adds_up:
        return f"from ({rows}) {latest}"
    labels = "".join(f'min("{name}") as "{name}", ' for name in table.names if name not in (*table.key, table.adds_up))
    # Summed in a fixed order: a parallel sum of doubles can differ in its last digit from one run to the next.
    return f"""
        from (
            select {key}, list_sum(list_sort(list({table.adds_up}))) as {table.adds_up}, {labels}file, precedence,
                   min(load_id) as load_id, arg_min(row_number, (load_id, row_number)) as row_number
            from ({rows}) group by all
        )
        {latest}
    """


def _without_unnumbered_twins(live: str, table: Table) -> str:
    """Release 0.1.0 missed some columns of document numbers, so its rows do not share their key with a newer export's.

    Such a day's rows give way to the newer export's if their file had unread columns that may be numbers, or if both
    come to the same sum. Otherwise they are a list of their own, and add up.
    """
    day = names(name for name in table.key if name != "document_id")
    is_twin = " and ".join(f'old."{name}" = new."{name}"' for name in table.key if name != "document_id")
    return f"""
        with lines as materialized (
            select lines.*, summary is null as is_old,
                   difference is distinct from '' and contains(note, 'not used') as may_have_numbers
            from ({live}) as lines join loads using (load_id)
        ),
        days as (
            select {day}, precedence, is_old, may_have_numbers, sum({table.adds_up}) as total from lines
            where is_old = (document_id is null) group by all
        ),
        twins as (
            select old.* from days as old semi join days as new
                on {is_twin} and old.is_old and not new.is_old and new.precedence > old.precedence
                and (old.may_have_numbers or abs(old.total - new.total) < 1e-9)
        )
        from lines where document_id is not null
        union all
        from lines anti join twins using ({day}, precedence, is_old) where document_id is null
    """


def _parts_sql(live: str) -> str:
    """Each of a part's cells from the latest row whose load does not keep that column as it was.

    A stock list changes only the cells that it fills, and those stay until a later row fills them too. Its stock,
    orders and levels are the sums over the stores whose lists count now.
    """
    columns = (*PARTS.names[1:], "file", "row_number", "load_id")
    plain = ", ".join(f'{_latest(name, _is_given(name))} as "{name}"' for name in columns)
    listed = ", ".join(f'{_with_lists(name)} as "{name}"' for name in columns)
    sums = ", ".join(f"list_sum(list_sort(list({name}))) as all_{name}" for name in BY_STORE)
    return f"""
        with live as not materialized ({live}),
        counted as (select distinct part_id from live where is_stock_list),
        sums as (select part_id, {sums} from ({STOCK_COUNTS_SQL}) group by part_id)
        select part_id, {plain} from live anti join counted using (part_id) group by part_id
        union all
        select part_id, {listed} from live semi join counted using (part_id) left join sums using (part_id)
        group by part_id
    """


def _is_given(name: str) -> str:
    return f"list_contains(split(kept_columns, ' '), '{name}') is not true"


def _latest(name: str, among: str) -> str:
    return f'arg_max_null("{name}", (precedence, load_id)) filter ({among})'


def _with_lists(name: str) -> str:
    is_filled = f'"{name}" is not null'
    in_any = _latest(name, f"case when is_stock_list then {is_filled} else {_is_given(name)} end")
    cell = f"coalesce({in_any}, {_latest(name, f'is_stock_list and {is_filled}')})"
    if name not in BY_STORE:
        return cell
    absent = "0" if name in ("on_hand", "on_order") else cell
    is_counted = _latest("is_stock_list", is_filled)
    return f"case when {is_counted} then coalesce(any_value(all_{name}), {absent}) else {in_any} end"


def emptied_columns(db: Connection, part_ids: pd.Series, lacking: Sequence[str]) -> list[str]:
    """Those of the columns in which any of the parts now has a value that no stock list will keep."""
    plain = "(from parts semi join (from loads where is_stock_list is not true) using (load_id))"
    counts = ", ".join(f'count("{name}")' for name in lacking)
    sql = f"select {counts} from ({current_rows_sql('parts', plain)}) where part_id in (select unnest(?::varchar[]))"
    return [name for name, count in zip(lacking, first_row(db, sql, part_ids.tolist()) or (), strict=True) if count]


def dataset_loads(db: Connection) -> dict[str, str]:
    """For each dataset that ever had a load, a text that changes whenever its current rows may have.

    It covers every column of the ledger but `is_in_inbox`, for the dataset's loads and for all other readings of the
    same files: a reading as another dataset also decides which of this one's rows count.
    """
    rows = db.execute(
        """
        with entries as (select * exclude (is_in_inbox) from loads where status not in ('refused', 'duplicate'))
        select own.dataset, sha256(string_agg(entries::varchar, ',' order by load_id))
        from (select distinct dataset, precedence from entries) as own join entries using (precedence)
        group by own.dataset
        """
    ).fetchall()
    found = dict(rows)
    return {name: found[name] for name in DATASETS if name in found}


def export_current(db: Connection, dataset: str, path: Path) -> int:
    """Write the dataset as it is published, sorted by key. Returns the number of rows."""
    table = INPUTS[dataset]
    rows = f"select {names(table.names)} from ({current_rows_sql(dataset, db=db)}) order by {names(table.key)}"
    return scalar(db, f"copy ({rows}) to {literal(path)} (format parquet)")

"""What a table was taken to be, in plain words, with totals to compare with the system that exported it."""

import pandas as pd

from .files import Reading
from .inputs import DATASETS
from .wording import counted, listed


def totals(reading: Reading) -> str | None:
    """Such as "SAP movements: 1,204 issues counted (...); 13,565 receipts and 310 transfers left out."."""
    if reading.refusal or reading.dataset is None:
        return None
    kind, counts = _DESCRIBE.get(reading.dataset, _of_any)(reading)
    left_out = [_left_out(count, what) for what, count in reading.left_out.items() if count]
    return f"{reading.taken_for or kind}: {counts}{f'; {listed(left_out)} left out' if left_out else ''}."


def _left_out(count: int, what: str) -> str:
    """The plural goes on the noun where a phrase follows it: "2 rows where ..."."""
    noun, where, rest = what.partition(" where ")
    return counted(count, noun) + where + rest


def _figure(number: float) -> str:
    return f"{number + 0.0:,.3f}".rstrip("0").rstrip(".")


def _dated(days: pd.Series) -> str:
    return f", {days.min():%Y-%m-%d} to {days.max():%Y-%m-%d}" if days.notna().any() else ""


def _of_issues(reading: Reading) -> tuple[str, str]:
    rows = reading.rows
    issues, returns = int((rows["quantity"] > 0).sum()), int((rows["quantity"] < 0).sum())
    counts = listed([counted(issues, "issue"), *([counted(returns, "return")] if returns else [])])
    use = f"net use {_figure(rows['quantity'].sum())} of {counted(rows['part_id'].nunique(), 'part')}"
    return "Movements" if reading.left_out else "Issues", f"{counts} counted ({use}{_dated(rows['issued_on'])})"


def _of_parts(reading: Reading) -> tuple[str, str]:
    rows, stores = reading.rows, reading.stores
    stock = f"{_figure(rows['on_hand'].sum())} on hand" if rows["on_hand"].notna().any() else "no stock given"
    named = 0 if stores is None else stores["store"].nunique()
    owed = int((rows["on_hand"] < 0).sum())
    counts = f"{counted(len(rows), 'part')}, {stock}" + (f" in {counted(named, 'store')}" if named else "")
    return "Parts" if stores is None else "Stock list", counts + (f", {owed:,} below zero" if owed else "")


def _of_orders(reading: Reading) -> tuple[str, str]:
    rows = reading.rows
    to_come = f"{_figure(rows['quantity'].sum())} to come of {counted(rows['part_id'].nunique(), 'part')}"
    return "Open orders", f"{counted(len(rows), 'line')} counted ({to_come}{_dated(rows['due_on'])})"


def _of_costs(reading: Reading) -> tuple[str, str]:
    rows = reading.rows
    spent = f"{rows['amount'].sum():,.2f} on {counted(rows['asset_id'].nunique(), 'asset')}"
    return "Costs", f"{counted(len(rows), 'row')} counted ({spent}{_dated(rows['incurred_on'])})"


def _of_runs(reading: Reading) -> tuple[str, str]:
    rows = reading.rows
    running = rows["stopped_on"].isna()
    planned = int((~running & (rows["outcome"] == "planned")).sum())
    ends = [counted(int((~running).sum()) - planned, "failure"), counted(planned, "planned stop")]
    units = sorted(rows["usage_unit"].dropna().unique())
    unit = f", with lives in {listed(units)}" if units else ""
    return "Runs", f"{listed([*ends, f'{running.sum():,} still running'])}, on {_assets(rows)}{unit}"


def _of_events(reading: Reading) -> tuple[str, str]:
    rows = reading.rows
    outcomes = rows["outcome"].fillna("failure").value_counts()
    nouns = {
        "failure": "failure",
        "planned": "planned replacement",
        "installed": "installation",
        "retired": "retirement",
    }
    kinds = [counted(int(outcomes[outcome]), noun) for outcome, noun in nouns.items() if outcome in outcomes]
    where = f"on {_assets(rows)}{_dated(rows['replaced_on'])}"
    return (
        "A log of replacements",
        f"{listed(kinds or ['no event'])} ({where}), each ending a run and starting the next",
    )


def _of_undated(reading: Reading) -> tuple[str, str]:
    rows = reading.rows
    units, is_suspended = rows["quantity"].fillna(1), rows["outcome"] == "suspended"
    ends = [counted(int(units[~is_suspended].sum()), "failure"), counted(int(units[is_suspended].sum()), "suspension")]
    unit = f", in {listed(sorted(rows['unit'].dropna().unique()))}" if rows["unit"].notna().any() else ""
    return "Lives with no dates", f"{listed(ends)} of {counted(rows['part_id'].nunique(), 'part')}{unit}"


def _of_surveys(reading: Reading) -> tuple[str, str]:
    rows = reading.rows
    length = f"{_figure((rows['to_m'] - rows['from_m']).sum() / 1000)} km{_dated(rows['measured_on'])}"
    return "Wagon runs", f"{counted(reading.record_count, 'row')} in {counted(len(rows), 'run')} ({length})"


def _of_any(reading: Reading) -> tuple[str, str]:
    rows, table = reading.rows, DATASETS[str(reading.dataset)]
    assets = f" on {_assets(rows)}" if "asset_id" in rows and rows["asset_id"].notna().any() else ""
    dates = _dated(rows[table.dated_by]) if table.dated_by and table.dated_by in rows else ""
    return table.name.replace("_", " ").capitalize(), f"{counted(len(rows), 'record')}{assets}{dates}"


def _assets(rows: pd.DataFrame) -> str:
    return counted(rows["asset_id"].nunique(), "asset")


_DESCRIBE = {
    "consumption": _of_issues,
    "parts": _of_parts,
    "open_orders": _of_orders,
    "costs": _of_costs,
    "surveys": _of_surveys,
    "shutdowns": _of_runs,
    "replacements": _of_events,
    "undated_lives": _of_undated,
}

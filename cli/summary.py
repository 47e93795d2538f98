"""What a planner reads when a run ends."""

from pathlib import Path

import pandas as pd

from ..flows.run import Outcome, Request
from ..report.dossier import Published
from ..report.failure_causes import RATE_HAS_CHANGED
from ..report.plan import CAN_WAIT, ORDER_NOW, named_part, order_totals
from ..report.subjects import ORDERS_BY_URGENCY
from ..schemas.inputs import MEASURED
from ..schemas.site import Site
from ..schemas.source import Compared, TableSource
from ..schemas.wording import counted
from ..warehouse.reader import open_publication
from .policy_summary import say_policies
from .terminal import cell_text, say, show_table
from .track_summary import say_track

SHOWN = 8
"""Rows of each list; the report has the rest."""
FILES_SHOWN = 20


def summarise(site: Site, folder: Path, request: Request, outcome: Outcome) -> None:
    say(f"{site.root.name}, as of {outcome.as_of} (run {outcome.run_id})", "bold underline")
    with open_publication(site.warehouse) as tables:
        _intake(tables, folder, request, outcome)
        if request.has_backtest:
            _scores(tables)
            say_policies(Published(tables, site.settings))
        say_broken_promises(tables)
        _rate_changes(tables)
        _orders(tables, site.settings.planning.budget)
        _assets(tables)
        _unknown_scenario(tables, site.settings.planning.scenario)
        say_track(tables)
    say()
    for note in outcome.notes:
        say(note, "yellow")
    say(f"Report: {folder / 'published' / 'report.html'}   Orders: {folder / 'published' / 'orders.xlsx'}")


def say_broken_promises(tables: TableSource) -> None:
    for row in tables.rows("backtest_scores", where={"is_recommended": True, "is_broken": True}).to_dict("records"):
        say(
            f"Warning: {row['method']} breaks its promise for {row['question'].replace('_', ' ')} on this site. "
            f"{row['note']} Allow more margin than it gives.",
            "bold red",
        )


def _rate_changes(tables: TableSource) -> None:
    changed = tables.records("demand_forecasts", (), RATE_HAS_CHANGED, ["-rate_change_ratio", "part_id"], SHOWN)
    for row in changed:
        ratio = row["rate_change_ratio"]
        trend = f"risen to {ratio:.1f} times" if ratio > 1 else f"fallen to {ratio:.0%} of"
        say(f"The failure rate of {row['part_id']} has {trend} its earlier level.", "yellow")
    if len(changed) == SHOWN and (more := tables.count("demand_forecasts", RATE_HAS_CHANGED) - SHOWN):
        say(f"The report lists {counted(more, 'more part')} whose rate has changed.", "yellow")


def _intake(tables: TableSource, folder: Path, request: Request, outcome: Outcome) -> None:
    tally, loads = outcome.tally, tables.rows("loads")
    if request.load_id is not None:
        say(f"Retracted load {request.load_id}: {loads.set_index('load_id').at[request.load_id, 'file']}.")
    elif tally.files_loaded:
        say(f"Loaded {counted(tally.rows_loaded, 'row')} from {counted(tally.files_loaded, 'file')}.")
    elif loads.empty:
        say(f"The inbox is empty. Put files in {folder / 'inbox'}; {folder / 'templates'} shows their columns.")
    elif not tally.files_refused:
        say("No new rows.")
    earlier = tables.rows("runs", ["run_id"], {"status": "published"}, ["-run_id"], 2)["run_id"]
    recent = list(range(int(earlier.iloc[1]) + 1 if len(earlier) > 1 else 1, outcome.run_id + 1))
    is_told = loads["note"].notna() | loads["summary"].notna()
    told = loads[loads["run_id"].isin(recent) & is_told & (loads["status"] != "refused")]
    for load in told.head(FILES_SHOWN).fillna({"summary": "", "note": ""}).to_dict("records"):
        say(f"  {_place(load)}: {load['summary'] or load['note']}", "" if load["summary"] else "dim")
        if load["summary"] and load["note"]:
            say(f"    {load['note']}", "dim")
    if len(told) > FILES_SHOWN:
        say(f"  The table loads has the other {len(told) - FILES_SHOWN:,}.", "dim")
    if outcome.exit_status:
        counts = [
            counted(count, noun)
            for count, noun in ((tally.rows_rejected, "row"), (tally.files_refused, "file"))
            if count
        ]
        say(f"Set aside: {' and '.join(counts)}. The table rejected_rows has every reason.", "bold yellow")
        for fault in tables.rows("rejected_rows", where={"run_id": recent, "row_number": None}, limit=SHOWN).to_dict(
            "records"
        ):
            say(f"  {_place(fault)}: {fault['reason']}", "yellow")
        faults = tables.rows("rejected_rows", where={"run_id": recent}, order_by=["row_number", "load_id"], limit=SHOWN)
        for fault in faults.dropna(subset="row_number").sort_values("load_id", kind="stable").to_dict("records"):
            cell = " ".join(filter(None, [cell_text(fault["value"])[:60], fault["reason"]]))
            say(f"  {_place(fault)} row {fault['row_number']:.0f}, {cell_text(fault['column_name'])}: {cell}", "yellow")
    elif still_open := tables.count("rejected_rows", {"is_open": True}):
        say(f"Earlier runs left {counted(still_open, 'fault')} in rejected_rows.", "dim")
    if similar := tables.count("similar_names"):
        first = tables.rows("similar_names", limit=1).iloc[0]
        say(
            f"{first['column_name']} '{first['name']}' and '{first['similar_to']}' differ only in case or look-alike "
            f"letters, and are kept apart. The table similar_names lists {counted(similar, 'such name')}.",
            "yellow",
        )


def _place(row: dict) -> str:
    return row["file"] + (f" sheet {row['sheet']}" if pd.notna(row["sheet"]) else "")


def _scores(tables: TableSource) -> None:
    scores = tables.rows("backtest_scores")
    say()
    if not (scores["cases"] > 0).any():
        say("The history is too short to replay: no past forecast has a known outcome yet.")
        return
    rows = [
        (
            row["question"].replace("_", " "),
            row["method"] + " *" * row["is_recommended"],
            row["cases"],
            f"{100 * row['promised_rate']:.3g}%",
            f"{row['held_rate']:.0%} ({row['held_lower']:.0%} to {row['held_upper']:.0%})",
            round(row["loss"], 3),
        )
        for row in scores[scores["cases"] > 0].to_dict("records")
    ]
    title = "How the bounds held in this site's past (* is used in the plan)"
    show_table(["Question", "Method", "Cases", "Promised", "Held", "Loss"], rows, title)


def _orders(tables: TableSource, budget: float | None) -> None:
    parts = tables.count("order_plan")
    if not parts:
        return
    say()
    for title, where, most in (("Order now", ORDER_NOW, SHOWN), ("Can wait", CAN_WAIT, SHOWN // 2)):
        totals = order_totals(tables, where)
        title += f": {totals['parts']:,} of {counted(parts, 'part')}"
        title += f", costing {totals['cost']:,.0f}" if totals["priced"] else ""
        title += f"; {totals['parts'] - totals['priced']:,} with no price" * (totals["parts"] > totals["priced"])
        rows = [
            (
                named_part({"part_id": row["part_id"], "description": row["description"]}),
                row["order_quantity"],
                _dated(row["order_by"], row["is_overdue"]),
                row["order_cost"],
                row["reason"],
            )
            for row in tables.rows("order_plan", (), where, ORDERS_BY_URGENCY, most).to_dict("records")
        ]
        if rows:
            show_table(["Part", "Order", "By", "Cost", "Why"], rows, title)
        elif where is ORDER_NOW:
            say(title, "bold")
    if budget is not None:
        unfunded = tables.count("order_plan", {"unfunded_quantity": Compared(">", 0)})
        say(f"The budget is {budget:,.0f}" + f"; {counted(unfunded, 'part')} not fully funded" * bool(unfunded) + ".")
    chased, put_off = (tables.count("open_order_actions", {"action": action}) for action in ("chase", "put_off"))
    if chased or put_off:
        say(f"Open orders: {chased:,} to chase and {put_off:,} to put off. The report and the workbook list them.")
    pools = tables.rows("pool_options", where={"is_current": True, "is_overloaded": True}).drop_duplicates("pool_id")
    for pool in pools.head(SHOWN).to_dict("records"):
        say(
            f"Pool {pool['pool_id']} needs crews, not spares: at least {pool['crews_needed']:.0f}.",
            "yellow",
        )


def _assets(tables: TableSource) -> None:
    series = tables.count("residual_life", {"is_recommended": True})
    if not series:
        return
    _unmatched_names(tables)
    dated, overdue = tables.count("asset_actions"), tables.count("asset_actions", {"is_overdue": True})
    title = f"Most urgent assets: {dated:,} of {series:,} series heading for a limit, {overdue:,} overdue"
    rows = [
        (
            row["asset_id"],
            row["parameter"],
            f"{cell_text(row['last_value'])} / {cell_text(row['limit_value'])}",
            _dated(row["act_by"], row["overdue"] == "act"),
            _dated(row["order_by"], row["order_by"] < row["as_of"]),
            row["expected_on"],
            row["status"].replace("_", " "),
        )
        for row in tables.rows("asset_actions", order_by=["act_by", "asset_id"], limit=SHOWN).to_dict("records")
    ]
    say()
    if rows:
        show_table(["Asset", "Parameter", "Last / limit", "Act by", "Order by", "Expected", "Status"], rows, title)
    else:
        say(f"None of {series:,} series has a date to act by; the table residual_life says why.")
    _unjudged(tables)


def _unknown_scenario(tables: TableSource, scenario: str) -> None:
    if scenario != MEASURED and not tables.count("residual_life", {"scenario": scenario, "is_recommended": True}):
        known = ", ".join(row["scenario"] for row in tables.totals("expert_estimates", {}, ["scenario"])) or "none"
        say(
            f"No asset follows the scenario {scenario}, so the readings alone count. Scenarios on record: {known}.",
            "yellow",
        )


def _unjudged(tables: TableSource) -> None:
    where = {"is_recommended": True, "status": ["too_few_data", "failed"]}
    if count := tables.count("residual_life", where):
        named = [
            f"{row['asset_id']} {row['parameter']}"
            + f" ({cell_text(row['last_value'])} / {cell_text(row['limit_value'])})" * pd.notna(row["limit_value"])
            for row in tables.rows("residual_life", (), where, ["asset_id", "parameter"], 3).to_dict("records")
        ]
        more = f" and {count - len(named):,} more" if count > len(named) else ""
        say(f"No forecast could be made for: {', '.join(named)}{more}.", "yellow")


def _unmatched_names(tables: TableSource) -> None:
    """A parameter or an asset that is spelled two ways would otherwise just look safe."""
    series = tables.rows("residual_life", ["asset_id", "parameter"], {"is_recommended": True})
    limits = tables.rows("limits", ["asset_id", "parameter"])
    measured, limited = set(series["parameter"].unique()), set(limits["parameter"].unique())
    own = limits[limits["parameter"].isin(measured)].dropna().merge(series, how="left_anti")
    strays = set(own["parameter"] + " of " + own["asset_id"])
    for trouble, names in (
        ("No limit is given for", measured - limited),
        ("Nothing is recorded for the limit on", (limited - measured) | strays),
    ):
        if names:
            more = f" and {len(names) - SHOWN:,} more" if len(names) > SHOWN else ""
            say(f"{trouble}: {', '.join(sorted(names)[:SHOWN])}{more}.", "yellow")


def _dated(day: pd.Timestamp, is_overdue: bool) -> str:
    return cell_text(day) + (" overdue" if is_overdue else "")

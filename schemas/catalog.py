"""Every published table."""

from dataclasses import replace

from . import answers, experts, ledger, lives, plan, pools, stock, track, wear
from .inputs import DATASETS
from .stock_counts import STOCK_COUNTS
from .table import Table

RESULTS = {
    table.name: table
    for subject in (plan, answers, lives, wear, stock, experts, pools, track)
    for table in subject.TABLES
}


def _copy(source: str, name: str, grain: str) -> Table:
    return replace(RESULTS[source], name=name, grain=grain, key=("run_id", *RESULTS[source].key))


HISTORY = {
    source: _copy(source, f"{source}_history", f"One row of `{source}` in one of the latest runs, this one included.")
    for source in ("order_plan", "demand_forecasts", "residual_life")
}

QUARTERLY = {
    source: _copy(source, name, f"One {what} as a quarterly run gave it; kept for good.")
    for source, name, what in (
        ("order_plan", "quarterly_order_plan", "row of `order_plan`"),
        ("residual_life", "quarterly_economic_lives", "`operating_cost` row of `residual_life`"),
    )
}

BACKTEST = {table.name: table for table in (plan.BACKTEST_SCORES, stock.POLICY_REPLAYS)}
"""What a backtest finds. It stays published until the next one."""

KEPT = {table.name: table for table in QUARTERLY.values()} | BACKTEST
"""Results that outlive their run, and so are tables of the working database."""

INPUTS = {name: replace(table, columns=(*table.columns, *ledger.SOURCE_COLUMNS)) for name, table in DATASETS.items()}

PUBLISHED = {
    table.name: table
    for table in (*RESULTS.values(), *HISTORY.values(), *KEPT.values(), *ledger.TABLES, STOCK_COUNTS, *INPUTS.values())
}

"""Writes the workbook for purchasing: every order and every asset action."""

import io
from pathlib import Path
from typing import Any

import pandas as pd
from rustpy_xlsxwriter import Format, write_worksheets

from ..schemas.source import TableSource
from .subjects import ACTIONS_BY_URGENCY, ORDERS_BY_URGENCY

SHEET_ROWS = 1_048_575
"""Excel's limit, less the header. A longer list goes on in another sheet."""
_CELL_LENGTH = 32_767
_FIRST_DAY = pd.Timestamp("1900-01-01")
_DATE, _MONEY, _SHARE = "yyyy-mm-dd", "#,##0.00", "0.0%"

# Column: header, widest width, number format.
_ORDERS = {
    "part_id": ("Part", 40, "@"),
    "description": ("Description", 45, "@"),
    "order_quantity": ("Order", 10, ""),
    "order_by": ("Order by", 12, _DATE),
    "is_overdue": ("Overdue", 11, "@"),
    "unit_price": ("Unit price", 14, _MONEY),
    "order_cost": ("Cost", 16, _MONEY),
    "required_quantity": ("Required", 12, ""),
    "on_hand": ("On hand", 11, ""),
    "on_order": ("On order", 12, ""),
    "unfunded_quantity": ("Not funded", 14, ""),
    "shortage_probability": ("Shortage risk", 16, _SHARE),
    "reason": ("Why", 130, ""),
}
_ACTIONS = {
    "asset_id": ("Asset", 40, "@"),
    "parameter": ("Parameter", 40, "@"),
    "inspect_by": ("Inspect by", 13, _DATE),
    "act_by": ("Act by", 12, _DATE),
    "order_by": ("Order by", 12, _DATE),
    "overdue": ("Overdue", 11, "@"),
    "part_id": ("Part", 40, "@"),
    "quantity": ("Quantity", 12, ""),
    "last_value": ("Last value", 13, ""),
    "limit_value": ("Limit", 11, ""),
    "status": ("Status", 18, "@"),
}
_PRINTING = {"landscape": True, "fit_to_pages": (1, 0), "repeat_rows": 0, "footer": "&L&A&RPage &P of &N"}


def write_workbook(tables: TableSource, site_name: str, path: Path) -> None:
    orders = tables.rows("order_plan", list(_ORDERS), order_by=ORDERS_BY_URGENCY)
    orders["is_overdue"] = pd.Series("yes", orders.index, "str").where(orders["is_overdue"].fillna(False))
    actions = tables.rows("asset_actions", list(_ACTIONS), order_by=ACTIONS_BY_URGENCY)
    actions["status"] = actions["status"].str.replace("_", " ")
    sheets: dict[str, Any] = {}
    widths, formats = {}, {}
    for title, rows, columns in (("Orders", orders, _ORDERS), ("Asset actions", actions, _ACTIONS)):
        cells = pd.DataFrame({header: _for_excel(rows[name]) for name, (header, _, _) in columns.items()})
        for number, start in enumerate(range(0, max(len(cells), 1), SHEET_ROWS), 1):
            name = title if number == 1 else f"{title} {number}"
            sheets[name] = cells.iloc[start : start + SHEET_ROWS].reset_index(drop=True)
            widths[name] = [_width(cells[header], widest) for header, widest, _ in columns.values()]
            formats[name] = {header: Format().set_num_format(code) for header, _, code in columns.values() if code}
    run = tables.records("runs", order_by=["-run_id"], limit=1)[0]
    site = site_name.encode("utf-8", "replace").decode()
    about = {
        "Site": site,
        "As of": run["as_of"],
        "Run": run["run_id"],
        "Cost of the orders": orders["order_cost"].sum(),
    }
    formats["About"] = {"As of": Format().set_num_format(_DATE), "Cost of the orders": Format().set_num_format(_MONEY)}
    # Built in memory, so that a full disk is met by our own write and reported like any other.
    book = io.BytesIO()
    write_worksheets(
        [*sheets.items(), ("About", [about])],
        book,
        freeze_panes={name: {"row": 1, "col": 1} for name in sheets},
        datetime_format=_DATE,
        column_widths={**widths, "About": [30, 12, 8, 20]},
        column_formats={**formats},
        header_format={"general": Format().set_bold().set_font_color("#FFFFFF").set_background_color("#1F4E79")},
        dedupe_strings={"general": True},
        autofilter=dict.fromkeys(sheets, True),
        page_setup=dict.fromkeys(sheets, _PRINTING),
    )
    path.write_bytes(book.getbuffer())


def _for_excel(column: pd.Series) -> pd.Series:
    """The writer would leave a cell empty that Excel cannot hold; it gets the nearest that Excel can."""
    if column.dtype.kind == "M":
        return column.mask(column < _FIRST_DAY, _FIRST_DAY)
    return column.str.slice(0, _CELL_LENGTH) if column.dtype == "str" else column


def _width(column: pd.Series, widest: int) -> float:
    """A column of text is as wide as its longest cell or its header with the filter's button."""
    if column.dtype != "str":
        return widest
    return min(max(column.str.len().fillna(0).to_numpy(float).max(initial=0) + 2, len(str(column.name)) + 4), widest)

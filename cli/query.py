"""`wearcast query`: SQL over the published tables."""

import csv
import json
import math
import sys
from decimal import Decimal
from enum import StrEnum
from typing import Annotated, Any

import typer

from .arguments import Folder
from .terminal import printable, say, show_table

MOST_TABLE_ROWS = 1000


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def query(
    folder: Folder,
    sql: Annotated[str, typer.Argument(help='Such as "from order_plan" or "show tables".')],
    output: Annotated[Format, typer.Option("--format", "-f", help="How to print the rows.")] = Format.table,
) -> None:
    """Read the published tables with SQL."""
    from ..schemas.site import Site
    from ..warehouse.reader import open_publication

    with open_publication(Site.open(folder).warehouse) as publication:
        headers, rows = publication.query(sql)
    # A file or a pipe gets the text exactly; only a terminal could take it for a command.
    shown = printable if sys.stdout.isatty() else str
    if output == Format.csv:
        lines = ([shown(cell) if isinstance(cell, str) else cell for cell in row] for row in [headers, *rows])
        csv.writer(sys.stdout, lineterminator="\n").writerows(lines)
    elif output == Format.json:
        records = [dict(zip(headers, map(_json_value, row), strict=True)) for row in rows]
        print(
            json.dumps(
                records, ensure_ascii=any(shown(str(cell)) != str(cell) for row in rows for cell in row), default=str
            )
        )
    elif headers:
        show_table(headers, rows[:MOST_TABLE_ROWS], wrap=len(headers) <= 8)
        if len(rows) > MOST_TABLE_ROWS:
            say(f"The first {MOST_TABLE_ROWS:,} of {len(rows):,} rows; --format csv gives them all.", "dim")


def _json_value(cell: Any) -> Any:
    if isinstance(cell, float | Decimal):
        return float(cell) if math.isfinite(cell) else None
    return cell

"""Prints to the terminal. Users' text is never read as markup or as a control sequence."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_PIPED_WIDTH = 160


def printable(text: str) -> str:
    """The text with control characters spelled out."""
    return _CONTROLS.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def console(*, stderr: bool = False) -> Console:
    screen = Console(stderr=stderr, highlight=False, emoji=False, markup=False)
    if not screen.is_terminal:
        screen.width = max(screen.width, _PIPED_WIDTH)
    return screen


def say(text: str = "", style: str = "", *, stderr: bool = False) -> None:
    console(stderr=stderr).print(Text(printable(text), style=style), soft_wrap=True)


def cell_text(value: Any) -> str:
    """A value as a planner would write it; nothing for an empty one."""
    if value is None or type(value).__name__ == "NAType" or value != value:
        return ""
    if isinstance(value, datetime):
        return value.strftime("%Y-%m-%d %H:%M:%S").removesuffix(" 00:00:00")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.2f}".removesuffix(".00") if 1000 <= abs(value) < 1e15 else f"{value:.6g}"
    return printable(str(value))


def show_table(headers: Sequence[str], rows: Iterable[Sequence[Any]], title: str = "", *, wrap: bool = True) -> None:
    """Numbers are set to the right. Without `wrap`, a wide table runs past the screen's edge instead of folding."""
    rows = list(rows)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for position, header in enumerate(headers):
        is_number = any(
            isinstance(row[position], int | float) and cell_text(row[position])[-1:].isdigit() for row in rows
        )
        widest = max((len(cell_text(row[position])) for row in rows), default=0)
        table.add_column(
            Text(printable(header)), justify="right" if is_number else "left", overflow="fold", no_wrap=widest <= 16
        )
    for row in rows:
        table.add_row(*(Text(cell_text(value)) for value in row))
    if title:
        say(title, "bold")
    screen = console()
    if not wrap:
        screen.width = 100_000
    screen.print(table)

"""Tables and steps of text that the page and the terminal both show."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal

from ..schemas.source import Row
from .wording import clipped, exact, money, number, percent, words

Tone = Literal["", "good", "warn", "bad"]
Kind = Literal[
    "text", "prose", "code", "part", "asset", "pool", "date", "flag", "serial", "number", "exact", "money", "percent"
]
"""`prose` is long text, `code` one of our own names; a `part`, `asset` or `pool` leads to its evidence."""

_TEXTS: dict[str, Callable[[Any], str]] = {
    "code": words,
    "date": str,
    "serial": str,
    "flag": lambda flag: "yes" if flag else "no",
    "number": number,
    "exact": exact,
    "money": money,
    "percent": percent,
}
_TONES: dict[str, Tone] = {
    **dict.fromkeys(["past_limit", "failed", "intolerable", "broken"], "bad"),
    **dict.fromkeys(["too_few_data", "stale", "undesirable"], "warn"),
}


@dataclass(frozen=True)
class Cell:
    text: str
    value: Any
    tone: Tone

    @property
    def sort_key(self) -> float | None:
        if isinstance(self.value, date):
            return self.value.toordinal()
        return float(self.value) if isinstance(self.value, int | float) else None


@dataclass(frozen=True)
class Field:
    """One column of a listing. `read` is a column's name or a function of the row."""

    header: str
    read: str | Callable[[Row], Any]
    kind: Kind = "text"
    is_alarming: Callable[[Row], Any] | None = None

    @property
    def is_number(self) -> bool:
        return self.kind in ("serial", "number", "exact", "money", "percent")

    @property
    def style(self) -> str:
        return "number" if self.is_number else "id" if self.kind in ("part", "asset", "pool") else self.kind

    def cell(self, row: Row) -> Cell:
        value = row[self.read] if isinstance(self.read, str) else self.read(row)
        if value is None:
            return Cell("", None, "")
        tone = _TONES.get(value, "") if self.kind == "code" else ""
        text = _TEXTS.get(self.kind, clipped)(value)
        return Cell(text, value, "bad" if self.is_alarming and self.is_alarming(row) else tone)


@dataclass(frozen=True)
class Listing:
    fields: Sequence[Field]
    rows: Sequence[Sequence[tuple[Field, Cell]]]
    left_out: str = ""
    """How many rows are not shown, and where they are."""


def listing(fields: Sequence[Field], rows: Sequence[Row], total: int = 0, kept_in: str = "") -> Listing:
    """Columns that are empty throughout are left out. `total` counts the rows that there are in `kept_in`."""
    columns = [[(one, one.cell(row)) for row in rows] for one in fields]
    filled = [column for column in columns if any(cell.text for _, cell in column)]
    left_out = f"The first {len(rows):,} of {total:,}; the other {total - len(rows):,} are in {kept_in}."
    return Listing(
        [column[0][0] for column in filled],
        list(zip(*filled, strict=True)),
        left_out if total > len(rows) else "",
    )


@dataclass(frozen=True)
class Step:
    """One step on the way to an answer: a table, then sentences about it."""

    title: str
    table: Listing | None = None
    sentences: Sequence[str] = field(default_factory=list)


METHOD = Field("Method", lambda row: row["method"] + (" *" if row.get("is_recommended") else ""))
STATUS = Field("Status", lambda row: None if row["status"] == "ok" else row["status"], "code")


def notes_of(rows: Iterable[Row]) -> list[str]:
    """Each distinct note once, after the methods that gave it."""
    methods: dict[str, dict[str, None]] = {}
    for row in rows:
        if row["note"]:
            methods.setdefault(row["note"], {})[row["method"]] = None
    return [f"{', '.join(names)}: {note}" for note, names in methods.items()]


def recommended(rows: Iterable[Row]) -> Row | None:
    return next((row for row in rows if row["is_recommended"]), None)

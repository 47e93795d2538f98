"""Numbers and dates as a planner would write them. An empty value gives empty text."""

import math
from datetime import date, timedelta

LONGEST_TEXT = 1000


def rounded(value: float) -> float:
    """To four significant digits, three below one, and never coarser than a whole number."""
    if value == 0 or not math.isfinite(value):
        return abs(value)
    return round(value, max(0, (3 if abs(value) >= 1 else 2) - math.floor(math.log10(abs(value)))))


def digits(value: float | None, significant: int) -> float | None:
    return None if value is None else float(f"{value:.{significant}g}")


def number(value: float | None) -> str:
    return "" if value is None else f"{rounded(value):,.15g}"


def exact(value: float | None) -> str:
    """For a user's own figure, which must not be shown as another."""
    return "" if value is None else f"{value + 0.0:,.10g}"


def money(value: float | None) -> str:
    if value is None:
        return ""
    return number(value) if abs(value) >= 1000 or 0 < abs(value) < 0.1 else f"{value:.2f}".removesuffix(".00")


def percent(share: float | None) -> str:
    """Never rounds a doubt away to 0% or 100%."""
    if share is None:
        return ""
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "<0.1%" if share < 0.5 else ">99.9%"
    return f"{100 * share:.{0 if 0.1 <= share <= 0.9 else 1}f}".removesuffix(".0") + "%"


def with_unit(value: float, unit: str) -> str:
    """A figure that need not be whole, such as "0.4 issues"."""
    return f"{number(value)} {unit}{'' if value == 1 else 's'}"


def words(name: str | None) -> str:
    """One of our own codes, such as `too_few_data`, as words."""
    return (name or "").replace("_", " ")


def clipped(text: str, most: int = LONGEST_TEXT) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def days_after(day: date, days: float | None) -> date | None:
    """The day in which that many days end; None if there is none in the calendar."""
    if days is None or not (date.min - day).days <= days <= (date.max - day).days:
        return None
    return day + timedelta(math.floor(days))

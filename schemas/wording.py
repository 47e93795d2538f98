"""Counts and lists in words, for every layer's notes and messages."""

from collections.abc import Sequence


def counted(count: float, noun: str, plural: str = "") -> str:
    """The count as a whole number, with its noun: "1 part", "1,200 parts"."""
    return f"{count:,.0f} {noun if round(count) == 1 else plural or noun + 's'}"


def listed(items: Sequence[str]) -> str:
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)

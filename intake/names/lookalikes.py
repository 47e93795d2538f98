"""Identifiers that a person takes for one and the same, but that are different text."""

import pandas as pd
import pyarrow as pa

from ..arrow import pc, swapped

# Cyrillic letters that look like Latin ones as capitals or as small letters. Case is folded first.
TWIN_LETTERS = dict(zip("авеёкмнорстухіјѕ", "abeekmhopctyxijs", strict=True))


def lookalike_groups(identifiers: pd.Series) -> list[list[str]]:
    """The sets of identifiers that differ only in case, Latin and Cyrillic twins, or a space for an underscore."""
    names = pc.unique(pa.array(identifiers.dropna().astype("str"), pa.large_string()))
    folded = pc.utf8_lower(names)
    # A parameter that comes from a header is apt to have a space where the limits have an underscore.
    folded = swapped(folded, {" ": "_"} | TWIN_LETTERS)
    if folded.equals(names):
        return []
    counts = pc.value_counts(folded)
    is_shared = pc.is_in(folded, counts.field("values").filter(pc.greater(counts.field("counts"), 1)))
    groups: dict[str, list[str]] = {}
    for key, name in zip(folded.filter(is_shared).to_pylist(), names.filter(is_shared).to_pylist(), strict=True):
        groups.setdefault(key, []).append(name)
    return sorted(sorted(group) for group in groups.values())

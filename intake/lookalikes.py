"""Identifiers that a person takes for one and the same, but that are different text."""

import pandas as pd
import pyarrow as pa

from .arrow import pc

# Cyrillic letters that look like Latin ones as capitals or as small letters. Case is folded first.
TWIN_LETTERS = dict(zip("авеёкмнорстухіјѕ", "abeekmhopctyxijs", strict=True))


def lookalike_groups(identifiers: pd.Series) -> list[list[str]]:
    """The sets of identifiers that differ only in case or in Latin and Cyrillic look-alike letters, sorted."""
    names = pc.unique(pa.array(identifiers.dropna().astype("str"), pa.large_string()))
    folded = pc.utf8_lower(names)
    if not pc.all(pc.string_is_ascii(folded), min_count=0).as_py():
        for cyrillic, latin in TWIN_LETTERS.items():
            folded = pc.replace_substring(folded, cyrillic, latin)
    counts = pc.value_counts(folded)
    is_shared = pc.is_in(folded, counts.field("values").filter(pc.greater(counts.field("counts"), 1)))
    groups: dict[str, list[str]] = {}
    for key, name in zip(folded.filter(is_shared).to_pylist(), names.filter(is_shared).to_pylist(), strict=True):
        groups.setdefault(key, []).append(name)
    return sorted(sorted(group) for group in groups.values())

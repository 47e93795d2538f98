"""The `note` column of many rows at once."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ...schemas.arrays import Flags

Sentence = str | Callable[[int], str]
"""A fixed sentence, or one made for the row of that number."""


def notes(*remarks: tuple[Flags, Sentence], first_only: bool = False) -> pd.Series:
    """Each row's sentences that apply, joined; empty where none does."""
    texts = np.full(len(remarks[0][0]), "", dtype=object)
    for applies, sentence in remarks:
        rows = np.flatnonzero(applies & (texts == "") if first_only else applies)
        texts[rows] += np.array(
            [f" {sentence if isinstance(sentence, str) else sentence(int(row))}" for row in rows], object
        )
    return pd.Series([text[1:] or None for text in texts], dtype="str")


def counted(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if round(number) == 1 else 's'}"

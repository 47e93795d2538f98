"""Puts the rows of a table into words."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray


def worded(rows: pd.DataFrame, words: Callable[[Any], str]) -> ExtensionArray:
    """Each row's text. `words` is given the row as a named tuple.

    Thousands of parts share a few wordings, so equal rows are worded once. Leave out, or round, the figures that the
    text does not show.
    """
    kind = rows.groupby(list(rows.columns), dropna=False, sort=False).ngroup().to_numpy()
    distinct = rows.iloc[np.unique(kind, return_index=True)[1]].astype(object)
    return pd.array([words(row) for row in distinct.itertuples(index=False)], dtype="str").take(kind)

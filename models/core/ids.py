"""Looks up the ids of many rows, where each id stands in many of them."""

import numpy as np
import pandas as pd

from ...schemas.arrays import Ints


def places_in(index: pd.Index, ids: pd.Series) -> Ints:
    """Where each row's id stands in the index; -1 if it is empty or not there. Each distinct id is looked up once."""
    is_coded = isinstance(ids.dtype, pd.CategoricalDtype)
    codes, distinct = (ids.cat.codes.to_numpy(), ids.cat.categories) if is_coded else pd.factorize(ids)
    return np.append(index.get_indexer(distinct), -1).astype(np.int64)[codes]

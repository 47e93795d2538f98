"""The one way in which a method gives its answers a `status` and a `note`."""

from collections.abc import Callable
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.extensions import ExtensionArray

from ...schemas.arrays import Flags, Ints
from ...schemas.table import STATUSES

Sentence = str | Callable[[int], str]
"""A fixed sentence, or one made for the answer of that number."""


class Statuses:
    """The status and note of many answers.

    Every answer starts as `ok`. `mark` gives another status together with its cause, so no such status lacks a note,
    and the first mark of an answer stands. `remark` adds a sentence to the note and leaves the status alone.
    """

    def __init__(self, count: int) -> None:
        self._status = np.zeros(count, dtype=np.int64)
        self._causes = np.full(count, "", dtype=object)
        self._remarks = np.full(count, "", dtype=object)

    @classmethod
    def of(cls, rows: pd.DataFrame) -> Self:
        """The statuses that these rows have, to add to."""
        statuses = cls(len(rows))
        statuses._status = pd.Index(STATUSES).get_indexer(pd.Index(rows["status"])).astype(np.int64)
        statuses._causes = rows["note"].fillna("").to_numpy(object, copy=True)
        return statuses

    @property
    def is_ok(self) -> Flags:
        return self._status == 0

    def mark(self, applies: Flags, status: str, cause: Sentence) -> Self:
        rows = np.flatnonzero(applies & self.is_ok)
        self._status[rows] = STATUSES.index(status)
        self._causes[rows] = _written(cause, rows)
        return self

    def remark(self, applies: Flags, sentence: Sentence) -> Self:
        rows = np.flatnonzero(applies)
        self._remarks[rows] += " " + _written(sentence, rows)
        return self

    def take(self, rows: Ints) -> "Statuses":
        """A copy that holds those answers, which may repeat."""
        taken = Statuses(0)
        taken._status, taken._causes, taken._remarks = self._status[rows], self._causes[rows], self._remarks[rows]
        return taken

    def columns(self) -> dict[str, ExtensionArray]:
        return {
            "status": pd.array(STATUSES, dtype="str").take(self._status),
            "note": _notes(self._causes + self._remarks),
        }

    def brief_columns(self, rows: Ints) -> dict[str, ExtensionArray]:
        """Those answers' status and cause, for tables that have many rows for each answer."""
        return {
            "status": pd.array(STATUSES, dtype="str").take(self._status[rows]),
            "note": _notes(self._causes).take(rows),
        }


def _written(sentence: Sentence, rows: Ints) -> NDArray[np.object_]:
    return np.array([sentence] if isinstance(sentence, str) else [sentence(int(row)) for row in rows], dtype=object)


def _notes(texts: NDArray[np.object_]) -> ExtensionArray:
    codes, distinct = pd.factorize(texts)
    return pd.array([text.strip() or None for text in distinct], dtype="str").take(codes)

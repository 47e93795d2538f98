"""The records that forecasters read. A dataset is read and cut into chunks once for all that share it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from threading import Lock

import pandas as pd

from ..models.core.chunks import Cuts, Pieces, cuts_of
from ..models.core.forecaster import Forecaster, Frames
from ..warehouse.cache import digest, frame_digest

_HELD_DATASETS = 4
"""The most that one forecaster reads. Forecasters of the same records come one after another, so that is enough."""


@dataclass(frozen=True)
class Records:
    """One forecaster's datasets."""

    pieces: dict[str, Pieces]
    digests: list[str]
    """Of each chunk's rows."""

    @property
    def whole(self) -> Frames:
        return {name: pieces.whole for name, pieces in self.pieces.items()}

    def chunk(self, number: int) -> Frames:
        return {name: pieces[number] for name, pieces in self.pieces.items()}


class SharedRecords:
    """Safe for several threads."""

    def __init__(self, read: Callable[[str], pd.DataFrame]) -> None:
        held, self._lock = lru_cache(_HELD_DATASETS), Lock()
        self._read, self._cuts, self._pieces = held(read), held(self._find_cuts), held(self._cut)

    def of(self, forecaster: Forecaster) -> Records:
        with self._lock:
            if self._read(forecaster.reads[0]).empty:
                return Records({}, [])
            cuts = self._cuts(forecaster.reads[0], forecaster.subject, forecaster.slowness)
            cut = [self._pieces(name, forecaster.subject, cuts) for name in forecaster.reads]
        pieces, digests = zip(*cut, strict=True)
        return Records(dict(zip(forecaster.reads, pieces, strict=True)), list(map(digest, *digests)))

    def _find_cuts(self, dataset: str, subject: str, slowness: float) -> Cuts:
        return cuts_of(self._read(dataset)[subject], slowness)

    def _cut(self, dataset: str, subject: str, cuts: Cuts) -> tuple[Pieces, list[str]]:
        pieces = Pieces(self._read(dataset), subject, cuts)
        return pieces, [frame_digest(pieces[number]) for number in range(len(cuts) + 1)]

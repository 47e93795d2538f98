"""The records that forecasters read, each set of them read and cut into chunks once for all that share it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from threading import Lock

from ..models.core.chunks import Split
from ..models.core.forecaster import Forecaster, Frames
from ..warehouse.cache import digest, frame_digest


@dataclass(frozen=True)
class Records:
    split: Split
    digests: list[str]
    """Of each piece's rows."""


class SharedRecords:
    """Safe for several threads. Forecasters of the same records come one after another, so few sets are held."""

    def __init__(self, read: Callable[[tuple[str, ...]], Frames], held: int) -> None:
        self._read, self._lock = read, Lock()
        self._records = lru_cache(held)(self._cut)

    def of(self, forecaster: Forecaster) -> Records:
        with self._lock:
            return self._records(forecaster.reads, forecaster.subject)

    def _cut(self, datasets: tuple[str, ...], subject: str) -> Records:
        split = Split(self._read(datasets), subject)
        pieces = map(split.piece, range(split.count))
        return Records(split, [digest(*map(frame_digest, piece.values())) for piece in pieces])

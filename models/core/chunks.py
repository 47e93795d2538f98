"""Cuts a forecaster's work into chunks of subjects, and keeps one bad subject from sinking the rest."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ...schemas.catalog import RESULTS
from ...schemas.inputs import COST_PARAMETER, MEASURED
from .forecaster import Context, Forecaster, Frames

CHUNK_SUBJECTS = 5_000
CHUNK_ROWS = 150_000
"""The most subjects and rows of a chunk. Judgements: enough for NumPy to pay, and few enough to bound the memory."""
MOST_FAILURES = 16
"""With more failing subjects than this in one chunk, the method is at fault, and the run must fail. A judgement."""

Arrays = TypeVar("Arrays")
Tables = dict[str, pd.DataFrame]
Cuts = tuple[str, ...]
"""The first subject of each chunk after the first."""


@dataclass(frozen=True)
class Chunk:
    """All that a worker needs; it has no access to the site."""

    forecaster: Forecaster
    frames: Frames
    context: Context
    learned: Any


class Pieces:
    """A table, cut by subject into numbered pieces. A row without a subject belongs to every piece."""

    def __init__(self, whole: pd.DataFrame, subject: str, cuts: Cuts) -> None:
        self.whole, self._rows = whole, []
        if cuts and subject in whole and len(whole):
            codes, names = pd.factorize(whole[subject])
            numbers = np.searchsorted(np.array(cuts, object), names.to_numpy(object), side="right")
            numbers = np.append(numbers, -1).astype(np.int32)[codes]
            order = np.argsort(numbers, kind="stable")
            shared, *own = np.split(order, np.searchsorted(numbers[order], np.arange(len(cuts) + 1)))
            self._rows = [np.union1d(shared, rows) if len(shared) else rows for rows in own]

    def __getitem__(self, number: int) -> pd.DataFrame:
        return self.whole.take(self._rows[number]).reset_index(drop=True) if self._rows else self.whole


def chunks_of(forecaster: Forecaster, frames: Frames, context: Context) -> Iterator[Chunk]:
    """Learn from the whole site, then hand out its subjects in order."""
    frames = {name: frames[name] for name in forecaster.reads}
    subjects = frames[forecaster.reads[0]][forecaster.subject]
    if len(subjects):
        learned = forecaster.learned_from(frames, context)
        for piece in _split(frames, forecaster.subject, cuts_of(subjects, forecaster.slowness)):
            yield Chunk(forecaster, piece, context, learned)


def forecast_chunk(chunk: Chunk) -> Tables:
    """The chunk's results. If it raises, halve it until the subjects at fault are found, and mark only those."""
    forecaster, results, failures = chunk.forecaster, [], 0
    waiting = [chunk.frames]
    while waiting:
        frames = waiting.pop()
        try:
            results.append(forecaster.forecast(frames, chunk.context, chunk.learned))
        except MemoryError:
            raise
        except Exception as error:
            subjects = sorted(frames[forecaster.reads[0]][forecaster.subject].unique())
            if len(subjects) > 1:
                waiting += reversed(list(_split(frames, forecaster.subject, (subjects[len(subjects) // 2],))))
                continue
            failures += 1
            if failures > MOST_FAILURES:
                raise
            results.append(_failed(forecaster, frames, error))
    return results[0] if len(results) == 1 else joined(results)


def joined(results: Sequence[Tables]) -> Tables:
    names = dict.fromkeys(name for tables in results for name, frame in tables.items() if len(frame))
    return {
        name: pd.concat([tables[name] for tables in results if len(tables.get(name, ()))], ignore_index=True)
        for name in names
    }


def joined_arrays(chunks: Sequence[Arrays]) -> Arrays:
    """One dataclass of arrays from those of several chunks, each field joined along its first axis."""
    return type(chunks[0])(**{name: np.concatenate([vars(each)[name] for each in chunks]) for name in vars(chunks[0])})


def cuts_of(subjects: pd.Series, slowness: float) -> Cuts:
    """Within the range of allowed sizes, a cut falls on the subject with the least hash.

    New rows therefore seldom move a cut, and the chunks that they do not touch are found in the cache.
    """
    rows = subjects.value_counts(sort=False).sort_index()
    filled = np.cumsum(slowness * np.maximum(rows.to_numpy() / CHUNK_ROWS, 1 / CHUNK_SUBJECTS))
    hashes = pd.util.hash_array(rows.index.to_numpy(object), categorize=False)
    cuts, start = [], 0
    while start < len(rows) - 1 and filled[-1] - (done := filled[start - 1] if start else 0.0) > 1.001:
        first, last = np.searchsorted(filled, done + np.array([0.6, 1.0])).clip(start + 1, len(rows) - 1)
        start = first + np.argmin(hashes[first : last + 1])
        cuts.append(rows.index[start])
    return tuple(cuts)


def _split(frames: Frames, subject: str, cuts: Cuts) -> Iterator[Frames]:
    pieces = {name: Pieces(frame, subject, cuts) for name, frame in frames.items()}
    return ({name: each[number] for name, each in pieces.items()} for number in range(len(cuts) + 1))


def _failed(forecaster: Forecaster, frames: Frames, error: Exception) -> Tables:
    key, records = RESULTS[forecaster.answers].key, frames[forecaster.reads[0]]
    rows = records[[name for name in key if name in records]].drop_duplicates()
    implied = {"parameter": COST_PARAMETER, "scenario": MEASURED}
    rows = rows.assign(**{name: value for name, value in implied.items() if name in key and name not in rows})
    note = f"The method could not be computed from these records ({type(error).__name__}: {error})."
    failed = [rows.assign(method=method, status="failed", note=note) for method in forecaster.methods]
    return {forecaster.answers: pd.concat(failed, ignore_index=True)}

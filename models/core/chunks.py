"""Cuts a forecaster's work into chunks of subjects, and keeps one bad subject from sinking the rest."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...schemas.arrays import Ints
from ...schemas.catalog import RESULTS
from ...schemas.inputs import COST_PARAMETER, MEASURED
from .forecaster import Context, Forecaster, Frames

CHUNK_SUBJECTS = 5_000
CHUNK_ROWS = 150_000
"""The most subjects and rows of a chunk. Judgements: enough for NumPy to pay, and few enough to bound the memory."""
MOST_FAILURES = 16
"""With more failing subjects than this in one chunk, the method is at fault, and the run must fail. A judgement."""

Tables = dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Chunk:
    """All that a worker needs; it has no access to the site."""

    forecaster: Forecaster
    frames: Frames
    context: Context
    learned: Any


class Split:
    """Some tables, cut by subject into numbered pieces. A piece is made only when it is asked for."""

    def __init__(self, frames: Frames, subject: str, cuts: list[str] | None = None) -> None:
        """`cuts` has the first subject of each piece after the first; by default they follow from the first table."""
        first = next(iter(frames.values()))[subject]
        cuts = _cuts(first) if cuts is None else cuts
        self.frames, self.count = frames, (len(cuts) + 1) * bool(len(first))
        self._rows = {
            name: _rows_of_pieces(frame[subject], cuts) for name, frame in frames.items() if cuts and subject in frame
        }

    def piece(self, number: int) -> Frames:
        return {
            name: frame.take(self._rows[name][number]).reset_index(drop=True) if name in self._rows else frame
            for name, frame in self.frames.items()
        }


def chunks_of(forecaster: Forecaster, frames: Frames, context: Context) -> Iterator[Chunk]:
    """Learn from the whole site, then hand out its subjects in order."""
    split = Split({name: frames[name] for name in forecaster.reads}, forecaster.subject)
    learned = learned_from(split, forecaster, context)
    return (Chunk(forecaster, split.piece(number), context, learned) for number in range(split.count))


def learned_from(split: Split, forecaster: Forecaster, context: Context) -> Any:
    return forecaster.learn(split.frames, context) if forecaster.learn and split.count else None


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
                halves = Split(frames, forecaster.subject, [subjects[len(subjects) // 2]])
                waiting += [halves.piece(1), halves.piece(0)]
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


def _cuts(subjects: pd.Series) -> list[str]:
    """The first subject of each chunk after the first.

    Within the range of allowed sizes, a cut falls on the subject with the least hash. New rows therefore seldom
    move a cut, and the chunks that they do not touch are found in the cache.
    """
    rows = subjects.value_counts(sort=False).sort_index()
    filled = np.cumsum(np.maximum(rows.to_numpy() / CHUNK_ROWS, 1 / CHUNK_SUBJECTS))
    hashes = pd.util.hash_array(rows.index.to_numpy(object), categorize=False)
    cuts, start = [], 0
    while start < len(rows) - 1 and filled[-1] - (done := filled[start - 1] if start else 0.0) > 1.001:
        first, last = np.searchsorted(filled, done + np.array([0.6, 1.0])).clip(start + 1, len(rows) - 1)
        start = first + np.argmin(hashes[first : last + 1])
        cuts.append(rows.index[start])
    return cuts


def _rows_of_pieces(subjects: pd.Series, cuts: list[str]) -> list[Ints]:
    """A row without a subject belongs to every piece."""
    codes, names = pd.factorize(subjects)
    numbers = np.append(np.searchsorted(np.array(cuts, object), names.to_numpy(object), side="right"), -1)[codes]
    order = np.argsort(numbers, kind="stable")
    shared, *own = np.split(order, np.searchsorted(numbers[order], np.arange(len(cuts) + 1)))
    return [np.union1d(shared, rows) if len(shared) else rows for rows in own]


def _failed(forecaster: Forecaster, frames: Frames, error: Exception) -> Tables:
    key, records = RESULTS[forecaster.answers].key, frames[forecaster.reads[0]]
    rows = records[[name for name in key if name in records]].drop_duplicates()
    implied = {"parameter": COST_PARAMETER, "scenario": MEASURED}
    rows = rows.assign(**{name: value for name, value in implied.items() if name in key and name not in rows})
    note = f"The method could not be computed from these records ({type(error).__name__}: {error})."
    failed = [rows.assign(method=method, status="failed", note=note) for method in forecaster.methods]
    return {forecaster.answers: pd.concat(failed, ignore_index=True)}

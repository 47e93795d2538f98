"""Derived Parquet files, named by a digest of all that they depend on, so that a run redoes only what changed.

Each step of a run has a folder of pieces. A piece is a folder of Parquet files with a manifest of their checksums.
Whatever is missing or damaged is computed again, so the cache can only ever cost time.
"""

import hashlib
import json
import shutil
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import xxhash

from ..schemas.catalog import PUBLISHED
from ..schemas.table import Table
from .arrow import read_parquet, write_parquet
from .current import dataset_loads, export_current
from .sql import Connection

Files = dict[str, list[Path]]
"""The Parquet files that hold each table."""

_MANIFEST = "manifest"
_ARRAYS = "arrays.npz"
_RELEASE = "release"
_STEPS = ("input", "forecast-", "plan-", "names-", "history-", "backtest")
"""How the folders of steps begin. Only these are cleared, since the cache may be a link to a folder with other uses."""


def digest(*parts: str | bytes) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        content = part.encode() if isinstance(part, str) else part
        hashed.update(len(content).to_bytes(8) + content)
    return hashed.hexdigest()[:32]


def frame_digest(frame: pd.DataFrame) -> str:
    return rows_digest(pa.Table.from_pandas(frame, preserve_index=False))


def rows_digest(rows: pa.Table) -> str:
    stream, rows = pa.BufferOutputStream(), rows.combine_chunks()
    with pa.ipc.new_stream(stream, rows.schema) as writer:
        writer.write_table(rows)
    return xxhash.xxh3_128_hexdigest(memoryview(stream.getvalue()))


@cache
def code_digest() -> str:
    """Changes with any upgrade or edit that could change an answer."""
    root = Path(__file__).resolve().parent.parent
    folders = ("schemas", "intake", "models", "warehouse", "flows")
    sources = sorted(path for folder in folders for path in (root / folder).rglob("*.py"))
    return digest(*(path.read_bytes() for path in sources), *map(version, ("numpy", "scipy", "pandas")))


def checksum(path: Path) -> str:
    """Every run checks the whole cache for damage, so speed matters more than secrecy."""
    with path.open("rb", buffering=0) as file:
        return hashlib.file_digest(file, xxhash.xxh3_128).hexdigest()


def write_record(path: Path, content: object) -> None:
    """Write JSON under a digest of itself and of its place, by which `read_record` knows that it is intact."""
    text = json.dumps(content)
    _remove(path)
    path.write_text(f"{digest(*path.parts[-3:], text)}\n{text}", encoding="ascii", newline="\n")


def read_record(path: Path) -> Any:
    """What `write_record` wrote there, or None if it is missing or damaged."""
    try:
        seal, _, text = path.read_text(encoding="ascii").partition("\n")
    except (OSError, ValueError):
        return None
    return json.loads(text) if seal == digest(*path.parts[-3:], text) else None


def step_of(path: Path) -> Path:
    """The folder of the step that a cached file belongs to."""
    return path.parent.parent


def read_table(files: Files, table: Table) -> pd.DataFrame:
    return read_parquet(files.get(table.name, []), table)


@dataclass(frozen=True)
class Cache:
    folder: Path

    def inputs(self, db: Connection) -> Files:
        """The current rows of each dataset that has any. A run begins here, so another release's files are dropped."""
        if read_record(self.folder / _RELEASE) != code_digest():
            _make_folder(self.folder)
            for step in filter(lambda path: path.name.startswith(_STEPS), self.folder.iterdir()):
                _remove(step)
            write_record(self.folder / _RELEASE, code_digest())
        files: Files = {}
        for name, loads in dataset_loads(db).items():
            step, key = f"input-{name}", digest(code_digest(), loads)
            self.ensure(step, key, name, partial(export_current, db, name))
            files |= self.finish(step, key, [key])
        return files

    def has(self, step: str, key: str) -> bool:
        """Whether the piece is there, with every byte as it was written."""
        piece = self.folder / step / key
        manifest = read_record(piece / _MANIFEST)
        try:
            return manifest is not None and all(checksum(piece / name) == manifest[name] for name in manifest)
        except OSError:
            return False

    def ensure(self, step: str, key: str, table: str, write: Callable[[Path], int]) -> None:
        """Unless the piece is there, have `write` make its one file. It returns zero if there were no rows."""
        if not self.has(step, key):
            path = self._begin(step, key) / f"{table}.parquet"
            self._seal(step, key, [path.name] if write(path) else [])

    def put(
        self, step: str, key: str, tables: Mapping[str, pd.DataFrame], declared: Mapping[str, Table] = PUBLISHED
    ) -> None:
        piece = self._begin(step, key)
        filled = {name: piece / f"{name}.parquet" for name, frame in tables.items() if len(frame)}
        with ThreadPoolExecutor(2) as both:
            list(both.map(lambda name: write_parquet(tables[name], declared[name], filled[name]), filled))
        self._seal(step, key, [path.name for path in filled.values()])

    def put_arrays(self, step: str, key: str, arrays: Mapping[str, Any]) -> None:
        np.savez(self._begin(step, key) / _ARRAYS, allow_pickle=False, **arrays)
        self._seal(step, key, [_ARRAYS])

    def arrays(self, step: str, key: str) -> dict[str, np.ndarray] | None:
        if not self.has(step, key):
            return None
        with np.load(self.folder / step / key / _ARRAYS) as arrays:
            return dict(arrays)

    def note(self, step: str, key: str, content: object) -> None:
        """Make this JSON the step's only record."""
        self.keep(step, [])
        write_record(self.folder / step / key, content)

    def recall(self, step: str, key: str) -> Any:
        return read_record(self.folder / step / key)

    def name_of(self, path: Path) -> str:
        """A cached file's name, which stays when the site is moved."""
        return str(path.relative_to(self.folder))

    def keep(self, step: str, pieces: list[str]) -> None:
        """Drop all the step's other pieces."""
        folder = self.folder / step
        _make_folder(folder)
        for path in set(folder.iterdir()) - {folder / piece for piece in pieces}:
            _remove(path)

    def finish(self, step: str, key: str, pieces: list[str]) -> Files:
        """Record which pieces make up the step's answer for this key, drop all others, and give the answer's files."""
        self.keep(step, pieces)
        write_record(self.folder / step / f"{key}.index", pieces)
        return self._files(step, pieces)

    def finished(self, step: str, key: str) -> Files | None:
        """The step's answer for this key, if all its pieces are intact."""
        pieces = read_record(self.folder / step / f"{key}.index")
        if pieces is None or not all(self.has(step, piece) for piece in pieces):
            return None
        return self._files(step, pieces)

    def _begin(self, step: str, key: str) -> Path:
        _make_folder(self.folder / step)
        _make_empty(self.folder / step / key)
        return self.folder / step / key

    def _seal(self, step: str, key: str, names: Iterable[str]) -> None:
        """The manifest comes last, so a piece that a crash left half written never counts."""
        piece = self.folder / step / key
        write_record(piece / _MANIFEST, {name: checksum(piece / name) for name in names})

    def _files(self, step: str, pieces: list[str]) -> Files:
        parts = []
        for piece in (self.folder / step / name for name in pieces):
            if (manifest := read_record(piece / _MANIFEST)) is None:
                raise OSError(f"{self.folder} was changed during the run. Run again.")
            parts.append({Path(name).stem: [piece / name] for name in manifest})
        return merged(parts)


def merged(parts: Iterable[Files]) -> Files:
    files: Files = {}
    for part in parts:
        for name, paths in part.items():
            files.setdefault(name, []).extend(paths)
    return files


def _make_folder(folder: Path) -> None:
    """Safe for several threads: it removes only a file or a broken link that stands in the folder's place."""
    if not folder.is_dir():
        with suppress(IsADirectoryError, PermissionError):
            folder.unlink(missing_ok=True)
        folder.mkdir(parents=True, exist_ok=True)


def _make_empty(folder: Path) -> None:
    _remove(folder)
    folder.mkdir(parents=True)


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)

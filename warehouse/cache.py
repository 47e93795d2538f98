"""Derived Parquet files, named by a digest of all that they depend on, so that a run redoes only what changed."""

import hashlib
import json
import shutil
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pyarrow as pa

from ..schemas.catalog import PUBLISHED
from ..schemas.table import Table
from .arrow import read_parquet, write_parquet
from .current import dataset_loads, export_current
from .sql import Connection

Files = dict[str, list[Path]]
"""The Parquet files that hold each table."""


def digest(*parts: str | bytes) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        content = part.encode() if isinstance(part, str) else part
        hashed.update(len(content).to_bytes(8) + content)
    return hashed.hexdigest()[:32]


def frame_digest(frame: pd.DataFrame) -> str:
    stream = pa.BufferOutputStream()
    rows = pa.Table.from_pandas(frame, preserve_index=False).combine_chunks()
    with pa.ipc.new_stream(stream, rows.schema) as writer:
        writer.write_table(rows)
    return hashlib.sha256(memoryview(stream.getvalue())).hexdigest()


@cache
def code_digest() -> str:
    """Changes with any upgrade or edit that could change an answer."""
    root = Path(__file__).resolve().parent.parent
    sources = sorted(path for folder in ("schemas", "models", "warehouse") for path in (root / folder).rglob("*.py"))
    return digest(*(path.read_bytes() for path in sources), *map(version, ("numpy", "scipy", "pandas", "statsmodels")))


def read_table(files: Files, table: Table) -> pd.DataFrame:
    return read_parquet(files.get(table.name, []), table)


@dataclass(frozen=True)
class Cache:
    folder: Path

    def inputs(self, db: Connection) -> Files:
        """The current rows of each dataset that has any."""
        folder = self.folder / "inputs"
        folder.mkdir(parents=True, exist_ok=True)
        paths = {
            name: folder / f"{name}-{digest(code_digest(), loads)}.parquet"
            for name, loads in dataset_loads(db).items()
            if loads
        }
        _clear(folder, paths.values())
        for name, path in paths.items():
            if not path.exists():
                export_current(db, name, path)
        return {name: [path] for name, path in paths.items()}

    def has(self, step: str, key: str) -> bool:
        return (self.folder / step / key).is_dir()

    def put(self, step: str, key: str, tables: Mapping[str, pd.DataFrame]) -> None:
        aside = self.folder / step / f"{key}.new"
        shutil.rmtree(aside, ignore_errors=True)
        aside.mkdir(parents=True)
        for name, frame in tables.items():
            if len(frame):
                write_parquet(frame, PUBLISHED[name], aside / f"{name}.parquet")
        aside.replace(aside.with_name(key))

    def finish(self, step: str, key: str, pieces: list[str]) -> None:
        """Record which pieces make up the step's answer for this key, and drop all others."""
        folder = self.folder / step
        folder.mkdir(parents=True, exist_ok=True)
        _clear(folder, [folder / piece for piece in pieces])
        (folder / "index.new").write_text(json.dumps(pieces))
        (folder / "index.new").replace(folder / f"{key}.json")

    def finished(self, step: str, key: str) -> Files | None:
        try:
            pieces = json.loads((self.folder / step / f"{key}.json").read_text())
        except (FileNotFoundError, ValueError):
            return None
        if not all(self.has(step, piece) for piece in pieces):
            return None
        return merged({path.stem: [path] for path in (self.folder / step / piece).iterdir()} for piece in pieces)


def merged(parts: Iterable[Files]) -> Files:
    files: Files = {}
    for part in parts:
        for name, paths in part.items():
            files.setdefault(name, []).extend(paths)
    return files


def _clear(folder: Path, keep: Iterable[Path]) -> None:
    """Indexes go first, and a piece loses its name before its files, so that a crash leaves none half there."""
    for path in sorted(set(folder.iterdir()) - set(keep), key=Path.is_dir):
        if path.is_dir():
            shutil.rmtree(path if path.suffix else path.replace(path.with_suffix(".old")))
        else:
            path.unlink()

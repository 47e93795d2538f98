"""Writes the cached tables into the next publication on a thread of its own, while the run is still forecasting.

The models hold Python's lock most of the time, and DuckDB and Arrow do not, so this uses a core that would be idle.
On a large site the draft starts as a copy of the last publication, in which only changed files are replaced.
"""

import os
import shutil
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import date
from itertools import accumulate
from pathlib import Path

import pyarrow.parquet as pq

from ..schemas.catalog import INPUTS, KEPT, PUBLISHED, RESULTS
from ..schemas.site import Site
from .arrow import flush
from .cache import Files, step_of
from .earlier import Contents, copy_earlier
from .publish import PARQUET, attach, detach, emptying, parquet_file
from .splice import join_parquet
from .sql import connect, literal, names, parquet_source, plain_errors, scalar, stamped, transaction

_FILE = "draft.duckdb"
"""Not the final name, or after a crash `swap.mend` could take a half-changed copy for a finished publication."""

_SLOW_COMPRESSION = "alp, alprd, chimp, patas, fsst"
"""Without these, a made-up site of 3 million published rows took 17% less CPU time, for a database 26% larger."""

_MEMORY_LIMIT = "500MB"
"""A judgement: it comes on top of the models' memory, and DuckDB writes out what does not fit."""

_CHECKPOINT_BYTES = 1_000_000
"""A judgement: less new Parquet than this is not worth compressing before the end."""


class Draft:
    """`offer` returns at once. An error on the thread is raised by `finish`."""

    def __init__(self, site: Site, aside: Path, run_id: int, as_of: date, last_run_id: int) -> None:
        self.path, self.run_id, self.as_of = aside / _FILE, run_id, as_of
        self.contents: Contents = {}
        """The cached files that each table of the database holds."""
        self._exported: Files = {}
        self._of_last_run: set[str] = set()
        self._db = connect()
        self._thread = ThreadPoolExecutor(1, "draft")
        self._jobs: list[Future[None]] = []
        self._later(self._begin, site, last_run_id)

    def offer(self, files: Files, *, is_whole: bool) -> None:
        """Take in these tables as they stand. Unless `is_whole`, other steps may yet add files to each."""
        files = _own(files)
        self._later(self._fill, files, is_whole)
        if is_whole:
            self._later(self._export, files)

    def wait_for_folder(self) -> None:
        """After this, other files can be written beside the draft."""
        self._jobs[0].result()

    def finish(self, files: Files) -> None:
        """Make the draft hold exactly these files and let go of it, so that the ledger's tables can be added."""
        self._later(self._complete, _own({name: [] for name in PUBLISHED} | files))
        for job in self._jobs:
            job.result()
        self.close()

    def close(self) -> None:
        self._thread.shutdown(cancel_futures=True)
        self._db.close()

    def _later(self, job: Callable[..., None], *arguments: object) -> None:
        before = self._jobs[-1:]

        def attempt() -> None:
            for earlier in before:
                earlier.result()
            with plain_errors(self.path, "The previous publication stands."):
                job(*arguments)

        self._jobs.append(self._thread.submit(attempt))

    def _begin(self, site: Site, last_run_id: int) -> None:
        shutil.rmtree(self.path.parent, ignore_errors=True)
        (self.path.parent / PARQUET).mkdir(parents=True)
        self.contents = copy_earlier(site, last_run_id, self.path)
        self._of_last_run = {name for name, held in self.contents.items() if held and name in RESULTS}
        self._db.execute(
            f"""
            set threads = {max((os.cpu_count() or 1) // 2, 1)}; set memory_limit = '{_MEMORY_LIMIT}';
            set temp_directory = {literal(self.path.with_suffix(".tmp"))};
            set disabled_compression_methods = '{_SLOW_COMPRESSION}'
            """
        )
        attach(self._db, self.path)
        if not self.contents:
            self.contents = {name: {} for name in PUBLISHED}
            with transaction(self._db):
                self._db.execute("; ".join(map(emptying, PUBLISHED.values())))

    def _complete(self, files: Files) -> None:
        """The run now waits for the draft, so this takes every core."""
        self._db.execute("reset threads")
        with ThreadPoolExecutor(1) as beside:
            exported = beside.submit(self._export, files)
            self._fill(files, is_whole=True)
            exported.result()
        detach(self._db)

    def _fill(self, files: Files, is_whole: bool) -> None:
        """A table loses the files that no longer belong in it, and gets those that it lacks."""
        if sum([self._drop_outdated(name, paths, is_whole) for name, paths in files.items()]):
            self._db.execute("checkpoint publication")  # This frees their space for the rows that follow.
        # One transaction at a time: in a database with no log, DuckDB can lose one that ends during a checkpoint.
        with transaction(self._db):
            written = sum([self._add(name, paths) for name, paths in files.items()])
        if written >= _CHECKPOINT_BYTES:
            self._db.execute("checkpoint publication")

    def _drop_outdated(self, name: str, paths: list[Path], is_whole: bool) -> int:
        """Of a table that is not whole yet, only the steps that have given their files are judged."""
        held, wanted, steps = self.contents[name], set(map(str, paths)), set(map(step_of, paths))
        outdated = {path for path in held if path not in wanted and (is_whole or step_of(Path(path)) in steps)}
        if outdated and outdated == held.keys():
            self._db.execute(emptying(PUBLISHED[name]))
        elif outdated:
            # DuckDB may renumber a table's rows, but keeps them in order. So a file's rows are found by their place.
            places = [(end - held[path], end - 1) for path, end in zip(held, accumulate(held.values()), strict=True)]
            row_at = f"(select rowid from publication.{name} limit 1 offset ?)"
            for path, place in reversed(list(zip(held, places, strict=True))):
                if path in outdated:
                    first, last = (scalar(self._db, f"select {row_at}", at) for at in place)
                    self._db.execute(f"delete from publication.{name} where rowid between {first} and {last}")
        self.contents[name] = {path: rows for path, rows in held.items() if path not in outdated}
        return len(outdated)

    def _add(self, name: str, paths: list[Path]) -> int:
        """Returns about how many bytes were written."""
        new, written = [path for path in paths if str(path) not in self.contents[name]], 0
        if name in self._of_last_run and self.contents[name]:
            # Results that a run found in the cache are this run's all the same.
            self._db.execute(f"update publication.{name} set run_id = {self.run_id}")
            self._db.execute(f"update publication.{name} set as_of = $day where as_of <> $day", {"day": self.as_of})
            written += _CHECKPOINT_BYTES
        if new:
            rows = stamped(new, self.run_id, self.as_of) if name in RESULTS else f"from {parquet_source(new)}"
            self._db.execute(f"insert into publication.{name} select {names(PUBLISHED[name].names)} from ({rows})")
        self._of_last_run.discard(name)
        self.contents[name] |= {str(path): pq.read_metadata(path).num_rows for path in new}
        return written + sum(path.stat().st_size for path in new)

    def _export(self, files: Files) -> None:
        """The Parquet file of each input, result and history, straight from the cache."""
        for name, paths in files.items():
            if paths == self._exported.get(name, []):
                continue
            target = parquet_file(self.path.parent, PUBLISHED[name])
            if not paths:
                target.unlink()
            elif name in INPUTS:
                flush(shutil.copyfile(paths[0], target))
            else:
                stamp = {"run_id": self.run_id, "as_of": self.as_of} if name in RESULTS else {}
                join_parquet(paths, stamp, target)
                flush(target)
            self._exported[name] = paths


def _own(files: Files) -> Files:
    """Those of the tables that the draft fills."""
    return {name: list(paths) for name, paths in files.items() if name in PUBLISHED and name not in KEPT}

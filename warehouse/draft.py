"""Writes the cached tables into the next publication on a thread of its own, while the run is still forecasting.

The models hold Python's lock most of the time, and DuckDB and Arrow do not, so this uses a core that would be idle.
On a large site the draft starts as a copy of the last publication, whose unchanged tables are kept.
"""

import os
import shutil
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import date
from pathlib import Path

from ..schemas.catalog import HISTORY, INPUTS, KEPT, PUBLISHED, RESULTS
from ..schemas.site import Site
from .arrow import flush
from .cache import Files
from .earlier import Contents, copy_earlier
from .publish import PARQUET, attach, detach, emptying, parquet_file, stamped
from .splice import join_parquet
from .sql import connect, literal, names, parquet_source, plain_errors, transaction

_FILE = "draft.duckdb"
"""Not the final name, or after a crash `swap.mend` could take a half-changed copy for a finished publication."""

_SLOW_COMPRESSION = "alp, alprd, chimp, patas, fsst"
"""Without these, a made-up site of 3 million published rows took 17% less CPU time, for a database 26% larger."""

_MEMORY_LIMIT = "500MB"
"""A judgement: it comes on top of the models' memory, and DuckDB writes out what does not fit."""

_CHECKPOINT_BYTES = 1_000_000
"""A judgement: less new Parquet than this is not worth compressing before the end."""

_HISTORIES = {table.name for table in HISTORY.values()}
_FROM_LEDGER = KEPT.keys() - _HISTORIES


class Draft:
    """Each method but `finish` and `close` returns at once. An error on the thread is raised by `finish`."""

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
        """Take in these tables as they stand. Unless `is_whole`, more files may yet be added to each."""
        files = {name: list(paths) for name, paths in files.items() if name in PUBLISHED and name not in _FROM_LEDGER}
        self._later(self._fill, files, is_whole)
        if is_whole:
            self._later(self._export, files)

    def finish(self, files: Files) -> None:
        """Make the draft hold exactly these files and let go of it, so that the ledger's tables can be added."""
        self.offer({name: [] for name in PUBLISHED} | files, is_whole=True)
        self._later(detach, self._db)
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
        self._of_last_run = self.contents.keys() & RESULTS.keys()
        self._db.execute(
            f"""
            set threads = {max((os.cpu_count() or 1) // 2, 1)}; set memory_limit = '{_MEMORY_LIMIT}';
            set temp_directory = {literal(self.path.with_suffix(".tmp"))};
            set disabled_compression_methods = '{_SLOW_COMPRESSION}'
            """
        )
        attach(self._db, self.path)
        if not self.contents:
            self.contents = {name: [] for name in PUBLISHED}
            with transaction(self._db):
                self._db.execute("; ".join(map(emptying, PUBLISHED.values())))

    def _fill(self, files: Files, is_whole: bool) -> None:
        """A table gets only the files that it lacks, unless it holds some that no longer belong in it."""
        wanted = {name: [str(path) for path in paths] for name, paths in files.items()}
        for name in files.keys() & _HISTORIES:
            self._drop_old_runs(name, files[name])
        if not is_whole:  # A copied table that begins with these files may yet turn out unchanged.
            wanted = {name: paths for name, paths in wanted.items() if not _begins_with(self.contents[name], paths)}
        if outdated := [name for name, paths in wanted.items() if not _begins_with(paths, self.contents[name])]:
            self.contents |= {name: [] for name in outdated}
            self._of_last_run -= set(outdated)
            # The checkpoint frees their space for the rows that follow.
            self._db.execute("; ".join([*(emptying(PUBLISHED[name]) for name in outdated), "checkpoint publication"]))
        written = 0
        with transaction(self._db):
            for name, paths in wanted.items():
                if name in self._of_last_run and paths:
                    self._restamp(name)
                    written += _CHECKPOINT_BYTES
                self._of_last_run.discard(name)
                if new := files[name][len(self.contents[name]) :]:
                    rows = stamped(new, self.run_id, self.as_of) if name in RESULTS else f"from {parquet_source(new)}"
                    self._db.execute(
                        f"insert into publication.{name} select {names(PUBLISHED[name].names)} from ({rows})"
                    )
                    written += sum(path.stat().st_size for path in new)
                self.contents[name] = paths
        if written >= _CHECKPOINT_BYTES:
            self._db.execute("checkpoint publication")

    def _drop_old_runs(self, name: str, paths: list[Path]) -> None:
        """A history loses its oldest run as it gains one, which must not count as a change to all of it."""
        held = self.contents[name]
        if paths and str(paths[0]) in held[1:]:
            oldest = f"select min(run_id) from {parquet_source(paths[:1])}"
            self._db.execute(f"delete from publication.{name} where run_id < ({oldest})")
            self.contents[name] = held[held.index(str(paths[0])) :]

    def _restamp(self, name: str) -> None:
        """Results that a run found in the cache are this run's all the same."""
        self._db.execute(f"update publication.{name} set run_id = {self.run_id}")
        self._db.execute(f"update publication.{name} set as_of = $day where as_of <> $day", {"day": self.as_of})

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
                join_parquet(paths, PUBLISHED[name], stamp, target)
                flush(target)
            self._exported[name] = paths


def _begins_with(paths: list[str], first: list[str]) -> bool:
    return paths[: len(first)] == first

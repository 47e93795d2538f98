"""The steps from the inbox to the working database: load, validate, store."""

import hashlib
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

from ..intake.inbox import InboxFile, inbox_fault, list_inbox
from ..intake.names.headers import dataset_named
from ..intake.profiles.profile import Profile, read_profiles
from ..schemas.files import Reading, combined, rules_for
from ..schemas.site import Site
from ..warehouse import loads, runs
from ..warehouse.cache import digest
from ..warehouse.database import working
from ..warehouse.loads import FileVersion
from ..warehouse.sources import removed_sources
from .progress import SharedProgress
from .rereading import to_read_again
from .run import Run
from .signatures import age_seconds, is_being_written, signature, signatures
from .workers import thread_count

BATCH_BYTES = 200_000_000
"""Files are taken through the three steps in batches of about this size, which bounds memory. A judgement."""

RETRY_SECONDS = (0.2, 1.0)
"""Pauses before a file that cannot be opened is tried again. A judgement: shares and scanners let go quickly."""

MANUAL_SETTLE_SECONDS = 1
"""A judgement: someone who starts a run is waiting for it, and has seen the copy finish."""

_SIDE_BY_SIDE = (".csv", ".tsv", ".txt", ".parquet")
"""Parsing these is mostly Arrow's work, outside Python's lock. A workbook may take 1.5 GB, so it is read alone."""

T = TypeVar("T")


@dataclass(frozen=True)
class Arrival:
    """A file that is due to be read, and later what it gave."""

    path: Path
    version: FileVersion
    size: int = 0
    signature: str = ""
    readings: tuple[Reading, ...] = ()


def find_arrivals(run: Run) -> list[list[Arrival]]:
    """The new and changed files in loading order, in batches."""
    with working(run.site.database) as db:
        known = loads.known_digests(db)
        settings = settings_digest(run.site)
        files = list_inbox(run.site.inbox)
        if fault := inbox_fault(run.site.inbox):
            run.progress.tell(fault)
        sources = [source.file for source in run.site.settings.sources]
        run.notes.extend(removed_sources(db, sources))
        loads.note_present(db, [*(file.name for file in files), *sources])
        profiles = read_profiles(run.site.profiles)
        seen = [
            _sight(run, file, stamp, known, settings, profiles) for file, stamp in _finished_files(run, files, known)
        ]
        run.taken.update({one.version.file: one.signature for one in seen if one.signature})
        digests = {
            (one.version.file, one.signature): one.version.content_digest for one in seen if one.version.content_digest
        }
        if digests != known:
            loads.remember_digests(db, digests)
        skipped = [file.name for file in files if combined(rules_for(file.name, run.site.settings.files)).skip]
        due = set(loads.needing_a_read(db, [one.version for one in seen], skipped))
        again = to_read_again(run, db, [one for one in seen if one.version not in due], partial(_read, run))
    return list(_batches([one for one in seen if one.version in due or one.version.file in again]))


def _read(run: Run, arrival: Arrival) -> list[Reading]:
    from ..intake.reader import read_file

    return read_file(arrival.path, arrival.version.file, run.site.file_rules, read_profiles(run.site.profiles))


def settings_digest(site: Site) -> str:
    """A refused file is read again when this changes. It is published, so secret addresses are left out."""
    return digest(version("wearcast"), site.settings.model_dump_json(exclude={"sources", "publish"}))


def load(run: Run, batch: list[Arrival]) -> list[Arrival]:
    """Parse each file. One that changed meanwhile is still being written, and is left for the next run."""
    read = partial(_loaded, replace(run, progress=SharedProgress(run.progress)))
    with ThreadPoolExecutor(thread_count()) as threads:
        plain = [arrival for arrival in batch if arrival.path.suffix.lower() in _SIDE_BY_SIDE]
        parsed = dict(zip((arrival.path for arrival in plain), threads.map(read, plain), strict=True))
    arrivals = [(one, parsed[one.path] if one.path in parsed else read(one)) for one in batch]
    for arrival in (arrival for arrival, loaded in arrivals if loaded is None):
        _leave(run, arrival.version.file)
    return [loaded for _, loaded in arrivals if loaded is not None]


def _loaded(run: Run, arrival: Arrival) -> Arrival | None:
    run.progress.step(f"Reading {arrival.version.file}")
    if arrival.readings:
        return arrival
    try:
        readings = _patiently(_read, run, arrival)
        return replace(arrival, readings=tuple(readings)) if signature(arrival.path) == arrival.signature else None
    except OSError as error:
        run.taken.pop(arrival.version.file, None)
        return _unopened(arrival, error)


def validate(run: Run, batch: list[Arrival]) -> list[Arrival]:
    if not batch:
        return []
    from ..schemas import validation  # Pandera is slow to import, and many runs have no new file.

    run.progress.step("Validating")
    return [replace(arrival, readings=tuple(map(validation.validate, arrival.readings))) for arrival in batch]


def store(run: Run, batch: list[Arrival]) -> None:
    with working(run.site.database) as db:
        for arrival in batch:
            run.progress.step(f"Storing {arrival.version.file}")
            loads.store_file(db, run.run_id, runs.now(), arrival.version, arrival.readings)


def _finished_files(run: Run, files: list[InboxFile], known: dict[tuple[str, str], str]) -> list[tuple[InboxFile, str]]:
    """The inbox less the files that are still being written, each with its signature, if it has one."""
    stamps = signatures(files)
    new = [file for file in files if file.name in stamps and (file.name, stamps[file.name]) not in known]
    unwatched = [file for file in new if run.request.settled.get(file.name) != stamps[file.name]]
    if unwatched:
        seconds = run.site.settings.schedule.settle_seconds
        if not run.request.is_unattended:
            # A share's clock can be off, so a file's age is trusted only when a person vouches for it by running.
            seconds = min(seconds, MANUAL_SETTLE_SECONDS) - min(age_seconds(file.path) for file in unwatched)
        run.progress.step("Waiting for new files to stand still")
        time.sleep(max(seconds, 0))
    later = signatures(new)
    unfinished = {file.name for file in new if later.get(file.name) != stamps[file.name] or is_being_written(file.path)}
    for name in sorted(unfinished & later.keys()):
        _leave(run, name)
    return [(file, stamps.get(file.name, "")) for file in files if file.name not in unfinished]


def _leave(run: Run, name: str) -> None:
    run.taken.pop(name, None)
    run.progress.tell(f"{name} is still being written; it is left for the next run.")


def _sight(
    run: Run,
    file: InboxFile,
    stamp: str,
    known: dict[tuple[str, str], str],
    settings_digest: str,
    profiles: Sequence[Profile],
) -> Arrival:
    rules = rules_for(file.name, run.site.file_rules)
    folder = combined(rules).dataset or dataset_named(file.name.partition("/")[0])
    settings = (*rules, *(one for one in profiles if folder in (None, one.dataset, *one.also_from)))
    rules_digest = digest(*(one.model_dump_json(exclude={"pattern"}, exclude_defaults=True) for one in settings))
    unread = FileVersion(file.name, None, rules_digest, settings_digest)
    try:
        stamp = stamp or _patiently(signature, file.path)
        content = known.get((file.name, stamp)) or _patiently(_content_digest, file.path)
        return Arrival(file.path, replace(unread, content_digest=content), file.path.stat().st_size, stamp)
    except OSError as error:
        # A passing fault on a file that was read before must not make it a new version when it comes back.
        earlier = next((content for (name, _), content in known.items() if name == file.name), None)
        if earlier:
            run.progress.tell(f"{file.name} cannot be opened now ({error.strerror}); what was loaded from it stands.")
            return Arrival(file.path, replace(unread, content_digest=earlier))
        return _unopened(Arrival(file.path, unread), error)


def _unopened(arrival: Arrival, error: OSError) -> Arrival:
    """Recorded without a digest, so that it is tried again as soon as it opens."""
    refusal = f"The file cannot be opened ({error.strerror or error}). Check its permissions; each run tries it again."
    return replace(
        arrival, version=replace(arrival.version, content_digest=None), readings=(Reading(None, refusal=refusal),)
    )


def _content_digest(path: Path) -> str:
    if not path.is_file():
        raise OSError("it is not a regular file")
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _patiently(action: Callable[..., T], *arguments: object) -> T:
    for pause in RETRY_SECONDS:
        try:
            return action(*arguments)
        except OSError:
            time.sleep(pause)
    return action(*arguments)


def _batches(arrivals: list[Arrival]) -> Iterator[list[Arrival]]:
    """At least one, so that every run shows every stage."""
    batch, size = [], 0
    for arrival in arrivals:
        if batch and size + arrival.size > BATCH_BYTES:
            yield batch
            batch, size = [], 0
        batch.append(arrival)
        size += arrival.size
    yield batch

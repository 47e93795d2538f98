"""The last step: build the publication aside, then rename it into place."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..report.page import write_report
from ..report.workbook import SHEETS, write_workbook
from ..schemas.catalog import HISTORY
from ..schemas.errors import RunError
from ..warehouse import postgres, runs, swap
from ..warehouse import publish as tables
from ..warehouse.cache import Cache, Files
from ..warehouse.database import working
from ..warehouse.draft import Draft
from ..warehouse.earlier import copy_views, remember, remember_views
from ..warehouse.history import keep_history
from ..warehouse.reader import open_publication, open_results
from .run import Outcome, Run
from .surveys import for_publication

_MARKED_BY_PLAN = ("demand_forecasts", "residual_life")
_REPORT, _WORKBOOK = "report.html", "orders.xlsx"


@contextmanager
def drafting(run: Run) -> Iterator[Draft]:
    """The next publication, begun aside. Whatever is not renamed into place by the end is cleared away."""
    with working(run.site.database) as db:
        last_run_id = (runs.last_published(db) or (0,))[0]
    try:
        with closing(Draft(run.site, run.aside, run.run_id, run.as_of, last_run_id)) as draft:
            yield draft
    finally:
        swap.discard(run.aside)


def offer(draft: Draft, files: Files, *, is_whole: bool = False) -> None:
    """Hand the draft what is there before the plan is made, less the tables that the plan writes again."""
    early = {name: paths for name, paths in for_publication(files).items() if name not in _MARKED_BY_PLAN}
    draft.offer(early, is_whole=is_whole)


def offer_decided(run: Run, draft: Draft, files: Files) -> None:
    """Hand the draft tables that will not change again, and the history that they add to."""
    with working(run.site.database) as db:
        history = keep_history(db, Cache(run.site.cache), files, run.run_id, run.as_of, run.site.settings.retention)
    draft.offer(files | history, is_whole=True)


def publish(run: Run, draft: Draft, files: Files) -> Outcome:
    site, aside, files = run.site, run.aside, for_publication(files)
    # The writers mostly work outside Python's lock, so each starts as soon as what it reads is there.
    with working(site.database) as db, ThreadPoolExecutor(3) as beside:
        run.progress.step("Publishing the tables")
        documents = {}
        if run.request.has_documents:
            draft.wait_for_folder()
            documents[_WORKBOOK] = beside.submit(_write_workbook, run, files)
        results = {name: files.get(name, []) for name in HISTORY}
        history = keep_history(db, Cache(site.cache), results, run.run_id, run.as_of, site.settings.retention)
        tally = runs.record_tally(db, run.run_id)
        tables.keep_results(db, files, run.run_id, run.as_of, is_quarterly=run.request.kind == "quarterly")
        draft.finish(files | history)
        tables.add_ledger(db, run.run_id, draft.path, draft.contents)
        database = draft.path.replace(aside / tables.WAREHOUSE)
        run.progress.step("Writing the report and the workbook")
        exports = [
            beside.submit(tables.export_rest, db, aside),
            beside.submit(remember, site, run.run_id, database, draft.contents),
        ]
        if run.request.has_documents:
            documents = {_REPORT: beside.submit(_write_report, run), **documents}
        faults = {name: written.result() for name, written in documents.items()}
        for export in exports:
            export.result()
        swap.swap_tables(aside, site.published)
        if not copy_views(site, aside / tables.VIEWS):
            # DuckDB checks a view against its file, so the views can be made only now.
            tables.build_views(db, site.published, aside)
            remember_views(site, aside / tables.VIEWS)
        written = [name for name in (*documents, tables.VIEWS) if not faults.get(name)]
        swapped = [swap.swap_file(aside / name, site.published) for name in written]
        notes = tuple(filter(None, [*run.notes, *faults.values(), *swapped]))
        runs.end_run(db, run.run_id, "published", " ".join(notes) or None)
        runs.prune(db, site.settings.retention)
    return Outcome(run.run_id, run.as_of, tally, notes)


def publish_to_postgres(run: Run, outcome: Outcome) -> Outcome:
    """Copy the published tables to PostgreSQL. A fault there is only noted: the next run copies everything again."""
    run.progress.step("Publishing to PostgreSQL")
    try:
        postgres.copy_publication(run.site, run.run_id)
    except RunError as error:
        cause = str(error).rstrip(".")
        note = f"PostgreSQL did not take this run: {cause}. The files are published, and the next run tries again."
        return replace(outcome, notes=(*outcome.notes, note))
    return outcome


def _write_report(run: Run) -> str | None:
    with open_publication(run.aside / tables.WAREHOUSE) as source:
        return _fault(_REPORT, partial(write_report, source, run.site.root.name, run.context.settings), run.aside)


def _write_workbook(run: Run, files: Files) -> str | None:
    results = {sheet.table: files.get(sheet.table, []) for sheet in SHEETS}
    with open_results(results, run.run_id, run.as_of) as source:
        return _fault(_WORKBOOK, partial(write_workbook, source, run.site.root.name), run.aside)


def _fault(document: str, write: Callable[[Path], None], folder: Path) -> str | None:
    """Why it could not be drawn, if so. Odd data must not hold back the tables; a full disk must."""
    try:
        write(folder / document)
    except OSError:
        raise
    except Exception as error:
        return f"{document} could not be drawn ({error!r}); any that is there is an earlier run's."
    return None

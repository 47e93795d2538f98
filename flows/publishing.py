"""The last step: build the publication aside, then rename it into place."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

from ..report.page import write_report
from ..report.workbook import write_workbook
from ..schemas.errors import RunError
from ..warehouse import publish as tables
from ..warehouse import runs, swap
from ..warehouse.cache import Files
from ..warehouse.database import working
from ..warehouse.reader import open_publication
from .run import Outcome, Run

REPORT, WORKBOOK = "report.html", "orders.xlsx"


def publish(run: Run, files: Files) -> Outcome:
    site, aside = run.site, run.aside
    try:
        with working(site.database) as db:
            run.progress.step("Publishing the tables")
            tally = runs.record_tally(db, run.run_id)
            tables.keep_results(db, files, run.run_id, run.as_of, is_quarterly=run.request.kind == "quarterly")
            tables.build(db, site, files, run.run_id, run.as_of, aside)
            run.progress.step("Writing the report and the workbook")
            with ThreadPoolExecutor(1) as beside:
                exported = beside.submit(tables.export_parquet, db, files, aside)
                unwritten = _write_documents(run)
                exported.result()
            swap.swap_tables(aside, site.published)
            # DuckDB checks a view against its file, so the views can be made only now.
            tables.build_views(db, site.published, aside)
            written = [name for name in (REPORT, WORKBOOK, tables.VIEWS) if name not in unwritten]
            swapped = [swap.swap_file(aside / name, site.published) for name in written]
            notes = (*unwritten.values(), *filter(None, swapped))
            runs.end_run(db, run.run_id, "published", " ".join(notes) or None)
            runs.prune(db, site.settings.retention)
    finally:
        swap.discard(aside)
    return Outcome(run.run_id, run.as_of, tally, notes)


def _write_documents(run: Run) -> dict[str, str]:
    """Why each document that could not be drawn was not. Odd data must not hold back the tables; a full disk must."""
    unwritten, name = {}, run.site.root.name
    with open_publication(run.aside / tables.WAREHOUSE) as publication:
        for document, write in {
            REPORT: partial(write_report, publication, name, run.context.settings),
            WORKBOOK: partial(write_workbook, publication, name),
        }.items():
            try:
                write(run.aside / document)
            except Exception as error:
                if isinstance(error, OSError) or isinstance(error.__context__, OSError):
                    raise RunError(f"{document} could not be written: {error}") from error
                unwritten[document] = (
                    f"{document} could not be drawn ({error!r}); any that is there is an earlier run's."
                )
    return unwritten

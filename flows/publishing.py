"""The last step: build the publication aside, then rename it into place."""

from concurrent.futures import ThreadPoolExecutor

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
            tables.build(db, files, run.run_id, run.as_of, site.settings.retention, aside)
            run.progress.step("Writing the report and the workbook")
            with ThreadPoolExecutor(1) as beside:
                exported = beside.submit(tables.export_parquet, db, files, aside)
                _write_documents(run)
                exported.result()
            swap.swap_tables(aside, site.published)
            # DuckDB checks a view against its file, so the views can be made only now.
            tables.build_views(db, site.published, aside)
            swapped = [
                swap.swap_file(aside / name, site.published)
                for name in (REPORT, WORKBOOK, tables.VIEWS)
                if (aside / name).exists()
            ]
            notes = tuple(filter(None, swapped))
            runs.end_run(db, run.run_id, "published", " ".join(notes) or None)
            runs.prune(db, site.settings.retention)
    finally:
        swap.discard(aside)
    return Outcome(run.run_id, run.as_of, tally, notes)


def _write_documents(run: Run) -> None:
    try:
        from ..report.page import write_report
        from ..report.workbook import write_workbook

        with open_publication(run.aside / tables.WAREHOUSE) as publication:
            write_report(publication, run.site.root.name, run.context.settings, run.aside / REPORT)
            write_workbook(publication, run.site.root.name, run.aside / WORKBOOK)
    except ModuleNotFoundError:
        pass

"""The last step: build the publication aside, then rename it into place."""

from ..warehouse import publish as tables
from ..warehouse import runs, swap
from ..warehouse.cache import Files
from ..warehouse.database import working
from .run import Outcome, Run


def publish(run: Run, files: Files) -> Outcome:
    site, aside = run.site, run.aside
    run.progress.step("Publishing the tables")
    try:
        with working(site.database) as db:
            tally = runs.record_tally(db, run.run_id)
            tables.keep_results(db, files, run.run_id, run.as_of, is_quarterly=run.request.kind == "quarterly")
            tables.build(db, files, run.run_id, run.as_of, site.settings.retention, aside)
            swap.swap_tables(aside, site.published)
            tables.build_views(db, site.published, aside)
            notes = tuple(filter(None, [swap.swap_file(aside / tables.VIEWS, site.published)]))
            runs.end_run(db, run.run_id, "published", " ".join(notes) or None)
            runs.prune(db, site.settings.retention)
    finally:
        swap.discard(aside)
    return Outcome(run.run_id, run.as_of, tally, notes)

"""The order of a run's stages. The Prefect flow and `--direct` both go through here."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import Any

from ..schemas.errors import OUT_OF_MEMORY, RunError, is_out_of_memory
from ..schemas.site import Site
from ..warehouse import loads, runs, swap
from ..warehouse.database import prepare, working
from ..warehouse.draft import Draft
from ..warehouse.integrity import check_not_behind, lost_database_fault
from ..warehouse.lock import writer_lock
from ..warehouse.reader import open_publication
from ..warehouse.snapshot import take_snapshot
from . import forecasting, loading, planning, publishing, sources
from .progress import Progress
from .run import Outcome, Request, Run
from .signatures import Taken, settings_signature

Stage = Callable[..., Any]
"""Called as `stage(step, run, ...)`; the Prefect flow makes a task of each call."""


def _directly(step: Callable[..., Any], *arguments: Any) -> Any:
    return step(*arguments)


def run_pipeline(
    site: Site, request: Request, progress: Progress, stage: Stage = _directly, flow_run_id: str | None = None
) -> Outcome:
    """Run and publish, or raise and leave the previous publication standing."""
    with writer_lock(site, progress.tell):
        run = _begin(site, request, progress, flow_run_id)
        try:
            # While this connection keeps the database open, those of the steps cost next to nothing.
            with working(site.database), publishing.drafting(run) as draft:
                outcome = _stages(run, stage, draft)
        except BaseException as error:
            cause = OUT_OF_MEMORY if is_out_of_memory(error) else str(error) or type(error).__name__
            if not isinstance(error, Exception):
                status = "published" if _has_published(run) else "interrupted"
                _close(run, status, "The run was stopped before it ended; its loads are kept.")
                raise
            if not _has_published(run):
                _close(run, "failed", cause)
                if cause == OUT_OF_MEMORY:
                    raise RunError(cause) from error
                raise
            note = f"The tables are published, but the report, workbook and views may be an earlier run's: {cause}"
            _close(run, "published", note)
            with open_publication(site.warehouse) as publication:
                return Outcome(run.run_id, run.as_of, runs.published_tally(publication, run.run_id), (*run.notes, note))
        if request.load_id is None:
            Taken(signatures=run.taken | settings_signature(site)).write(site)
        _close(run, "published", " ".join(outcome.notes) or None)
        return outcome


def _stages(run: Run, stage: Stage, draft: Draft) -> Outcome:
    if run.request.load_id is None:
        for batch in stage(loading.find_arrivals, run):
            stage(loading.store, run, stage(loading.validate, run, stage(loading.load, run, batch)))
        for source in run.site.settings.sources:
            stage(sources.read_source, run, source)
    else:
        with working(run.site.database) as db:
            loads.retract(db, run.run_id, run.request.load_id)
    files = stage(forecasting.forecast, run, partial(publishing.offer, draft))
    publishing.offer(draft, files, is_whole=True)
    files = stage(planning.plan, run, files, partial(publishing.offer_decided, run, draft))
    if run.request.has_backtest:
        files = stage(forecasting.backtest, run, files)
    outcome = stage(publishing.publish, run, draft, files)
    return stage(publishing.publish_to_postgres, run, outcome) if run.site.settings.publish.postgres else outcome


def _begin(site: Site, request: Request, progress: Progress, flow_run_id: str | None) -> Run:
    if fault := lost_database_fault(site):
        raise RunError(fault)
    prepare(site.database)
    with working(site.database) as db:
        check_not_behind(db, site)
        if runs.unfinished(db):
            swap.mend(site.published / swap.ASIDE, site.published)
            runs.settle_unfinished(db, swap.standing_run_id(site.published))
        as_of = request.as_of
        if request.load_id is not None:
            loads.check_retractable(db, request.load_id)
        if request.load_id is not None or request.reread is not None:
            as_of = as_of or (runs.last_published(db) or (None, None))[1]
        zone = site.settings.schedule.zone if site.settings.schedule.timezone else None
        as_of = as_of or site.settings.planning.as_of or datetime.now(zone).date()
        run_id = runs.begin_run(db, request.kind, as_of, request.has_backtest, flow_run_id)
        take_snapshot(db, site)
    return Run(site, request, run_id, as_of, progress)


def _has_published(run: Run) -> bool:
    return swap.standing_run_id(run.site.published) == run.run_id


def _close(run: Run, status: str, note: str | None) -> None:
    """On a full disk, or with no memory left, even this can fail; the next run then closes the entry."""
    with suppress(RunError, OSError, MemoryError), working(run.site.database) as db:
        runs.end_run(db, run.run_id, status, note)
        take_snapshot(db, run.site)

"""The order of a run's stages. The Prefect flow and `--direct` both go through here."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date
from typing import Any

from ..schemas.errors import RunError
from ..schemas.site import Site
from ..warehouse import loads, runs
from ..warehouse.database import prepare, working
from ..warehouse.lock import writer_lock
from ..warehouse.reader import published_run_id
from . import forecasting, loading, publishing
from .progress import Progress
from .run import Outcome, Request, Run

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
            if request.load_id is None:
                for batch in stage(loading.find_arrivals, run):
                    stage(loading.store, run, stage(loading.validate, run, stage(loading.load, run, batch)))
            else:
                with working(site.database) as db:
                    loads.retract(db, run.run_id, request.load_id)
            files = stage(forecasting.plan, run, stage(forecasting.forecast, run))
            if request.has_backtest:
                files = stage(forecasting.backtest, run, files)
            return stage(publishing.publish, run, files)
        except BaseException as error:
            _record_failure(run, error)
            raise


def _begin(site: Site, request: Request, progress: Progress, flow_run_id: str | None) -> Run:
    prepare(site.database)
    with working(site.database) as db:
        runs.settle_unfinished(db, published_run_id(site.warehouse))
        as_of = request.as_of
        if request.load_id is not None:
            loads.check_retractable(db, request.load_id)
            as_of = as_of or (runs.last_published(db) or (None, None))[1]
        as_of = as_of or site.settings.planning.as_of or date.today()
        return Run(
            site, request, runs.begin_run(db, request.kind, as_of, request.has_backtest, flow_run_id), as_of, progress
        )


def _record_failure(run: Run, error: BaseException) -> None:
    """On a full disk even this can fail; the next run then closes the entry."""
    is_published = published_run_id(run.site.warehouse) == run.run_id
    status = "published" if is_published else "failed" if isinstance(error, Exception) else "interrupted"
    with suppress(RunError, OSError), working(run.site.database) as db:
        runs.end_run(db, run.run_id, status, str(error) or type(error).__name__)

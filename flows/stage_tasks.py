"""A run's stages as Prefect tasks, with its log and artifacts. Every flow of Wearcast calls `run_as_tasks`."""

import re
from collections.abc import Callable
from typing import Any

from prefect import get_run_logger, task
from prefect.artifacts import create_markdown_artifact, create_table_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.runtime import flow_run

from ..schemas.errors import RunError
from ..schemas.site import Site
from ..schemas.source import Compared
from ..warehouse.reader import open_publication
from . import forecasting, loading, planning
from .pipeline import run_pipeline
from .progress import Progress
from .run import Outcome, Request
from .service.alerts import records

TASK_RETRY_SECONDS = [1.0, 5.0]
"""Pauses before a stage is repeated after an OSError. A judgement: long enough for a share to answer again."""

MOST_ORDERS = 200
"""Rows in the artifact of orders due. A judgement: Prefect keeps each run's artifact whole in its database."""

_REPEATABLE = (loading.find_arrivals, forecasting.forecast, planning.plan, forecasting.backtest)
"""The stages that leave nothing half done. After a fault in another, the whole run must be repeated."""


class Tasks:
    """Makes a task of each stage. Frames stay out of its arguments, which Prefect would walk cell by cell."""

    def __init__(self) -> None:
        self.states: list[State[Any]] = []

    def __call__(self, step: Callable[..., Any], *arguments: Any) -> Any:
        results, errors = [], []

        @task(
            name=step.__name__,
            description=step.__doc__,
            cache_policy=NO_CACHE,
            persist_result=False,
            retries=len(TASK_RETRY_SECONDS) if step in _REPEATABLE else 0,
            retry_delay_seconds=TASK_RETRY_SECONDS,
            retry_condition_fn=lambda task, task_run, state: bool(errors) and isinstance(errors[-1], OSError),
        )
        def stage() -> None:
            try:
                results.append(step(*arguments))
            except Exception as error:
                errors.append(error)
                raise

        self.states.append(stage(return_state=True, wait_for=self.states[-1:]))
        if not results:
            raise errors[-1] if errors else RunError(f"Prefect did not run the stage {step.__name__}.")
        return results[0]


class Logged(Progress):
    """Also writes what the user is told to the flow run's log."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self._log = progress, get_run_logger()

    def step(self, doing: str) -> None:
        self._progress.step(doing)

    def tell(self, message: str) -> None:
        self._log.warning("%s", message)
        self._progress.tell(message)


def run_as_tasks(site: Site, request: Request, progress: Progress, tasks: Tasks) -> Outcome:
    """Run and publish. Call it inside a flow."""
    return run_pipeline(site, request, Logged(progress), tasks, flow_run.id)


def show_outcome(site: Site, outcome: Outcome) -> None:
    """Log how the run ended, and attach its summary and the orders due. Nothing here can fail a run."""
    log = get_run_logger()
    (log.warning if outcome.exit_status else log.info)("%s", outcome.headline)
    try:
        _attach_artifacts(site, outcome)
    except Exception as error:
        log.warning("The run is published, but its artifacts could not be attached: %r", error)


def _attach_artifacts(site: Site, outcome: Outcome) -> None:
    to_order, is_overdue = {"order_quantity": Compared(">", 0)}, {"is_overdue": True}
    columns = ["part_id", "description", "order_quantity", "order_by", "is_overdue", "order_cost", "status", "reason"]
    with open_publication(site.warehouse) as tables:
        orders = tables.rows("order_plan", columns, to_order, ["order_by", "part_id"], MOST_ORDERS)
        counts = {
            "Parts to order": tables.count("order_plan", to_order),
            "Orders overdue": tables.count("order_plan", is_overdue),
            "Assets overdue": tables.count("asset_actions", is_overdue),
            "Open faults in the input": tables.count("rejected_rows", {"is_open": True}),
        }
    lines = [f"# {_as_text(site.root.name)}", "", _as_text(outcome.headline), ""]
    lines += [f"- {name}: {count:,}" for name, count in counts.items()]
    lines += ["", f"The report and the tables are in {_as_text(str(site.published))}."]
    # A key takes only these characters. Prefect shows the artifacts of one key as a history.
    key = "-".join(["wearcast", *re.findall("[a-z0-9]+", site.root.name.lower())])
    create_markdown_artifact("\n".join(lines), key=f"{key}-summary", description="How the run ended.")
    shown = f"Orders as of {outcome.as_of}, the most urgent first."
    if counts["Parts to order"] > len(orders):
        shown += f" These are {len(orders):,} of {counts['Parts to order']:,}; the table order_plan has all."
    create_table_artifact(records(orders), key=f"{key}-orders-due", description=shown)


def _as_text(text: str) -> str:
    """The text with whatever Markdown or HTML would act on escaped."""
    return re.sub(r"[\\`*_\[\]<>#|~&!]", r"\\\g<0>", " ".join(text.split()))

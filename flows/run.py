"""What a run is asked to do, what its steps share, and what it hands back."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from ..models.forecaster import Context
from ..schemas.site import Site
from ..warehouse.runs import Tally
from .progress import Progress


@dataclass(frozen=True)
class Request:
    kind: str = "manual"
    """One of `RUN_KINDS`."""
    as_of: date | None = None
    load_id: int | None = None
    """The load that a `retract` run undoes."""

    @property
    def has_backtest(self) -> bool:
        return self.kind in ("backtest", "quarterly")


@dataclass(frozen=True)
class Run:
    site: Site
    request: Request
    run_id: int
    as_of: date
    progress: Progress

    @property
    def context(self) -> Context:
        return Context(pd.Timestamp(self.as_of), self.site.settings.for_methods())

    @property
    def aside(self) -> Path:
        """Where the publication is built: on the same disk as the one it replaces, so that a rename is enough."""
        return self.site.published / ".building"


@dataclass(frozen=True)
class Outcome:
    """A run that published."""

    run_id: int
    as_of: date
    tally: Tally
    notes: tuple[str, ...] = ()

    @property
    def exit_status(self) -> int:
        return 3 if self.tally.files_refused or self.tally.rows_rejected else 0

"""The interface of a forecasting method: the datasets that it reads, the tables that it gives, and its context."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from ...schemas.settings import MethodSettings

Family = Literal["calibrated", "published"]
"""Calibrated methods are built to keep their promise; published procedures give their sources' answers."""

Frames = Mapping[str, pd.DataFrame]
"""Tables by name. Inputs have every declared column, are sorted by key, and hold only what the as-of date knows."""


@dataclass(frozen=True)
class Context:
    as_of: pd.Timestamp
    settings: MethodSettings = field(default_factory=MethodSettings)


@dataclass(frozen=True)
class Forecaster:
    """One or more methods that answer from the same records.

    A large site is cut into chunks by `subject`, and `forecast` sees one chunk at a time, maybe on another
    machine. A subject's answer must therefore not depend on which others share its chunk. Whatever is pooled
    across subjects comes from `learn`, which sees the whole site once and returns something small that pickles.
    Rows with an empty subject, such as a limit for every asset, go to every chunk.
    """

    name: str
    subject: str
    reads: tuple[str, ...]
    """The datasets it is given. The first is the evidence that it answers from; it is skipped when that has no rows."""
    answers: str
    methods: tuple[str, ...]
    """A subject that raises an error gets a `failed` row in the table `answers` for each of these."""
    forecast: Callable[[Frames, Context, Any], dict[str, pd.DataFrame]]
    """Result tables by name, without `run_id` and `as_of`. Columns left out are published empty."""
    learn: Callable[[Frames, Context], Any] | None = None
    family: Family = "calibrated"
    """The plan uses the family that the settings name, and the other only where that has no answer."""
    ranks: tuple[str, ...] = ()
    """The methods that the plan may use, the best first, where they are not `methods`."""
    slowness: float = 1.0
    """About how many times longer it takes over a row than most methods do. Its chunks are that much smaller."""

    @property
    def ranked_methods(self) -> tuple[str, ...]:
        return self.ranks or self.methods

    def learned_from(self, frames: Frames, context: Context) -> Any:
        return self.learn(frames, context) if self.learn else None

    def run(self, frames: Frames, context: Context) -> dict[str, pd.DataFrame]:
        """Learn and forecast in one piece."""
        return self.forecast(frames, context, self.learned_from(frames, context))

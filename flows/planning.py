"""The step from forecasts to decisions. It redoes only the chunks of parts whose records or forecasts changed."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

import pandas as pd

from ..models.core.chunks import cuts_of
from ..models.core.known import known_on
from ..models.plan import handover
from ..models.plan.budget import Offers, share
from ..models.plan.decisions import ASSETS, RANKINGS, Decision
from ..models.plan.ordering import DATASETS_READ, RESULTS_READ, Norms, Ordering, PricedOrdering
from ..models.stock.levels.choice import Candidates, Pricing, pricing_of
from ..schemas.arrays import Floats
from ..schemas.catalog import PUBLISHED, RESULTS
from ..schemas.inputs import DATASETS
from ..schemas.lazy import cached_property
from ..warehouse.cache import Cache, Files, digest, merged, read_table
from ..warehouse.slices import Slices
from .reuse import cached, key_of, known
from .run import Run
from .workers import thread_count

_SLOWNESS = 0.5
"""Of the plan beside a forecaster. A chunk has a fixed cost of some 0.3 s, so it holds up to 10,000 parts."""

_DECLARED = PUBLISHED | handover.TABLES
_ORDERS, _CANDIDATES, _OFFERS = "plan-orders", "plan-candidates", "plan-offers"

Arrays = TypeVar("Arrays", Candidates, Offers)


def plan(run: Run, files: Files, so_far: Callable[[Files], None]) -> Files:
    """The same tables, with the recommended rows marked and the decisions added."""
    run.progress.step("Planning orders and actions")
    assets = _decide(run, files, ASSETS)
    so_far(assets)
    files = files | assets
    with ThreadPoolExecutor(thread_count()) as threads:
        files |= _order(run, files, threads)
        return files | merged(threads.map(partial(_decide, run, files), RANKINGS))


def _decide(run: Run, files: Files, decision: Decision) -> Files:
    def decide() -> dict[str, pd.DataFrame]:
        results = {table.name: read_table(files, table) for table in decision.results}
        return decision.decide(known(run, files, decision.datasets), results, run.context)

    read = [*decision.datasets, *(table.name for table in decision.results)]
    return cached(run, f"plan-{decision.name}", key_of(run, files, read), decide, _DECLARED)


def _order(run: Run, files: Files, threads: ThreadPoolExecutor) -> Files:
    """The three passes of `models.plan.ordering`."""
    cache, tables = Cache(run.site.cache), (*(DATASETS[name] for name in DATASETS_READ), *RESULTS_READ)
    key, planning = key_of(run, files, (table.name for table in tables)), run.context.settings.planning
    if (found := cache.finished(_ORDERS, key)) is not None:
        return found
    part_ids = read_table(files, RESULTS["demand_forecasts"].only(["part_id"]))["part_id"]
    slices = Slices(cache, files, tables, "part_id", cuts_of(part_ids, _SLOWNESS), threads.map)
    norms = Norms.of(**known(run, files, ("parts", "open_orders")), context=run.context)
    chunks = [_Chunk(run, slices, number, norms) for number in range(len(slices))]

    pricing = pricing_of(list(threads.map(_Chunk.candidates, chunks)), planning.fill_rate)
    bought, curve = share(list(threads.map(lambda chunk: chunk.offers(pricing), chunks)), planning.budget)
    pieces = list(threads.map(_Chunk.tables, chunks, bought))

    cache.keep(_CANDIDATES, [chunk.key for chunk in chunks])
    cache.keep(_OFFERS, [chunk.priced_key for chunk in chunks])
    cache.put(_ORDERS, key, {"budget_curve": curve})
    return cache.finish(_ORDERS, key, [*pieces, key])


class _Chunk:
    """One chunk's answer to each pass, in their order. It is worked out only if the cache lacks one of them."""

    _pricing: Pricing
    priced_key: str

    def __init__(self, run: Run, slices: Slices, number: int, norms: Norms) -> None:
        self._context, self._cache = run.context, Cache(run.site.cache)
        self._frames, self._norms = partial(slices.frames, number), norms
        self.key = digest(key_of(run, {}, ()), repr(norms), slices.digest(number))

    def candidates(self) -> Candidates:
        return self._arrays(_CANDIDATES, self.key, Candidates, lambda: self._first.candidates())

    def offers(self, pricing: Pricing) -> Offers:
        self._pricing, self.priced_key = pricing, digest(self.key, repr(pricing))
        return self._arrays(_OFFERS, self.priced_key, Offers, lambda: self._priced.offers())

    def tables(self, bought: Floats | None) -> str:
        """The name of the cached piece that holds them."""
        key = digest(self.priced_key, b"" if bought is None else bought.tobytes())
        if not self._cache.has(_ORDERS, key):
            self._cache.put(_ORDERS, key, self._priced.tables(bought), _DECLARED)
        return key

    @cached_property
    def _first(self) -> Ordering:
        frames = self._frames()
        inputs = known_on(self._context.as_of, {name: frames.pop(name) for name in DATASETS_READ})
        return Ordering(inputs, frames, self._norms, self._context)

    @cached_property
    def _priced(self) -> PricedOrdering:
        return PricedOrdering(self._first, self._pricing)

    def _arrays(self, step: str, key: str, kind: type[Arrays], compute: Callable[[], Arrays]) -> Arrays:
        if (arrays := self._cache.arrays(step, key)) is not None:
            return kind(**arrays)
        self._cache.put_arrays(step, key, vars(found := compute()))
        return found

"""Builds the frames and context that a forecaster is given."""

import io

import pandas as pd

from wearcast.models.core.forecaster import Context
from wearcast.models.core.known import known_on
from wearcast.models.plan.budget import share
from wearcast.models.plan.decisions import ASSETS, RANKINGS
from wearcast.models.plan.ordering import RESULTS_READ, Norms, Ordering, PricedOrdering
from wearcast.models.stock.levels.choice import pricing_of
from wearcast.schemas.catalog import RESULTS
from wearcast.schemas.frames import as_dataset, conform
from wearcast.schemas.inputs import DATASETS
from wearcast.schemas.settings import MethodSettings


def dataset(name, rows=None):
    """A dataset as the warehouse hands it over, from a frame, a dict of columns or CSV text."""
    table = DATASETS[name]
    if isinstance(rows, str):
        rows = pd.read_csv(io.StringIO(rows), dtype={c.name: "str" for c in table.columns if c.kind == "text"})
    return as_dataset(pd.DataFrame(rows), table)


def site_frames(as_of, **given):
    """Every dataset as known on the date; those not given are empty."""
    return known_on(pd.Timestamp(as_of), {name: dataset(name, given.get(name)) for name in DATASETS})


def context(as_of, **sections):
    return Context(pd.Timestamp(as_of), MethodSettings(**sections))


def decided(frames, tables, now):
    """The tables after every step of the plan, with all parts in one chunk."""
    tables, planning = dict(tables), now.settings.planning

    def read(declared):
        return {each.name: conform(pd.DataFrame(tables.get(each.name)).filter(each.names), each) for each in declared}

    tables |= ASSETS.decide(frames, read(ASSETS.results), now)
    first = Ordering(frames, read(RESULTS_READ), Norms.of(frames["parts"], frames["open_orders"], now), now)
    priced = PricedOrdering(first, pricing_of([first.candidates()], planning.fill_rate))
    (bought,), curve = share([priced.offers()], planning.budget)
    tables |= priced.tables(bought) | {"budget_curve": curve}
    for step in RANKINGS:
        tables |= step.decide(frames, read(step.results), now)
    return {name: rows for name, rows in tables.items() if name in RESULTS}

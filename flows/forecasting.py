"""The steps from stored rows to forecasts, and to their backtest. Each redoes only what its inputs changed."""

import pickle
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import pandas as pd

from ..intake.names.lookalikes import lookalike_groups
from ..models.core.chunks import Chunk, chunks_of, joined
from ..models.core.forecaster import Context, Forecaster, Frames
from ..models.core.runs import complete_runs, needs_completing
from ..models.registry import FORECASTERS
from ..schemas.catalog import INPUTS
from ..schemas.inputs import DATASETS
from ..warehouse.cache import Cache, Files, digest, merged, read_table
from ..warehouse.database import working
from .part_records import as_one_history
from .progress import SharedProgress
from .records import SharedRecords
from .reuse import cached, key_of, known
from .run import Run
from .surveys import with_track
from .workers import Workers, workers_for

_IDENTIFIERS = ("asset_id", "part_id", "parameter", "scenario", "pool_id", "line_id")


def forecast(run: Run, so_far: Callable[[Files], None]) -> Files:
    """The current inputs, and every method's results. `so_far` is given all that is done, each time there is more."""
    run.progress.step("Gathering the current rows")
    with working(run.site.database) as db:
        inputs = Cache(run.site.cache).inputs(db)
    inputs |= as_one_history(run, inputs)
    inputs |= _runs(run, inputs)
    inputs = with_track(run, inputs)
    so_far(inputs)
    results: list[Files] = []
    run = replace(run, progress=SharedProgress(run.progress))
    shared = SharedRecords(lambda name: known(run, inputs, [name])[name])
    # Two at a time, so that one's chunks keep the cores busy while the other reads and learns from the whole site.
    with ThreadPoolExecutor(2) as both, workers_for(run.site) as workers:
        able = (each for each in FORECASTERS if each.reads[0] in inputs)
        steps = [partial(_forecast_one, run, each, inputs, shared, workers) for each in able]
        steps += [partial(_similar_names, run, inputs, column) for column in _IDENTIFIERS]
        # A Dask cluster is opened and closed by one thread, and has workers enough of its own.
        in_turn = map if run.site.settings.run.dask else both.map
        for files in in_turn(lambda step: step(), steps):
            results.append(files)
            so_far(merged([inputs, *results]))
    return merged([inputs, *results])


def backtest(run: Run, files: Files) -> Files:
    from ..models.backtest.replay import replay
    from ..models.backtest.store import replay_policies

    with workers_for(run.site) as workers:

        def forecast_on(forecaster: Forecaster, frames: Frames, context: Context, table: str) -> pd.DataFrame:
            run.progress.step(f"Replaying {context.as_of:%Y-%m-%d}: {forecaster.name}")
            chunks = enumerate(chunks_of(forecaster, frames, context))
            parts = [{table: tables[table]} for _, tables in workers.forecast(chunks) if table in tables]
            return joined(parts).get(table, pd.DataFrame())

        def score() -> dict[str, pd.DataFrame]:
            frames = known(run, files, DATASETS)
            return {
                "backtest_scores": replay(frames, run.context, FORECASTERS, forecast_on),
                "policy_replays": replay_policies(frames, run.context, forecast_on),
            }

        return files | cached(run, "backtest", key_of(run, files, DATASETS), score)


def _runs(run: Run, inputs: Files) -> Files:
    """`shutdowns` with what logs of replacements and meter readings add to it; nothing if the site has neither."""
    names = ("shutdowns", "replacements")

    def completed() -> dict[str, pd.DataFrame]:
        marks = read_table(inputs, DATASETS["shutdowns"].only(["meter_at_stop", "position"]))
        if "replacements" not in inputs and not needs_completing(marks):
            return {}
        return {"shutdowns": complete_runs(*(read_table(inputs, INPUTS[name]) for name in names))}

    key = digest(*(path.parent.name for name in names for path in inputs.get(name, [])))
    return cached(run, "input-runs", key, completed)


def _forecast_one(run: Run, forecaster: Forecaster, inputs: Files, shared: SharedRecords, workers: Workers) -> Files:
    cache, key = Cache(run.site.cache), key_of(run, inputs, forecaster.reads)
    step = f"forecast-{digest(forecaster.name, *forecaster.reads)[:8]}"
    if (found := cache.finished(step, key)) is not None:
        return found
    run.progress.step(f"Forecasting: {forecaster.name}")
    records, context = shared.of(forecaster), run.context
    learned = forecaster.learned_from(records.whole, context) if records.digests else None
    common = digest(key_of(run, {}, ()), pickle.dumps(learned))
    pieces = [digest(common, rows) for rows in records.digests]
    missing = (
        (piece, Chunk(forecaster, records.chunk(number), context, learned))
        for number, piece in enumerate(pieces)
        if not cache.has(step, piece)
    )
    for done, (piece, tables) in enumerate(workers.forecast(missing), 1):
        cache.put(step, piece, tables)
        if len(pieces) > 1:
            run.progress.step(f"Forecasting: {forecaster.name}, chunk {done}")
    return cache.finish(step, key, pieces)


def _similar_names(run: Run, inputs: Files, column: str) -> Files:
    datasets = [name for name in inputs if name in DATASETS and column in DATASETS[name].names]

    def find() -> dict[str, pd.DataFrame]:
        found = [read_table(inputs, DATASETS[name].only([column]))[column] for name in datasets]
        groups = lookalike_groups(pd.concat(found)) if found else []
        pairs = [(column, name, group[0]) for group in groups for name in group[1:]]
        return {"similar_names": pd.DataFrame(pairs, columns=["column_name", "name", "similar_to"])}

    return cached(run, f"names-{column}", digest(*(inputs[name][0].parent.name for name in datasets)), find)

"""What the steps of a run share in order to find their answers in the cache."""

from collections.abc import Callable, Iterable, Mapping

import pandas as pd

from ..models.core.forecaster import Frames
from ..models.core.known import known_on
from ..schemas.catalog import PUBLISHED
from ..schemas.inputs import DATASETS
from ..schemas.table import Table
from ..warehouse.cache import Cache, Files, code_digest, digest, read_table
from .run import Run


def cached(
    run: Run,
    step: str,
    key: str,
    compute: Callable[[], dict[str, pd.DataFrame]],
    declared: Mapping[str, Table] = PUBLISHED,
) -> Files:
    """The files of a step that has one piece."""
    cache = Cache(run.site.cache)
    if not cache.has(step, key):
        cache.put(step, key, compute(), declared)
    return cache.finish(step, key, [key])


def key_of(run: Run, files: Files, names: Iterable[str]) -> str:
    """A digest of the code, the as-of date, the settings and those tables. A file's path stands for its content."""
    paths = (Cache(run.site.cache).name_of(path) for name in names for path in files.get(name, []))
    return digest(code_digest(), str(run.as_of), run.context.settings.model_dump_json(), *paths)


def known(run: Run, files: Files, names: Iterable[str]) -> Frames:
    """Those datasets as they were known on the run's date."""
    return known_on(run.context.as_of, {name: read_table(files, DATASETS[name]) for name in names})

"""Builds the frames and context that a forecaster is given."""

import io

import pandas as pd

from wearcast.models.forecaster import Context
from wearcast.models.known import known_on
from wearcast.schemas.frames import as_dataset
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

"""Forecasts from wear readings and costs: their settings and result tables."""

from .section import Section
from .table import Table


class WearSettings(Section):
    """Forecasts from wear readings and costs."""


TABLES: tuple[Table, ...] = ()

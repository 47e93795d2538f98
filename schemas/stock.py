"""Forecasts from consumption: their settings and result tables."""

from .section import Section
from .table import Table


class StockSettings(Section):
    """Forecasts from consumption."""


TABLES: tuple[Table, ...] = ()

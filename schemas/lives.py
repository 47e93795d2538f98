"""Forecasts from failure records: their settings and result tables."""

from .section import Section
from .table import Table


class LivesSettings(Section):
    """Forecasts from failure records."""


TABLES: tuple[Table, ...] = ()

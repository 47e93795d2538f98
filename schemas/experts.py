"""Lives from expert judgement: their settings and result tables."""

from .section import Section
from .table import Table


class ExpertSettings(Section):
    """Lives from expert judgement."""


TABLES: tuple[Table, ...] = ()

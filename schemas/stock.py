"""Forecasts from consumption: their settings. Their results go to the shared demand tables."""

from pydantic import Field

from .section import Section
from .table import Table


class StockSettings(Section):
    """Forecasts from consumption."""

    use_months: int = Field(
        default=36, ge=1, le=120, description="Complete months of history that `average_use` and `trend_use` look at."
    )
    stale_after_days: int = Field(
        default=92, ge=1, description="Forecasts are `stale` when the site's consumption records ended longer ago."
    )


TABLES: tuple[Table, ...] = ()

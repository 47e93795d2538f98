"""Settings of unattended operation."""

from .section import Section


class ScheduleSettings(Section):
    """When `wearcast serve` runs."""


class PrefectSettings(Section):
    """Which Prefect server is used."""


class WebhookSettings(Section):
    """Where trouble is reported."""

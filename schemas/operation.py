"""Settings that change how a run is carried out and what it keeps, never its answers."""

from pydantic import Field

from .section import Section


class RunSettings(Section):
    """How a run is carried out."""

    lock_wait_seconds: float = Field(default=600, ge=0, description="How long a run waits for another to finish.")
    dask: str | None = Field(
        default=None,
        min_length=1,
        examples=["local"],
        description='Forecast on Dask: "local", or a scheduler\'s address such as "tcp://host:8786".',
    )


class RetentionSettings(Section):
    """What is kept. Loaded rows and quarterly copies are kept for good."""

    history_runs: int = Field(default=30, ge=1, description="Runs kept in the `_history` tables.")
    ledger_days: int = Field(default=400, ge=1, description="Days for which a run stays in `runs`.")
    prefect_days: int = Field(default=30, ge=1, description="Days for which a flow run stays in Prefect's database.")

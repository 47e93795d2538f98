"""The base of every section of wearcast.toml."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """Each field has a default and a description, from which the commented file and the docs are written.

    A field whose default is None gives `examples=[...]`; its first is shown commented out.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

"""Small JSON files in state/ that other processes can read while a run has the working database locked."""

import os
from contextlib import suppress
from typing import ClassVar, Self

from pydantic import BaseModel

from ..schemas.site import Site


class Memo(BaseModel):
    """Losing one costs at most a needless run or a repeated alert, so a fault with one never fails a run."""

    file_name: ClassVar[str]

    @classmethod
    def read(cls, site: Site) -> Self | None:
        try:
            return cls.model_validate_json((site.state / cls.file_name).read_bytes())
        except (OSError, ValueError):
            return None

    def write(self, site: Site) -> None:
        aside = site.state / f"{self.file_name}.{os.getpid()}"
        try:
            aside.write_text(self.model_dump_json(), encoding="utf-8")
            aside.replace(site.state / self.file_name)
        except (OSError, ValueError):
            with suppress(OSError):
                aside.unlink()

    @classmethod
    def forget(cls, site: Site) -> None:
        with suppress(OSError):
            (site.state / cls.file_name).unlink()

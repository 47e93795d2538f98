"""Lets a large publication start from the last one, since compressing millions of unchanged rows again is slow."""

import json
import shutil
from datetime import date
from pathlib import Path

from ..schemas.site import Site
from .cache import code_digest, digest

LEAST_BYTES = 20_000_000
"""A smaller database is built afresh just as quickly."""

_RECORD = "publication.json"


def remember(site: Site, run_id: int, as_of: date, database: Path, contents: dict[str, str]) -> None:
    """Note what each table of a database that is about to be published was made from."""
    site.cache.mkdir(exist_ok=True)
    (site.cache / _RECORD).write_text(json.dumps({_identity(run_id, as_of, database): contents}))


def copy_earlier(site: Site, run_id: int, as_of: date, target: Path) -> dict[str, str]:
    """Copy the published database if it is that run's, for this date, and untouched. Returns what was noted of it."""
    try:
        identity = _identity(run_id, as_of, site.warehouse)
        contents = json.loads((site.cache / _RECORD).read_text()).get(identity, {})
        if contents and site.warehouse.stat().st_size >= LEAST_BYTES:
            shutil.copyfile(site.warehouse, target)
            if _identity(run_id, as_of, site.warehouse) == identity:
                return contents
    except (OSError, ValueError):
        pass  # Building afresh needs none of these files.
    target.unlink(missing_ok=True)
    return {}


def _identity(run_id: int, as_of: date, database: Path) -> str:
    status = database.stat()
    return digest(code_digest(), f"{run_id} {as_of} {status.st_size} {status.st_mtime_ns}")

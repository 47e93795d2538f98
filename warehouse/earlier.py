"""Lets a publication start from the last one, since compressing millions of unchanged rows again is slow."""

import shutil
from pathlib import Path

from ..schemas.site import Site
from .cache import checksum, code_digest, digest, read_record, write_record

LEAST_BYTES = 20_000_000
"""A judgement: a smaller database is built afresh about as quickly as it is copied and changed."""

Contents = dict[str, dict[str, int]]
"""The paths of the cached files that each table holds, in the order of its rows, each with its number of rows."""

_RECORD = "publication.json"
_VIEWS_RECORD = "views.json"


def remember(site: Site, run_id: int, database: Path, contents: Contents) -> None:
    """Note what each table of a database that is about to be published was made from."""
    if database.stat().st_size >= LEAST_BYTES:
        site.cache.mkdir(exist_ok=True)
        record = {"run": _identity(run_id), "checksum": checksum(database), "contents": contents}
        write_record(site.cache / _RECORD, record)


def copy_earlier(site: Site, run_id: int, target: Path) -> Contents:
    """Copy the published database if it is that run's and intact. Returns what was noted of it."""
    record = read_record(site.cache / _RECORD)
    if record is None or record["run"] != _identity(run_id):
        return {}
    try:
        if checksum(shutil.copyfile(site.warehouse, target)) == record["checksum"]:
            return record["contents"]
    except OSError:
        pass  # Building afresh needs no earlier file.
    target.unlink(missing_ok=True)
    return {}


def remember_views(site: Site, views: Path) -> None:
    site.cache.mkdir(exist_ok=True)
    write_record(site.cache / _VIEWS_RECORD, _views_identity(site, views))


def copy_views(site: Site, target: Path) -> bool:
    """Copy the published views, and say whether they will do: they change only with the release or the site's path."""
    try:
        shutil.copyfile(site.published / target.name, target)
        if read_record(site.cache / _VIEWS_RECORD) == _views_identity(site, target):
            return True
    except OSError:
        pass  # They are made afresh.
    target.unlink(missing_ok=True)
    return False


def _views_identity(site: Site, views: Path) -> str:
    return digest(code_digest(), bytes(site.published), checksum(views))


def _identity(run_id: int) -> str:
    return digest(code_digest(), str(run_id))

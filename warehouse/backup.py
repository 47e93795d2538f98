"""Copies a site's databases. The caller holds the site's lock."""

import shutil
from pathlib import Path

from ..schemas.site import Site
from . import swap
from .arrow import flush
from .database import prepare, working
from .publish import PARQUET, VIEWS, build_views
from .sql import connect


def copy_databases(site: Site, copy: Site) -> None:
    """The working database, with nothing left in its log, and the publication, less its views."""
    if site.database.exists():
        prepare(site.database)
        with working(site.database) as db:
            db.execute("checkpoint")
        copy.state.mkdir(exist_ok=True)
        copy_file(site.database, copy.database)
    if site.published.exists():
        swap.mend(site.published / swap.ASIDE, site.published)
        unwanted = shutil.ignore_patterns(".*", "~$*", "*.wal", "views.*")
        shutil.copytree(site.published, copy.published, ignore=unwanted, copy_function=copy_file)


def rebuild_views(site: Site) -> None:
    """Views name their Parquet files by full path, so a copied site needs its own."""
    if site.warehouse.exists():
        aside = site.published / swap.ASIDE
        swap.link_for_views(site.published / PARQUET)
        with connect() as db:
            build_views(db, site.published, aside)
        swap.swap_file(aside / VIEWS, site.published)
        swap.discard(aside)


def copy_file(source: Path | str, target: Path | str) -> None:
    """With its times, on which the order of loading depends, and onto the disk."""
    Path(target).parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)
    flush(Path(target))
    shutil.copystat(source, target)

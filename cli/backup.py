"""`wearcast backup`: a consistent copy of a site."""

import signal
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from .arguments import Folder
from .terminal import say


def backup(
    folder: Folder,
    destination: Annotated[
        Path | None, typer.Argument(metavar="[DEST]", help="A new folder. Default: a dated one beside the site.")
    ] = None,
) -> None:
    """Make a consistent copy that opens as a site."""
    from ..flows.backups import back_up
    from ..schemas.site import Site
    from .progress import shown_progress

    site = Site.open(folder)
    destination = destination or site.root.with_name(f"{site.root.name}-backup-{datetime.now():%Y%m%d-%H%M%S}")
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that half a copy is cleared away.
    try:
        with shown_progress() as progress:
            back_up(site, destination, progress)
    finally:
        signal.signal(signal.SIGTERM, before)
    say(f"Backed up to {destination}. It is a site of its own: wearcast status {destination}")

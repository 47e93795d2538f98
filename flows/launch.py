"""Starts a run, through Prefect or directly."""

from ..schemas.site import Site
from .pipeline import run_pipeline
from .progress import Progress
from .run import Outcome, Request


def launch(site: Site, request: Request, progress: Progress, *, direct: bool) -> Outcome:
    return run_pipeline(site, request, progress)

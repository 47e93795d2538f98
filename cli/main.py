"""The `wearcast` command. Each command imports what it needs when it is called, so that `--help` is quick."""

import gc
import io
import os
import sys
from typing import Annotated

import typer

from ..schemas.errors import OUT_OF_MEMORY, RunError, UsageError, is_out_of_memory
from . import backup, check, dashboard, explain, notify, query, report, running, serve, sites, status
from .terminal import say

app = typer.Typer(
    help="What to order and by when, what is about to wear out, and how far each answer can be trusted.",
    epilog="Exit status: 0 done; 3 published, with rows or files set aside; 1 failed; 2 wrong usage or settings.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    sites.demo,
    sites.init,
    check.check,
    running.run,
    running.backtest,
    running.retract,
    running.reread,
    query.query,
    explain.explain,
    report.report,
    dashboard.dashboard,
    serve.serve,
    status.status,
    backup.backup,
    notify.notify,
):
    app.command()(command)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        say(f"wearcast {version('wearcast')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the release and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Chunks already run side by side; a threaded BLAS under them would only fight for the same cores.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    # A run makes few reference cycles but many small objects, which the collector would keep looking through.
    gc.set_threshold(50_000)
    try:
        app()
    except UsageError as error:
        say(str(error), "red", stderr=True)
        sys.exit(2)
    except Exception as error:
        if is_out_of_memory(error):
            print(f"Failed: {OUT_OF_MEMORY}", file=sys.stderr)  # `say` may need memory to import what it draws with.
        elif isinstance(error, RunError | OSError):
            say(f"Failed: {error}", "red", stderr=True)
        else:
            raise
        sys.exit(1)
    finally:
        gc.freeze()  # Spares Python's last search for cycles, which takes half a second after a large run.

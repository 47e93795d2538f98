"""`wearcast check`: shows how a file would be read, without loading it."""

from pathlib import Path


def check(folder: Path, file: Path) -> None:
    """Show how a file would be read, and every problem in it, without loading it."""
    from ..intake.reader import read_file
    from ..schemas.site import Site

    site = Site.open(folder)
    for reading in read_file(file, f"{file.parent.name}/{file.name}", site.settings.files):
        print(reading.refusal or reading.rows, reading.problems)

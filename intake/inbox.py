"""Finds the files in a site's inbox. The watcher imports this, so it stays free of heavy imports."""

import os
from dataclasses import dataclass
from pathlib import Path

_LITTER = {"thumbs.db", "ehthumbs.db", "desktop.ini", "__macosx", "$recycle.bin", "@eadir", "icon\r"}
_UNFINISHED = (".crdownload", ".part", ".partial", ".filepart", ".download", ".opdownload", ".tmp")


@dataclass(frozen=True)
class InboxFile:
    path: Path
    name: str
    """The path inside the inbox, with forward slashes; bytes that are not UTF-8 are shown as \\xNN."""


def is_ignored(name: str) -> bool:
    """Whether a path inside the inbox is hidden, an Office lock file, system litter or an unfinished download."""
    parts = name.lower().split("/")
    return parts[-1].endswith(_UNFINISHED) or any(part.startswith((".", "~$")) or part in _LITTER for part in parts)


def printable_name(name: str) -> str:
    return os.fsencode(name).decode("utf-8", "backslashreplace")


def inbox_fault(inbox: Path) -> str | None:
    """Why no file can come in, if so."""
    try:
        os.scandir(inbox).close()
    except FileNotFoundError:
        if inbox.is_symlink():
            return f"The inbox is a link to {inbox.readlink()}, which is not there. Mount the share, or mend the link."
        return f"There is no folder {inbox}, so no file can come in. Make it again."
    except OSError as error:
        return f"The inbox {inbox} cannot be read ({error.strerror})."
    return None


def list_inbox(inbox: Path) -> list[InboxFile]:
    """Every file that is to be read or reported, in order of modification time, then name.

    An inbox that was deleted is empty. One that is out of reach raises OSError, since its files may be there still.
    """
    found: list[tuple[int, str, Path]] = []
    folders: list[tuple[Path, frozenset[Path]]] = [(inbox, frozenset())]
    while folders:
        folder, above = folders.pop()
        real = folder.resolve()
        if real in above:  # A link back to a folder that holds it.
            continue
        try:
            entries = list(folder.iterdir())
        except OSError as error:
            if isinstance(error, FileNotFoundError) and not folder.is_symlink():
                continue
            if folder == inbox:
                raise OSError(inbox_fault(inbox) or str(error)) from error
            # Listed like a file, so that reading it fails and the folder is reported while the others load.
            found.append((0, _name_in(inbox, folder), folder))
            continue
        for path in entries:
            if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises where access is denied
                if not is_ignored(f"{path.name}/"):
                    folders.append((path, above | {real}))
            elif not is_ignored(path.name) and (modified := _modified_ns(path)) is not None:
                found.append((modified, _name_in(inbox, path), path))
    return [InboxFile(path, name) for _, name, path in sorted(found)]


def _name_in(inbox: Path, path: Path) -> str:
    return printable_name(path.relative_to(inbox).as_posix())


def _modified_ns(path: Path) -> int | None:
    """None for what holds no data: a pipe, a device, or a file that has just gone."""
    try:
        return path.stat().st_mtime_ns if path.is_file() or (path.is_symlink() and not path.exists()) else None
    except FileNotFoundError:
        return 0 if path.is_symlink() else None
    except OSError:
        return 0

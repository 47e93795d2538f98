"""One writer at a time. The system releases the lock when its process dies, however that happens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from ..schemas.errors import RunError
from ..schemas.site import Site


@contextmanager
def writer_lock(site: Site, tell: Callable[[str], None] = lambda _: None) -> Iterator[None]:
    site.state.mkdir(exist_ok=True)
    lock, seconds = FileLock(site.state / "lock"), site.settings.run.lock_wait_seconds
    try:
        lock.acquire(blocking=False)
    except Timeout:
        tell(f"Another run is working on this site; waiting up to {seconds:g} s for it to finish.")
        try:
            lock.acquire(timeout=seconds)
        except Timeout as error:
            raise RunError(
                f"Another run still holds this site after {seconds:g} s. "
                "Try again later, or raise lock_wait_seconds under [run]."
            ) from error
    try:
        yield
    finally:
        lock.release()

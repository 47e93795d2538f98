import os
import tempfile
from collections import Counter

import pytest
from hypothesis import settings

# Prefect reads these as it is imported. The tests report nothing, and leave the developer's own Prefect home alone.
_PREFECT_HOME = tempfile.TemporaryDirectory(prefix="wearcast-prefect-")
os.environ.update(DO_NOT_TRACK="1", PREFECT_SERVER_ANALYTICS_ENABLED="false", PREFECT_HOME=_PREFECT_HOME.name)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


_LONGEST_FILES = ("test_serve.py", "test_shared_server.py", "test_packaging.py", "test_prefect_run.py")


def pytest_collection_modifyitems(items):
    """The longest files go first, so that the workers end together. A file's own tests keep their order."""
    slow = Counter(item.path for item in items if item.get_closest_marker("slow"))
    items.sort(key=lambda item: (item.path.name not in _LONGEST_FILES, -slow[item.path], item.path))


@pytest.fixture
def scratch(tmp_path):
    from scratch import Scratch

    return Scratch(tmp_path / "site")


@pytest.fixture(scope="session")
def postgres_server():
    from postgres_server import started

    with started() as server:
        yield server


@pytest.fixture
def postgres(postgres_server):
    """A new, empty database on a real PostgreSQL."""
    return postgres_server.new_database()

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def scratch(tmp_path):
    from scratch import Scratch

    return Scratch(tmp_path / "site")

import pytest

from tests.support.bench import Bench
from tests.support.daemons import start  # noqa: F401


@pytest.fixture
def bench():
    return Bench()

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", VECLIB_MAXIMUM_THREADS="1")

import pytest
from hypothesis import HealthCheck, settings

from tests.cluster import Cluster

settings.register_profile(
    "quick", max_examples=60, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """A store, an API without keys and a worker, for tests that break nothing."""
    with Cluster(tmp_path_factory.mktemp("service")) as cluster:
        yield cluster.start()


def pytest_collection_modifyitems(items):
    """The few long files with real processes go first, so that the many short ones even out the end."""
    items.sort(key=lambda item: item.nodeid.startswith("tests/core/"))

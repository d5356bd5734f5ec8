import os
import subprocess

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


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "trial data").mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=40m", "tmpfs", disk], capture_output=True).returncode:
        pytest.skip("no file system can be mounted here")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def pytest_collection_modifyitems(items):
    """The first file starts a service, which on a fresh clone compiles the kernels. Files that need few come next,
    so that the other process does not compile them too. The many short ones come last, and even out the end.
    """
    starts = ("tests/service/test_api", "tests/core/tables", "tests/core/samples", "tests/service", "tests/worker", "")
    items.sort(key=lambda item: next(at for at, start in enumerate(starts) if item.nodeid.startswith(start)))

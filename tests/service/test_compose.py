"""What docker-compose.yml promises about exposure and durability."""

import shlex

import yaml

from marksurv_worker.store.setup import SETTINGS
from tests.helpers import ROOT

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def test_only_the_api_is_published_and_it_knows_where():
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]
    (port,) = SERVICES["api"]["ports"]
    address = SERVICES["api"]["environment"]["MARKSURV_PUBLISHED_ON"]
    assert port.startswith(f"{address}:")
    assert address.endswith(":-127.0.0.1}")


def test_redis_has_the_shipped_settings_and_those_are_the_ones_that_a_worker_checks():
    path = SERVICES["redis"]["command"][1]
    assert SERVICES["redis"]["volumes"] == ["store:/data", f"./deploy/redis.conf:{path}:ro"]
    lines = (shlex.split(line, comments=True) for line in (ROOT / "deploy" / "redis.conf").read_text().splitlines())
    checked = {name: value for name, (value, _) in SETTINGS.items()}
    assert dict(filter(None, lines)) == checked | {"maxmemory": "2gb"}

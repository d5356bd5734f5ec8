"""What docker-compose.yml promises about exposure and durability."""

import yaml

from tests.helpers import ROOT

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def test_only_the_api_is_published_and_it_knows_where():
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]
    (port,) = SERVICES["api"]["ports"]
    address = SERVICES["api"]["environment"]["MARKSURV_PUBLISHED_ON"]
    assert port.startswith(f"{address}:")
    assert address.endswith(":-127.0.0.1}")


def test_redis_keeps_every_write():
    options = dict(zip(*[iter(SERVICES["redis"]["command"][1:])] * 2, strict=True))
    assert (
        options.items()
        >= {"--appendonly": "yes", "--appendfsync": "always", "--maxmemory-policy": "noeviction"}.items()
    )
    assert SERVICES["redis"]["volumes"] == ["store:/data"]

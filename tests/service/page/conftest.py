import pytest
from playwright.sync_api import sync_playwright

from tests.cluster import TWO_KEYS, Cluster
from tests.service.page.browsing import CHROMIUM, User


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


def _user(browser, service):
    page, surprises = browser.new_page(), []
    page.on("dialog", lambda asked: asked.accept() if asked.type == "confirm" else surprises.append(asked.message))
    page.on("pageerror", surprises.append)
    page.on("request", lambda request: request.url.startswith(service.url) or surprises.append(request.url))
    page.goto(service.url)
    page.wait_for_selector("#run")
    yield User(page, service)
    page.close()
    assert surprises == []


@pytest.fixture
def user(browser, service):
    yield from _user(browser, service)


@pytest.fixture(scope="module")
def keyed_service(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("keyed"), api_keys=TWO_KEYS) as cluster:
        yield cluster.start()


@pytest.fixture
def stranger(browser, keyed_service):
    """Has yet to enter a key, to a service that holds nothing of the first key's."""
    for kind in ("jobs", "datasets"):
        for record in keyed_service.http.get(f"/v1/{kind}", params={"limit": 500}).json()[kind]:
            keyed_service.http.delete(f"/v1/{kind}/{record['id']}")
    yield from _user(browser, keyed_service)


@pytest.fixture
def owner(stranger):
    stranger.use_key("m" * 16)
    return stranger

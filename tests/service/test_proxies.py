"""What proxies and generated clients expect of HTTP."""

import re
from collections import Counter

import pytest

from tests.cluster import ROUTE, WAIT, request

BEHIND = {"X-Forwarded-Prefix": "/stats/v1"}


@pytest.mark.parametrize("kept", ["", "/stats/v1"], ids=["stripped", "passed on"])
def test_links_start_with_a_proxys_prefix(service, kept):
    accepted = service.http.post(kept + ROUTE, json=request(), headers=BEHIND)
    link = f"/stats/v1/v1/jobs/{accepted.json()['id']}"
    assert (accepted.headers["location"], accepted.json()["links"]["report"]) == (link, f"{link}/report")
    assert service.http.get(link, headers=BEHIND | WAIT).json()["status"] == "succeeded"
    upload = service.http.post(f"{kept}/v1/datasets", content="a,b\n1,2\n", headers=BEHIND)
    assert upload.headers["location"].startswith("/stats/v1/v1/datasets/")
    docs = service.http.get(f"{kept}/docs", headers=BEHIND).text
    for path in ("/openapi.json", "/static-offline-docs/swagger-ui.css"):
        assert (f"/stats/v1{path}" in docs, service.http.get(kept + path, headers=BEHIND).status_code) == (True, 200)
    assert service.http.get(f"{kept}/openapi.json", headers=BEHIND).json()["servers"] == [{"url": "/stats/v1"}]
    assert "servers" not in service.http.get("/openapi.json").json()


@pytest.mark.parametrize("prefix", ["//elsewhere.example", "/a'</script>", "/../x"])
def test_a_prefix_that_is_no_plain_path_is_ignored(service, prefix):
    assert service.http.get("/docs", headers={"X-Forwarded-Prefix": prefix}).text == service.http.get("/docs").text


def test_head_a_second_prefer_line_and_gzip(service):
    job = service.http.post(ROUTE, json=request(), headers=[("Prefer", "respond-async"), *WAIT.items()]).json()
    link = job["links"]["result"]
    packed, plain = service.http.get(link), service.http.get(link, headers={"Accept-Encoding": "identity"})
    assert (packed.headers["content-encoding"], packed.json(), plain.json()) == ("gzip", job["result"], job["result"])
    assert packed.num_bytes_downloaded < plain.num_bytes_downloaded / 2
    head = service.http.head(link, headers={"Accept-Encoding": "identity"})
    assert (head.status_code, head.content, head.headers["content-length"]) == (200, b"", str(len(plain.content)))

    endless = f"/v1/jobs/{service.submit(request(draws=1_000_000, subjects=600))}"
    statuses = [service.http.head(path).status_code for path in (f"{endless}/events", "/healthz", "/", "/v1/jobs/x")]
    assert (statuses, service.http.post(f"{endless}/cancel").json()["status"]) == ([200, 200, 200, 404], "cancelled")


def test_each_schema_has_a_title_of_its_own(service):
    schemas = service.http.get("/openapi.json").json()["components"]["schemas"]
    assert [title for title, count in Counter(each["title"] for each in schemas.values()).items() if count > 1] == []


def test_a_file_that_is_sent_in_pieces_and_a_result_of_megabytes_are_gzipped_whole(service):
    large = {"data": {"columns": {"time": [*range(1, 3001)], "event": [1, 2] * 1500}}, "draws": 0, "max_points": 5000}
    job = service.http.post("/v1/analyses/cumulative-incidence", json=large, headers=WAIT).json()
    for path in (re.search(r'src="([^"]+bundle.js)"', service.http.get("/docs").text)[1], job["links"]["result"]):
        packed, plain = service.http.get(path), service.http.get(path, headers={"Accept-Encoding": "identity"})
        assert (packed.headers["content-encoding"], packed.content) == ("gzip", plain.content)
        assert len(plain.content) > max(1 << 20, 2 * packed.num_bytes_downloaded)


@pytest.mark.parametrize(
    ("accepted", "coding"), [("gzip;q=0", None), ("br, GZIP ; q=0.00", None), ("gzip;q=0.1", "gzip"), ("br", None)]
)
def test_a_coding_with_no_weight_is_not_used(service, accepted, coding):
    assert (
        service.http.get("/openapi.json", headers={"Accept-Encoding": accepted}).headers.get("content-encoding")
        == coding
    )


@pytest.mark.parametrize(
    ("path", "methods"), [("/v1/datasets", "GET HEAD POST"), ("/v1/jobs/x", "DELETE GET HEAD"), (ROUTE, "POST")]
)
def test_allow_has_every_method_of_the_path(service, path, methods):
    answer = service.http.put(path)
    assert (answer.status_code, sorted(answer.headers["allow"].split(", "))) == (405, methods.split())

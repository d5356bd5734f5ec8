"""Run by slow_generated.py, beside the package `generated` that openapi-python-client made."""

import importlib
import sys

from generated import Client, models
from generated.api.results import get_result

client = Client(sys.argv[1], headers={"Prefer": "wait=100"}, raise_on_unexpected_status=True, timeout=None)
for methods in client.get_httpx_client().get("/openapi.json").json()["paths"].values():
    content = methods.get("post", {}).get("requestBody", {}).get("content", {}).get("application/json")
    if content and "202" in methods["post"]["responses"]:
        request = getattr(models, content["schema"]["$ref"].split("/")[-1])
        route = importlib.import_module(
            f"generated.api.{methods['post']['tags'][0].lower()}.{methods['post']['operationId']}"
        )
        job = route.sync(client=client, body=request.from_dict(content["examples"]["example"]["value"]))
        result, sent = get_result.sync(job.id, client=client), client.get_httpx_client().get(job.links["result"]).json()
        assert type(result) is type(job.result), (type(result), type(job.result))
        assert result.to_dict() == job.result.to_dict() == sent
        print(type(result).__name__)

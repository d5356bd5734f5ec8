"""What `serve --demo` runs once it is ready: submit the first example to the URL given, and print its result."""

import sys
from contextlib import suppress

from marksurv import MarksurvError
from marksurv.analyses.common.display import document_of
from marksurv.registry import ANALYSES
from marksurv.reports.terminal import print_document
from marksurv_service.client import Client
from marksurv_service.settings import ServiceSettings


def run_demo(url: str) -> None:
    analysis, keys = next(iter(ANALYSES.values())), ServiceSettings().api_keys
    example = analysis.examples[0]
    try:
        with Client(url, keys[0].rpartition(":")[2] if keys else None) as client:
            job = client.submit(analysis.name, example.path, **example.options)
            result, link = client.result(job), f"{url}/v1/jobs/{job}"
    except MarksurvError as error:
        sys.exit(f"The example failed: {error}")
    print(f"\n{example.title}\n")
    print_document(document_of(result))
    print(f"\nResult: {link}/result\nReport: {link}/report\n")


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        run_demo(sys.argv[1])

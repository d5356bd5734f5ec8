"""`make check-api`: a client that openapi-python-client generates can submit each kind of job and read its result."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from marksurv.job_kinds import JOB_KINDS, PLAN, result_model_of

GENERATOR = "openapi-python-client==0.29.1"
"""In an environment of its own, since it caps the versions of libraries that we use too."""


def test_a_generated_client(service, tmp_path):
    def run(*command):
        variables = os.environ | {"PATH": f"{tools}:{os.environ['PATH']}", "no_proxy": "127.0.0.1"}
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    tools = tmp_path / "venv" / "bin"
    run(sys.executable, "-m", "venv", "venv")
    run(tools / "pip", "install", "--quiet", GENERATOR)
    (tmp_path / "openapi.json").write_bytes(service.http.get("/openapi.json").content)
    options = ["--path", "openapi.json", "--meta", "none", "--output-path", "generated"]
    said = run(tools / "openapi-python-client", "generate", *options)
    # It has no way to read an image, a PDF, Word, a zip or CSV, whatever the document says.
    assert said.count("WARNING parsing") == len(
        re.findall("Unsupported content.type (image/|application/(?:pdf|zip|vnd.openxml)|text/csv)", said)
    )
    assert "Unable to" not in said
    script = shutil.copy(Path(__file__).with_name("generated_client.py"), tmp_path)
    assert run(tools / "python", script, service.url).split() == [
        result_model_of(kind).__name__ for kind in (*JOB_KINDS, PLAN)
    ]

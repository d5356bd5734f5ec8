"""Every `python` and `sh` block in the docs runs, and every link between pages leads somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from docs import write_reference
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE))


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


@pytest.fixture
def beside_the_examples(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
@pages_with("python")
@pytest.mark.usefixtures("beside_the_examples")
def test_python(page, service):
    names = {}
    exec(compile(blocks(page, "python").replace("http://127.0.0.1:8000", service.url), page.name, "exec"), names)
    assert any(hasattr(value, "provenance") for value in names.values()), "the example gave no result"


@pytest.mark.slow
@pages_with("sh")
@pytest.mark.usefixtures("beside_the_examples")
def test_shell(page, service):
    script = blocks(page, "sh").replace("http://127.0.0.1:8000", service.url)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}", "no_proxy": "127.0.0.1"}
    done = subprocess.run(["bash", "-eo", "pipefail", "-c", script], env=environment, capture_output=True, text=True)
    assert (done.returncode, bool(done.stdout)) == (0, True), done.stderr


def test_links():
    targets = [page.parent / link for page in PAGES for link in re.findall(r"\]\(([^):#]+)[)#]", page.read_text())]
    assert [target for target in targets if not target.exists()] == []
    assert set(PAGES[1:]) <= {target.resolve() for target in targets}


def test_the_reference_is_as_the_models_now_give_it():
    written = {path: path.read_text(encoding="utf-8") for path in write_reference.FOLDER.glob("*.md")}
    assert written == write_reference.pages(), "run python -m docs.write_reference"

"""`python -m docs.draw_figures [PAGE...]` runs each page's example, and saves its `figure` in docs/figures/."""

import io
import re
import sys
from contextlib import chdir, redirect_stdout
from pathlib import Path
from typing import Any

DOCS = Path(__file__).parent


def blocks(page: Path, language: str) -> str:
    """All of the page's code in that language, in order."""
    fenced = re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
    return "\n".join(fenced)


def illustrated() -> list[Path]:
    return [page for page in sorted(DOCS.glob("*.md")) if f"figures/{page.stem}.png" in page.read_text("utf-8")]


if __name__ == "__main__":
    (DOCS / "figures").mkdir(exist_ok=True)
    for page in [DOCS / f"{name}.md" for name in sys.argv[1:]] or illustrated():
        names: dict[str, Any] = {}
        with chdir(DOCS.parent), redirect_stdout(io.StringIO()):
            exec(blocks(page, "python"), names)
        names["figure"].savefig(DOCS / "figures" / f"{page.stem}.png", dpi=110)

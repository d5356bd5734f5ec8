"""Numbers and tests in words, the same in the terminal and in the report."""

import re
from typing import Any

from marksurv.analyses.results import Result


def printable(text: str) -> str:
    """Control characters, which could steer a terminal or break XML, as visible escapes."""
    return re.sub(
        r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]", lambda found: ascii(found[0])[1:-1], text
    )


def number(value: Any) -> str:
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(number, value))
    if isinstance(value, dict):
        return ", ".join(f"{printable(name)} = {number(item)}" for name, item in value.items() if item is not None)
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.4g}"
    return printable(str(value))


def p_value(value: float | None) -> str:
    if value is None:
        return "–"
    return "< 1e-300" if value < 1e-300 else f"{value:.1e}" if value < 5e-5 else f"{value:.4f}"


def title(result: Result) -> str:
    return result.analysis.replace("-", " ").capitalize().replace("auc", "AUC")


def summary(result: Result) -> str:
    counts = result.summary.model_dump(exclude_none=True)
    return "; ".join(f"{name.replace('_', ' ')}: {number(value)}" for name, value in counts.items())


def monte_carlo(result: Result) -> str:
    unit = "draws" if hasattr(result.settings, "draws") else "replicates"
    return f"{result.settings[unit]:,} {unit}, seed {result.settings['seed']}."

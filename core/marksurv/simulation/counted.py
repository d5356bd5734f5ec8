"""Which of a simulated trial's failures its test counts, given the analysis's options."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

ABOVE_NULL = "efficacy_above_null"


def counted_period(options: Mapping[str, Any], analysis: str, test: str | None) -> tuple[float, float]:
    """The failures after the first time, and up to the second.

    A sieve analysis censors at `tau`. In cumulative incidence, only the tests of efficacy stop there.
    """
    if analysis in ("mark-regression", "sieve-model", "sieve-screen"):
        return -math.inf, options.get("tau") or math.inf
    if analysis != "cumulative-incidence":
        return -math.inf, math.inf
    name, end = test or (ABOVE_NULL if options.get("null_efficacy") else ""), None
    if name in (ABOVE_NULL, "efficacy_by_cause"):
        end = options.get("tau")
    if name == ABOVE_NULL and not end and options.get("times"):
        end = float(np.max(options["times"]))
    return options.get("landmark") or -math.inf, end or math.inf

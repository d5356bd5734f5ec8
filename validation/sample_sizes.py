"""Sizes that a search finds for 80% power, with default options, and the power that they have in fresh trials."""

import math
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
from scipy import special

import marksurv
from validation.cells import Row, save

GROUP = "sample-sizes"
_TARGET, _ALLOWED, _FRESH = 0.8, (77, 83), 4000
_TRIAL = {"name": "vaccine-trial", "enrolment_years": 1}
_PILOT = np.round(np.random.default_rng(1).gamma(6, 0.02, 60), 3).tolist()
_LOGRANK = {"test": "logrank", "options": {"draws": 0}}
DESIGNS: dict[str, dict[str, Any]] = {
    "logrank, competing risks, hazard ratio 0.7": {
        "model": {"name": "competing-risks", "groups": 2, "hazard_ratio": 0.7},
        **_LOGRANK,
    },
    "logrank, vaccine trial, efficacy 40%": {
        "model": _TRIAL | {"efficacy_low": 0.4, "efficacy_high": 0.4, "allocation": 1},
        "analysis": "cumulative-incidence",
        **_LOGRANK,
    },
    "sieve trend, efficacy from 75% to 20%": {"model": _TRIAL | {"efficacy_low": 0.75, "efficacy_high": 0.2}},
    "sieve trend, a pilot's marks, drift, visits and missing marks": {
        "model": _TRIAL
        | {"efficacy_low": 0.8, "efficacy_high": 0.2, "pilot_marks": _PILOT, "drift": 0.3, "visits": 12}
        | {"missing_control": 0.1, "missing_treated": 0.25},
        "analysis": "sieve-model",
    },
    "screen of 200 sites, efficacy from 75% to 0": {
        "model": {"name": "sequenced-trial", "efficacy_low": 0.75, "efficacy_high": 0, "enrolment_years": 1}
    },
}


def schoenfeld(model: dict[str, Any]) -> float:
    """The failures that a two-sided logrank test at 5% needs, with equal arms, by Schoenfeld (1983)."""
    ratio = model.get("hazard_ratio") or 1 - model["efficacy_low"]
    return float(4 * (special.ndtri(0.975) + special.ndtri(_TARGET)) ** 2 / math.log(ratio) ** 2)


def _row(label: str, share: float) -> Row:
    design, replicates = DESIGNS[label], round(share * _FRESH)
    search = marksurv.simulate(**design, target_power=_TARGET, replicates=round(share * 1000), seed=1)
    (found,) = search.tables.sample_size
    options = design.get("options", {}) | {"max_points": 10}
    fresh = marksurv.simulate(**design | {"options": options}, sizes=found["subjects"], replicates=replicates, seed=2)
    (row,) = (row for row in fresh.tables.rejections if row.name == found.test)
    power = 100 * row["rate"] * row.analysed / replicates
    formula = schoenfeld(design["model"]) if design.get("test") == "logrank" else None
    holds = _ALLOWED[0] <= power <= _ALLOWED[1] and (formula is None or abs(found["events"] / formula - 1) <= 0.1)
    return {
        "label": label,
        **found.model_dump(include={"test", "subjects", "subjects_lower", "subjects_upper", "data_sets"}),
        "events": round(found["events"], 1),
        "schoenfeld": formula and round(formula, 1),
        "power": round(power, 1),
        "fresh_trials": replicates,
        "verdict": "" if holds else "off",
    }


def validate(pool: Executor, *, quick: bool) -> None:
    rows = []
    for row in pool.map(partial(_row, share=0.1 if quick else 1), DESIGNS):
        rows.append(row)
        print(", ".join(f"{name} {value}" for name, value in row.items() if value), flush=True)
    if not quick:
        save(GROUP, rows)
    print(f"== {GROUP}: {len(rows)} sizes, {sum(bool(row['verdict']) for row in rows)} outside their bounds")

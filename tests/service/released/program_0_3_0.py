"""A program written for release 0.3.0. It uses what that release added, and prints what it saw as JSON.

`seen_0_3_0.json` is its output under that release, and is never regenerated. It is run like the earlier programs.
"""

import inspect
import json
import re
import sys

import httpx
from program_72d66f6 import CAUSES, EXAMPLES, command, fields, routes
from program_cb1443a import PBC, TRIAL, VACCINE, flat

import marksurv
import marksurv_service

READING = {"reference": "vaccine", "regions": {"loop": "58-64"}, "substitution": "blosum62", "sequons": True}
NUMBERS = ("estimate", "se", "lower", "upper", "ve", "ve_lower", "ratio", "value", "p_value", "p_holm", "subjects")
PLAN = {
    "data": {"file": str(PBC)},
    "defaults": {**CAUSES, "seed": 1},
    "analyses": [
        {"name": "risk", "analysis": "cumulative-incidence", "options": {"group": "arm"}, "family": "all"},
        {"name": "each", "analysis": "cause-regression", "for_each": {"covariates": ["age", "sex"]}, "family": "all"},
    ],
}
STUDY = {
    "model": {"name": "vaccine-trial", "efficacy_low": 0.5, "efficacy_high": 0.5, "enrolment_years": 1},
    "analysis": "cumulative-incidence",
    "options": {"draws": 0},
    "test": "logrank",
    "target_power": 0.8,
    "vary": {"allocation": [1, 2]},
    "replicates": 40,
    "seed": 1,
}


def calls(sequenced):
    terms = {"covariates": ["arm", "spline(age)", "log(albumin)"], "reference_levels": {"arm": "placebo"}}
    visits = {"subject": "id", "time": "day", "value": "albumin", "treatment": "arm", "treated": "placebo"}
    return {
        "baseline-table": (PBC, {"columns": ["age", "sex"], "group": "arm", "where": {"age": {"below": 65}}}),
        "cause-regression": (PBC, {**CAUSES, **terms, "treatment": "arm", "subgroups": "sex", "causes": "death"}),
        "cumulative-incidence": (VACCINE, {**TRIAL, "covariates": "age", "null_efficacy": 0.3, "tau": 24}),
        "mark-regression": (VACCINE, {**TRIAL, "mark": "distance", "covariates": "age", "per": {"age": 10}}),
        "sieve-model": (sequenced, {**TRIAL, "mark": "loop_distance", "missing_marks": "ipw", "null_efficacy": 0.2}),
        "sieve-screen": (sequenced, {**TRIAL, "mark": "mismatch_6?", "covariates": "log(age)"}),
        "longitudinal-auc": (EXAMPLES / "pbc_visits.csv", visits),
    }


def flags(*words):
    return set(re.findall(r"--[a-z][a-z-]*[a-z](?=[ ,])", command(*words, "--help")))


def note(name, function, result, names, numbers):
    found = json.loads(result.model_dump_json())
    names[f"{name} result"], names[f"{name} plots"] = fields(found), result.plot_names()
    names[f"{name} keywords"] = inspect.signature(function).parameters
    names[f"{name} methods"] = [each for each in dir(result) if each.startswith(("to_", "plot", "report"))]
    names[f"{name} warnings"] = [f"{warning.code}: {warning.severity}" for warning in result.warnings]
    for at, test in enumerate(result.tests):
        numbers[f"{name} test {at}"] = [test.name, test.primary, test.statistic, test.p_value]
    for table, rows in found["tables"].items():
        for key in (key for key in NUMBERS if rows and key in rows[0] and table != "results"):
            numbers[f"{name} {table} {key}"] = [rows[0][key], rows[-1][key]]


def uploads(http):
    query = {"reuse": True, "missing_values": "999"}
    first, again = (http.post("/v1/datasets", content=PBC.read_bytes(), params=query).json() for _ in range(2))
    described = http.post("/v1/datasets/describe", json={"data": {"dataset": first["id"]}}).json()
    plan = http.post("/v1/plans/read", content="title: no").json()
    return [first["id"] == again["id"], *flat(first["read"]), described["rows"], plan["title"]]


def main(url):
    with httpx.Client(base_url=url, trust_env=False) as http:
        names, numbers = routes(http), {"uploads": uploads(http)}
    names |= {"exports": marksurv.__all__, "client": [name for name in dir(marksurv_service.Client) if name[0] != "_"]}
    names |= {f"{word} flags": flags(word) for word in ("plan", "read", "simulate")}
    sequences = marksurv.read(EXAMPLES / "simulated_alignment.fasta", **READING)
    names["alignment"] = [name for name in sequences.to_polars().columns if not re.search(r"_\d\d", name)]
    sequenced = marksurv.join(EXAMPLES / "simulated_sequenced_trial.csv", sequences, keys=["id"])
    with marksurv_service.Client(url) as client:
        for name, (data, options) in calls(sequenced).items():
            result = (function := getattr(marksurv, name.replace("-", "_")))(data, **options, seed=1)
            assert client.run(name, data, **options, seed=1) == result
            note(name, function, result, names, numbers)
            names[f"{name} flags"] = flags("run", name)
        paper = marksurv.run_plan(PLAN)
        assert client.run_plan(PLAN).tables.hypotheses == paper.tables.hypotheses
    note("plan", marksurv.run_plan, paper, names, numbers)
    numbers["plan digest"] = [paper.provenance.plan_sha256]
    note("study", marksurv.simulate, marksurv.simulate(**STUDY), names, numbers)
    print(json.dumps({"names": {key: sorted(found) for key, found in names.items()}, "numbers": numbers}))


if __name__ == "__main__":
    main(sys.argv[1])

"""A program written for release cb1443a. It leaves all that it can to the defaults, and prints what it saw as JSON.

`seen_cb1443a.json` is its output under that release, and is never regenerated. It is run like the earlier program.
"""

import inspect
import json
import re
import sys

import httpx
from program_72d66f6 import CAUSES, EXAMPLES, command, fields, routes

import marksurv
import marksurv_service

TRIAL = {"time": "months", "event": "infected", "treatment": "arm", "treated": "vaccine"}
VACCINE, PBC = EXAMPLES / "simulated_vaccine_trial.csv", EXAMPLES / "pbc.csv"


def calls():
    sequences = marksurv.read(EXAMPLES / "simulated_alignment.fasta", reference="vaccine")
    sequenced = marksurv.join(EXAMPLES / "simulated_sequenced_trial.csv", sequences, on="id")
    return {
        "mark-regression": (VACCINE, {**TRIAL, "mark": "distance", "covariates": ["age"]}),
        "sieve-model": (VACCINE, {**TRIAL, "mark": "distance", "covariates": ["age"]}),
        "sieve-screen": (sequenced, {**TRIAL, "mark": "mismatch_*"}),
        "mark-dependence": (PBC, {"time": "days", "event": "status", "events": "death", "mark": "log_bilirubin"}),
        "cumulative-incidence": (PBC, {**CAUSES, "group": "arm", "strata": "sex"}),
        "cause-regression": (PBC, {**CAUSES, "covariates": ["arm", "age"], "predict": [{"age": 50}]}),
        "ordered-incidence": (PBC, {**CAUSES, "order": ["transplant", "death"]}),
        "longitudinal-auc": (
            EXAMPLES / "pbc_visits.csv",
            {"subject": "id", "time": "day", "value": "albumin", "group": "arm"},
        ),
    }


def flat(value):
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else None
    return [value] if items is None else [leaf for item in items for leaf in flat(item)]


def main(url):
    with httpx.Client(base_url=url, trust_env=False) as http:
        names, numbers = routes(http), {}
    names |= {"exports": marksurv.__all__, "client": [name for name in dir(marksurv_service.Client) if name[0] != "_"]}
    for name, (data, options) in calls().items():
        function = getattr(marksurv, name.replace("-", "_"))
        result = function(data, **options, seed=1)
        with marksurv_service.Client(url) as client:
            assert client.run(name, data, **options, seed=1) == result
        found = json.loads(result.model_dump_json())
        names[f"{name} result"], names[f"{name} plots"] = fields(found), result.plot_names()
        names[f"{name} keywords"] = inspect.signature(function).parameters
        names[f"{name} flags"] = set(re.findall(r"--[a-z][a-z-]*[a-z](?=[ ,])", command("run", name, "--help")))
        numbers |= {f"{name} setting {key}": flat(value) for key, value in found["settings"].items()}
        numbers[f"{name} digest"] = [result.provenance.data_sha256]
        for at, test in enumerate(result.tests):
            numbers[f"{name} test {at}"] = [test.name, test.primary, test.statistic, test.p_value]
        for table, rows in found["tables"].items():
            for key in ("estimate", "se", "lower", "upper", "ve", "ve_lower", "ve_upper", "p_fwer"):
                if rows and key in rows[0]:
                    numbers[f"{name} {table} {key}"] = [rows[0][key], rows[-1][key]]
    print(json.dumps({"names": {key: sorted(found) for key, found in names.items()}, "numbers": numbers}))


if __name__ == "__main__":
    main(sys.argv[1])

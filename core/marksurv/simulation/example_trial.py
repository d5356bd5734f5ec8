"""python -m marksurv.simulation.example_trial: write the simulated vaccine trial that ships as an example."""

import sys

import numpy as np
import polars as pl

from marksurv.simulation.models.vaccine_trial import VaccineTrial

SUBJECTS = 5403
SEED = 2009


def example_trial() -> pl.DataFrame:
    columns = VaccineTrial().generate(np.random.default_rng(SEED), SUBJECTS)
    return pl.DataFrame(
        {
            "id": np.arange(1, SUBJECTS + 1),
            "months": np.ceil(1200 * columns["time"]) / 100,
            "infected": columns["event"],
            "distance": pl.Series(columns["mark"].round(4), nan_to_null=True),
            "arm": np.where(columns["treatment"], "vaccine", "placebo"),
            "age": columns["age"].astype(np.int64),
            "risk_score": columns["risk_score"],
        }
    )


if __name__ == "__main__":
    sys.stdout.write(example_trial().write_csv())

"""python -m marksurv.simulation.example_trial FOLDER: write the simulated trials that ship as examples."""

import sys
import textwrap
from pathlib import Path

import numpy as np
import polars as pl

from marksurv.simulation.model import Columns
from marksurv.simulation.models.sequenced_trial import SequencedTrial
from marksurv.simulation.models.vaccine_trial import VaccineTrial

SUBJECTS = 5403
SEED = 2009
_AMINO_ACIDS = np.array(list("ACDEFGHIKLMNPQRSTVWY"))


def _subjects(columns: Columns, **marks: pl.Series) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "id": np.arange(1, len(columns["time"]) + 1),
            "months": np.ceil(1200 * columns["time"]) / 100,
            "infected": columns["event"],
            **marks,
            "arm": np.where(columns["treatment"], "vaccine", "placebo"),
            "age": columns["age"].astype(np.int64),
            "risk_score": columns["risk_score"],
        }
    )


def example_trial() -> pl.DataFrame:
    columns = VaccineTrial().generate(np.random.default_rng(SEED), SUBJECTS)
    return _subjects(columns, distance=pl.Series(columns["mark"].round(4), nan_to_null=True))


def sequenced_example() -> tuple[pl.DataFrame, str]:
    """The trial, and its alignment. Each position has the vaccine's residue and two others, and 1% are unread."""
    lost = {"unsequenced_control": 0.02, "unsequenced_treated": 0.02}
    model = SequencedTrial.parse({"sites": 120, "allocation": 1, "alpha": -1.6, "beta": 1.7, "event_rate": 0.05} | lost)
    rng = np.random.default_rng(SEED)
    columns, site = model.generate(rng, 1600), np.arange(120)
    residues = rng.permuted(np.tile(_AMINO_ACIDS, (model.sites, 1)), axis=1)
    sequences = {"vaccine": residues[:, 0]}
    for id, marks in enumerate(np.column_stack([columns[f"mismatch_{at + 1}"] for at in site]), 1):
        if not np.isnan(marks).any():
            own = residues[site, marks.astype(np.int64) * (1 + (rng.random(model.sites) < 0.25))]
            sequences[str(id)] = np.where(rng.random(model.sites) < 0.01, "X", own)
    records = (f">{name}\n{textwrap.fill(''.join(own), 60)}\n" for name, own in sequences.items())
    return _subjects(columns), "".join(records)


def example_files() -> dict[str, str]:
    trial, alignment = sequenced_example()
    return {
        "simulated_vaccine_trial.csv": example_trial().write_csv(),
        "simulated_sequenced_trial.csv": trial.write_csv(),
        "simulated_alignment.fasta": alignment,
    }


if __name__ == "__main__":
    for name, text in example_files().items():
        Path(sys.argv[1], name).write_text(text)

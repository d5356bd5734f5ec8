"""Warnings about failures and marks that a screen could not use, and about estimates that do not exist."""

from collections.abc import Iterator

import numpy as np

from marksurv.analyses.results import Row
from marksurv.analyses.sieve_screen.screen import Screen
from marksurv.analyses.sieve_screen.trial import ScreenTrial
from marksurv.analyses.trials.missing import about_unequal_absence
from marksurv.analyses.trials.sieve_tests import about_one_arm_at_risk
from marksurv.errors import Notice, counted, listing
from marksurv.tables.missing import looks_missing


def about_the_screen(trial: ScreenTrial, screen: Screen, rows: list[Row]) -> Iterator[Notice]:
    if lacking := trial.selection.row_numbers[trial.spans.failed][~trial.sequenced].tolist():
        message = f"There are no marks at all for {counted(len(lacking), 'failure')}, in rows {listing(lacking)}."
        yield Notice("failures_without_marks", f"{message} They count in the overall efficacy alone.")
    arms = trial.arms.treated[trial.spans.failed]
    counts = np.bincount(arms, minlength=2), np.bincount(arms[~trial.sequenced], minlength=2)
    advice = (
        "The tests allow for that, but efficacy does not: estimate it for the leading marks by sieve-model, with ipw."
    )
    yield from about_unequal_absence(*counts, trial.arms.names, advice)
    if unused := trial.marks.unused_rows:
        message = f"The marks in {counted(unused, 'row')} belong to no failure that is analysed, and play no part."
        yield Notice("marks_without_failure", f"{message} If those are cases, check their ids and event codes.")
    yield from about_one_arm_at_risk(int(trial.sequenced.sum()) - len(trial.tested))
    if empty := [family for family in trial.families if family not in screen.families]:
        message = f"No mark could be tested in the family {listing(empty)}. The table left_out has the reasons."
        yield Notice("nothing_tested", message)
    spelt = {each.level for each in screen.tested if each.level not in (None, "-") and looks_missing(each.level or "")}
    if spelt:
        message = f"The labels {listing(sorted(spelt, key=str))} were tested as levels of some marks."
        yield Notice("missing_label", f"{message} If they mean missing, list them in missing_values.")
    if separated := list(dict.fromkeys(row["mark"] for row in rows if row["estimate"] is None)):
        message = f"There is no estimate for {listing(separated)}, as when an arm has no failure with the variant."
        yield Notice("separation", f"{message} The counts and the tests stand.")
    if np.isnan(trial.cox.values).any():
        yield Notice("not_converged", "The ordinary Cox fit has no estimates. Use fewer covariates, or merge levels.")

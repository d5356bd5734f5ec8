"""The work and memory of a screen, from counts alone."""

from collections import Counter

from marksurv.analyses.common.workload import Operations, Workload
from marksurv.analyses.sieve_screen.result import ScreenedMarkRow
from marksurv.analyses.sieve_screen.trial import ScreenTrial
from marksurv.analyses.sieve_screen.variants import Variants
from marksurv.analyses.trials import cost as shared
from marksurv.stats.sieve_screen.adjustment import TALLIES_A_MARK
from marksurv.stats.sieve_screen.scores import TILTS

_CALLS_A_NUMBER, _CALLS_A_LABEL = 40, 200
"""To read one column of marks."""
_PASSES = 90
"""Over each variant's value for each case: for its contrast, its counts, and the steps of its fit."""
_ARRAYS = 9
"""Of that size, at the peak."""


def workload(trial: ScreenTrial, variants: Variants, block_size: int) -> Workload:
    cases, tested, marks = len(trial.tested), len(variants.kept), trial.marks
    by_mark = Counter(variant.mark for variant in variants.kept)
    rows = sum(by_mark[mark] for columns in trial.families.values() for mark in columns)
    labelled = sum(levels is not None for levels in marks.levels)
    reading = Operations(
        calls=_CALLS_A_NUMBER * len(marks.names) + _CALLS_A_LABEL * labelled,
        steps=len(marks.names) * len(trial.spans.stop) + 20 * marks.values.size,
    )
    scoring = Operations(steps=cases * tested * (_PASSES + 2 * len(TILTS)))
    return Workload(
        setup=shared.reading(trial) + shared.conditional_setup(trial) + shared.checks(trial) + reading + scoring,
        draw=Operations(
            random_numbers=cases / 4, steps=2 * cases + 6 * rows, vector_steps=tested * (cases / 2 + 2 * len(TILTS))
        ),
        numbers_held=shared.numbers_held(trial)
        + trial.selection.table.frame.estimated_size() / 8
        + 4 * marks.values.size
        + _ARRAYS * cases * tested
        + 3 * block_size * (cases + tested),
        result_values=rows * len(ScreenedMarkRow.model_fields) + 4 * len(variants.left_out),
        numbers_per_draw=0,
        advice="Reduce draws or the number of marks, or raise min_count.",
        tallies=max(TALLIES_A_MARK * rows, 1),
    )

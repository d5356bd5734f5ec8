"""The two examples of El Barmi, Kochar and Tsimikas (2006), beside their printed figures."""

import marksurv
from validation.cells import save

PAPER = "elbarmi-kochar-tsimikas-2006"
_FIGURES = ["T01", "p for T01", "T12", "p for T12", "a0", "a1", "a2", "a3", "a4"]
_EXAMPLES = [
    ([[15, 6, 6, 8, 2, 2], [18, 7, 4, 18, 12, 1]], [12.6247, 0.029, 0.3397, 0.796, 0.278, 0.453, 0.218, 0.040, 0.011]),
    ([[5, 6, 4], [7, 5, 4], [7, 4, 3]], [0.8959, 0.880, 0.1334, 0.965, 0.052, 0.233, 0.360, 0.253, 0.087]),
]


def compare(*, keep: bool) -> None:
    rows = []
    for number, (counts, printed) in enumerate(_EXAMPLES, 1):
        result = marksurv.ordered_incidence(counts=counts, draws=200_000, seed=1)
        tests = {test.name: (test.statistic, test.p_value) for test in result.tests}
        ours = [*tests["equal_vs_ordered"], *tests["ordered_vs_any"], *(row.weight for row in result.tables.weights)]
        for name, theirs, value in zip(_FIGURES, printed, ours, strict=False):
            rows.append({"example": number, "figure": name, "printed": theirs, "ours": round(value, 4)})
            print(f"{PAPER}, example {number}, {name}: {value:.4f} ({theirs})")
    if keep:
        save(f"{PAPER}-examples", rows)

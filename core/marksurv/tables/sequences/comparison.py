"""How a sequence's letter compares with a reference's, and what a substitution costs."""

from itertools import product

import numpy as np

from marksurv.errors import listing, refusal
from marksurv.stats.arrays import Floats
from marksurv.tables.sequences.alphabets import NUCLEOTIDE, PROTEIN, Alphabet, Letters

SAME, DIFFERENT, UNDECIDED, BOTH_GAPS, NO_REFERENCE = range(5)


def verdict_table(alphabet: Alphabet) -> Letters:
    """A row for each letter of a reference, and a column for each of a sequence.

    Letters differ if they cannot stand for the same residue. An ambiguity code that could leaves it undecided.
    """
    table = np.full((256, 256), NO_REFERENCE, np.uint8)
    for ours, may_be in alphabet.meanings.items():
        table[ord(ours)] = UNDECIDED
        for theirs, other in alphabet.meanings.items():
            if set(may_be).isdisjoint(other):
                table[ord(ours), ord(theirs)] = DIFFERENT
            elif len(may_be) == len(other) == 1:
                table[ord(ours), ord(theirs)] = BOTH_GAPS if ours == "-" else SAME
    return table


def cost_table(name: str, alphabet: Alphabet) -> Floats:
    """As `verdict_table`: (s(a, a) + s(b, b)) / 2 - s(a, b) for letters that differ, and otherwise 0.

    A gap costs the most that any two residues do, and so does a stop that the matrix lacks. An ambiguity code that it
    lacks costs the mean of its residues' costs.
    """
    from Bio.Align import substitution_matrices

    known = {each.lower(): each for each in substitution_matrices.load() if each != "SCHNEIDER"}  # type: ignore[no-untyped-call]
    if name.strip().lower() not in known:
        raise refusal(
            f"substitution: there is no matrix {name!r}. Use one of {', '.join(known)}.", field="substitution"
        )
    scores = substitution_matrices.load(known[name.strip().lower()])  # type: ignore[no-untyped-call]
    if (own := PROTEIN if set(PROTEIN.residues) <= set(scores.alphabet) else NUCLEOTIDE) is not alphabet:
        remedy = "Use one such as blosum62." if alphabet is PROTEIN else "Set translate, or use one such as nuc.4.4."
        message = f"substitution: {listing([name])} is for {own.name} sequences, which these are not. {remedy}"
        raise refusal(message, field="substitution")

    def cost(a: str, b: str) -> float:
        return float((scores[a, a] + scores[b, b]) / 2 - scores[a, b])

    most = max(cost(a, b) for a, b in product(alphabet.residues, repeat=2))
    scored = {
        letter: letter if letter in scores.alphabet else [each for each in may_be if each in scores.alphabet]
        for letter, may_be in alphabet.meanings.items()
    }
    table = np.zeros((256, 256))
    for ours, theirs in np.argwhere(verdict_table(alphabet) == DIFFERENT).tolist():
        costs = [cost(a, b) for a, b in product(scored[chr(ours)], scored[chr(theirs)])]
        table[ours, theirs] = np.mean(costs) if costs else most
    return table

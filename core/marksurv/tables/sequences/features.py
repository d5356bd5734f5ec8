"""What a sequence has in itself, read without its gaps: sequons, and parts that were not sequenced."""

import numpy as np
import scipy

from marksurv.stats.arrays import Bools
from marksurv.tables.sequences.alphabets import GAP, UNKNOWN, UNREAD, Alphabet, Letters, among

NO, YES, MISSING = range(3)
"""The codes of a mark that a position has or lacks."""


def _ungapped(letters: Letters, beyond: int) -> tuple[Letters, Bools]:
    """All the sequences in a row, each followed by two of the letter `beyond`; and where their own letters were."""
    padded = np.pad(letters, ((0, 0), (0, 2)), constant_values=beyond)
    return padded[kept := padded != GAP], kept


def sequon_starts(letters: Letters, beyond: int) -> Letters:
    """Where there is an N, then any residue but P, then S or T. `beyond` is what follows the alignment's end."""
    residues, kept = _ungapped(letters, beyond)
    first, second, third = residues, np.roll(residues, -1), np.roll(residues, -2)
    surely = (first == ord("N")) & ~among(second, "P*?") & among(third, "ST")
    maybe = among(first, "NBX?") & ~among(second, "P*") & (among(third, "STX?") | (second == UNREAD))
    starts = np.full(kept.shape, NO, np.uint8)
    starts[kept] = np.where(surely, YES, np.where(maybe | among(first, "X?"), MISSING, NO))
    return starts[:, :-2]


def not_sequenced(letters: Letters, alphabet: Alphabet) -> Bools:
    """Positions that are marked so, and long runs of unknown residues, which is how a failed amplicon is written."""
    residues, kept = _ungapped(letters, UNREAD)
    in_runs = np.zeros(kept.shape, bool)
    in_runs[kept] = scipy.ndimage.binary_opening(residues == UNKNOWN, np.ones(alphabet.dropout, bool))
    return np.asarray(in_runs[:, :-2] | (letters == UNREAD))

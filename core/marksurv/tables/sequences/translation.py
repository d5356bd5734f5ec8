"""Codon-aligned nucleotides as amino acids, by the standard genetic code."""

import numpy as np

from marksurv.errors import refusal
from marksurv.tables.options import Reading
from marksurv.tables.sequences.alphabets import GAP, NUCLEOTIDE, STOP, Alphabet, Letters
from marksurv.tables.sequences.letters import names_where

_SIGNS = "".join(NUCLEOTIDE.meanings) + "X?"
_MOST_FAULTS, _FAULT_SHARE = 2, 0.02
"""A sequence is taken to be out of frame if more of its codons than both of these are stops or broken."""


def _amino_acid(codon: str) -> str:
    from Bio.Seq import translate

    if codon in ("---", "???"):
        return codon[0]
    return "X" if "-" in codon else str(translate(codon.replace("X", "N").replace("?", "N")))  # type: ignore[no-untyped-call]


def translated(letters: Letters, alphabet: Alphabet, names: list[str], reading: Reading) -> Letters:
    """A codon that a gap breaks is unknown. An ambiguous one is translated as far as it can be."""
    if alphabet is not NUCLEOTIDE:
        raise refusal("translate: the alignment is of proteins already. Leave it out.", field="translate")
    if letters.shape[1] % 3:
        message = f"translate: {letters.shape[1]:,} positions are not a whole number of codons. Align them by codon."
        raise refusal(message, field="translate")
    places, size = np.zeros(256, np.uint16), len(_SIGNS)
    places[list(_SIGNS.encode())] = np.arange(size)
    codons = (places[letters[:, ::3]] * size + places[letters[:, 1::3]]) * size + places[letters[:, 2::3]]
    table = np.zeros(size**3, np.uint8)
    for code in np.unique(codons).tolist():
        table[code] = ord(_amino_acid(_SIGNS[code // size**2] + _SIGNS[code // size % size] + _SIGNS[code % size]))
    residues = table[codons]
    is_broken = (letters == GAP).reshape(*residues.shape, 3).any(axis=2) & (residues != GAP)
    faults = np.count_nonzero(is_broken | (residues == STOP), axis=1)
    if (shifted := faults > np.maximum(_MOST_FAULTS, _FAULT_SHARE * np.sum(residues != GAP, axis=1))).any():
        reading.warn(
            "out_of_frame",
            f"Many codons are stops, or are broken by a gap, in {names_where(shifted, names)}. Their amino acids may "
            "be wrong. Align by codon, and begin the alignment at a codon's first base.",
        )
    return residues

"""The letters of proteins and of nucleotides, and what each may stand for."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from marksurv.stats.arrays import Bools

Letters = NDArray[np.uint8]
"""Capitals and signs, as their ASCII codes: mostly with a row for each sequence and a column for each position."""

GAP, STOP = b"-*"
UNKNOWN = ord("X")
"""A residue that is there, but could not be told."""
UNREAD = ord("?")
"""A position that was not sequenced, and so may hold any residue or none."""


@dataclass(frozen=True)
class Alphabet:
    name: str
    residues: str
    ambiguity_codes: Mapping[str, str]
    signs: str
    """Those that are compared as residues are."""
    dropout: int
    """So many unknown residues in a row are a part that was not sequenced."""

    @property
    def meanings(self) -> dict[str, str]:
        """What each letter that is not unknown may stand for."""
        return {letter: letter for letter in self.residues + self.signs} | dict(self.ambiguity_codes)


PROTEIN = Alphabet("protein", "ACDEFGHIKLMNPQRSTVWY", {"B": "DN", "Z": "EQ", "J": "IL"}, "-*", 5)
_BASE_CODES = {"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"}
NUCLEOTIDE = Alphabet("nucleotide", "ACGT", _BASE_CODES | {"B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG"}, "-", 15)


def among(letters: Letters, wanted: str) -> Bools:
    table = bytes(code in wanted.encode() for code in range(256))
    return np.frombuffer(letters.tobytes().translate(table), bool).reshape(letters.shape)


def count_in_rows(letters: Letters, wanted: str) -> NDArray[np.intp]:
    return np.asarray(np.count_nonzero(among(letters, wanted), axis=1))

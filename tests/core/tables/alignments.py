"""Simulated alignments, and their marks worked out letter by letter from the definitions."""

import random
import re

from Bio.Align import substitution_matrices

from marksurv.tables import ReadOptions, read_bytes

AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"
MAY_BE = {"B": "DN", "Z": "EQ", "J": "IL"}
BLOSUM = substitution_matrices.load("BLOSUM62")


def fasta(sequences):
    return "".join(f">{name}\n{letters}\n" for name, letters in dict(sequences).items())


def read(text, **options):
    text = fasta(text) if isinstance(text, dict) else text
    return read_bytes(text if isinstance(text, bytes) else text.encode(), ReadOptions.from_keywords(options))


def codes(table):
    return {notice.code: notice.severity for notice in table.notices}


def simulated(seed, names, width=60):
    """Related proteins, rich in sequons, with gaps, partial reads, ambiguity codes and unknown residues."""
    rng = random.Random(seed)
    common = rng.choices(AMINO_ACIDS + "NNNSST--", k=width)

    def one(is_partial):
        own = [letter if rng.random() < 0.75 else rng.choice(AMINO_ACIDS + "NS---BZX") for letter in common]
        first, last = (rng.choice((0, 0, 3, 15)) * is_partial for _ in range(2))
        return "-" * first + "M" + "".join(own)[first + 1 : width - last - 1] + "K" + "-" * last

    return {name: one(name != "HXB2") for name in names}


def as_read(letters):
    """With ? for what lies beyond the first and last known letters."""
    return re.sub(r"^[-X]+|[-X]+$", lambda found: "?" * len(found[0]), letters)


def mismatch(ours, theirs):
    if {ours, theirs} & {"?", "X"}:
        return None
    if set(MAY_BE.get(ours, ours)).isdisjoint(MAY_BE.get(theirs, theirs)):
        return 1
    return None if ours in MAY_BE or theirs in MAY_BE else 0


def cost(a, b):
    return 13 if "-" in (a, b) else (BLOSUM[a, a] + BLOSUM[b, b]) / 2 - BLOSUM[a, b]


def distances(letters, reference, columns):
    """Plain, and weighted by BLOSUM62."""
    pairs = [(as_read(letters)[at], as_read(reference)[at]) for at in columns]
    pairs = [pair for pair in pairs if mismatch(*pair) is not None and pair != ("-", "-")]
    if not pairs:
        return None, None
    return tuple(sum(each(*pair) for pair in pairs) / len(pairs) for each in (mismatch, cost))


def sequon_columns(letters):
    places = [at for at, letter in enumerate(letters) if letter != "-"]
    return {places[found.start()] for found in re.finditer("(?=N[^P][ST])", letters.replace("-", ""))}


def counts(letters, columns):
    """Length, sequons, cysteines and charge."""
    own = "".join(as_read(letters)[at] for at in columns).replace("-", "")
    if "?" in own:
        return None, None, None, None
    charge = sum(map(own.count, "KR")) - sum(map(own.count, "DE"))
    return len(own), len(sequon_columns(letters) & set(columns)), own.count("C"), charge

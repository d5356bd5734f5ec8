"""Aligned FASTA files, as aligners and editors write them."""

import gzip

import numpy as np
import pytest

from marksurv.tables import Limits, ReadOptions, Table, read_bytes
from marksurv.tables.fasta import is_fasta, position_names
from tests.helpers import refused

ALIGNMENT = ">HXB2 the standard\n-MK--V\n>vac|1\n-MR-LV\n>007 a note\nAMK-LV\n>12\n-X?-I-\n"


def read(text, **options):
    return read_bytes(text if isinstance(text, bytes) else text.encode(), ReadOptions(**options))


def test_positions_mismatches_and_the_distance():
    frame = read(ALIGNMENT, numbering="hxb2", reference="vac|1").frame
    positions = ["0a", "1", "2", "2a", "2b", "3"]
    assert frame.columns == ["id", *(f"{kind}_{at}" for kind in ("pos", "mismatch") for at in positions), "distance"]
    assert frame.rows() == [
        ("007", *"AMK-LV", 1, 0, 1, 0, 0, 0, 2 / 6),
        ("12", "-", None, None, *"-I-", 0, None, None, 0, 1, 1, 2 / 4),
    ]


def test_without_options_every_sequence_is_a_row_and_columns_are_counted():
    table = read(ALIGNMENT)
    assert (table.frame.shape, table.frame.columns[-1], table.notices) == ((4, 7), "pos_6", ())
    assert Table.load(table.dump()).frame.equals(table.frame)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("\n", "\r", 3),
        lambda text: text.replace("MK", "mk").replace("X?", "x#").replace("--", "~~"),
        lambda text: text.replace("MK", "M\nK").replace("R-", "R -\t\n\n").rstrip(),
        lambda text: "\n; a comment\n" + text.replace(">12", "; another\n> 12 "),
        lambda text: text.encode("utf-16"),
        lambda text: gzip.compress(text.encode("utf-8-sig")),
    ],
)
def test_the_way_of_writing_changes_nothing(change):
    options = {"numbering": "HXB2 the standard", "reference": ">vac|1"}
    assert read(change(ALIGNMENT), **options).frame.equals(read(ALIGNMENT, **options).frame)


def test_n_is_missing_among_nucleotides_and_asparagine_among_amino_acids():
    bases = read(">r\nACGTACGT\n>a\nacgunRGT\n", reference="r")
    assert bases.frame.row(0)[9:] == (0, 0, 0, 0, None, 1, 0, 0, 1 / 7)
    assert [notice.code for notice in bases.notices] == ["ambiguous_bases"]
    declared = read(">r\nACGTACGT\n>a\nacgunRGT\n", reference="r", missing_values=["R"]).frame
    assert (declared["pos_6"][0], declared["mismatch_6"][0], declared["distance"][0]) == (None, None, 0)
    assert read(">r\nNKSAT\n>a\nNNSAT\n", reference="r").frame.row(0)[1:3] == ("N", "N")


def test_a_partial_read_that_was_padded_with_gaps_is_named():
    text = "".join(f">{name}\n{'-' * gaps}{'L' * (30 - gaps)}\n" for name, gaps in (("a", 0), ("b", 12), ("c", 2)))
    (notice,) = read(text).notices
    assert (notice.code, "1 sequence ('b')" in notice.message) == ("end_gaps", True)


def test_long_insertions_keep_distinct_names():
    assert position_names(np.array([False] + [True] * 28 + [False]))[-4:] == ["1z", "1aa", "1ab", "2"]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (ALIGNMENT[:-3], {}, "usual length is 6, but that of '12' is 4"),
        (ALIGNMENT + ">late\n", {}, "that of 'late' is 0"),
        (ALIGNMENT + ">12 clone 2\nAMK-LV", {}, "has the id '12'"),
        (ALIGNMENT + ">\nAMK-LV", {}, "sequence 5 has no name"),
        (ALIGNMENT, {"reference": "vac"}, "reference: the alignment has no sequence 'vac'. Use one of 'HXB2'"),
        (ALIGNMENT, {"numbering": "K03455"}, "no sequence 'K03455'"),
        (ALIGNMENT.replace("AMK", "A.K"), {}, "'007' has '.' at 2. A dot"),
        (ALIGNMENT.replace("-MK", "1MK"), {}, "'HXB2' has '1' at 1"),
        (">a\n>b\n", {}, "no residues"),
        (">a\nMK", {"reference": "a"}, "only the sequences"),
    ],
)
def test_refusals(text, options, words):
    assert words in refused(read, text, **options).message


def test_an_alignment_is_held_to_the_limit_on_columns():
    assert (
        "columns"
        in refused(read_bytes, ALIGNMENT.encode(), ReadOptions(reference="12"), Limits(max_columns=12)).message
    )


def test_a_table_whose_first_name_begins_with_the_sign_is_still_a_table():
    assert read(">65,time\nyes,3\nno,4\n").frame.columns == [">65", "time"]


def test_a_line_of_many_semicolons_is_soon_found_to_be_no_alignment():
    assert not is_fasta(b"; " * 5000 + b"\n1;2")

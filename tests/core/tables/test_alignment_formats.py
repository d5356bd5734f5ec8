"""Alignments, as aligners and editors write them."""

import gzip
import io
import random

import pytest
from Bio import AlignIO

from marksurv import InputError
from marksurv.tables import Table
from marksurv.tables.sequences.formats import is_fasta
from tests.core.tables.alignments import fasta, read, simulated
from tests.core.tables.test_every_format import mangled
from tests.helpers import refused

ALIGNMENT = ">HXB2 the standard\n-MK--V\n>vac|1\n-MR-LV\n>007 a note\nAMK-LV\n>12\n-X?-I-\n"
SEQUENCES = simulated(1, ["HXB2", "vaccine", "007", "P_2", "ten_chars_"], 130)
FORMATS = ["clustal", "stockholm", "nexus", "phylip", "phylip-sequential", "phylip-relaxed"]


def written_as(format):
    alignment = AlignIO.read(io.StringIO(fasta(SEQUENCES)), "fasta")
    for record in alignment:
        record.annotations["molecule_type"] = "protein"
    AlignIO.write(alignment, stream := io.StringIO(), format)
    return stream.getvalue()


def test_positions_mismatches_and_the_distance():
    frame = read(ALIGNMENT, numbering="hxb2", reference="vac|1").frame
    positions = ["0a", "1", "2", "2a", "2b", "3"]
    assert frame.columns == ["id", *(f"{kind}_{at}" for kind in ("pos", "mismatch") for at in positions), "distance"]
    assert frame.rows() == [
        ("007", *"AMK-LV", None, 0, 1, 0, 0, 0, 1 / 4),
        ("12", None, None, None, None, "I", None, None, None, None, None, 1, None, 1),
    ]


def test_without_options_every_sequence_is_a_row_and_columns_are_counted():
    table = read(ALIGNMENT)
    assert (table.frame.shape, table.frame.columns[-1], table.notices) == ((4, 7), "pos_6", ())
    assert Table.load(table.dump()).frame.equals(table.frame)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", " \n"])
def test_every_format_gives_the_same_table(format, line_end):
    options = {"numbering": "HXB2", "reference": "vaccine"}
    text = "\n" + written_as(format).replace("\n", line_end)
    assert read(text, **options).frame.equals(read(SEQUENCES, **options).frame)


@pytest.mark.parametrize(
    "text",
    [
        "MUSCLE (3.8) multiple sequence alignment\n\n\nfirst_subject  MKL- 3\nb              MRLV 4\n"
        "               *:*\n\nfirst_subject  WE 5\nb              WE 6\n\n",
        "# STOCKHOLM 1.0\n#=GF ID made up\nfirst_subject MKl.\nb MRlv\n#=GC RF xx..\n\nfirst_subject WE\nb WE\n//",
        "#nexus\n[a [nested] note; here]\nbegin taxa; dimensions ntax=2; taxlabels first_subject b; end;\n"
        "begin characters; dimensions nchar=6; format datatype=protein gap=~ matchchar=.;\n"
        "matrix\n'first_subject' MKL~WE\nb .R.V..\n;\nend;\nbegin trees; tree t = (first_subject,b); end;",
        "2 6\nfirst_subject MKL\n-WE\nb MR\nLV WE\n",
        " 2 6 I\nfirst_subject  MKL-\nb  MRLV\n\nWE\nWE\n",
    ],
)
def test_layouts_of_other_programs(text):
    assert read(text).frame.rows() == [("first_subject", *"MKL-WE"), ("b", *"MRLVWE")]


@pytest.mark.parametrize("format", FORMATS)
def test_a_file_that_was_cut_short_or_holds_two_alignments_is_refused(format):
    text = written_as(format)
    assert refused(read, text.rstrip("\n ;/endEND")[:-25]).field == "data"
    assert refused(read, text + text).field == "data"


@pytest.mark.parametrize("format", [*FORMATS, "fasta"])
def test_mangled_files_are_read_or_refused(format):
    rng, content, refusals = random.Random(format), written_as(format).encode(), 0
    for _ in range(60):
        try:
            read(mangled(content, rng), reference="vaccine")
        except InputError:
            refusals += 1
    assert refusals > 10


@pytest.mark.parametrize("option", [{"reference": "a"}, {"positions": "1-3"}, {"several": "mean"}, {"sequons": True}])
def test_an_alignment_s_option_is_refused_for_any_other_file(option):
    for content in ("id,time\na,3\n", '[{"id": "a"}]', read(ALIGNMENT).dump()):
        assert refused(read, content, **option).field in option


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("\n", "\r", 3),
        lambda text: text.replace("MK", "mk").replace("X?", "x#").replace("--", "~~"),
        lambda text: text.replace("MK", "M\nK").replace("R-", "R -\t\n\n").rstrip(),
        lambda text: "\n; a comment\n" + text.replace(">12", "; another\n> 12 "),
        lambda text: "# From the pipeline, version 2\n#\n" + text,
        lambda text: text.encode("utf-16"),
        lambda text: gzip.compress(text.encode("utf-8-sig")),
    ],
)
def test_the_way_of_writing_changes_nothing(change):
    options = {"numbering": "HXB2 the standard", "reference": ">vac|1"}
    assert read(change(ALIGNMENT), **options).frame.equals(read(ALIGNMENT, **options).frame)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (ALIGNMENT[:-3], {}, "usual length is 6, but that of '12' is 4"),
        (ALIGNMENT + ">late\n", {}, "that of 'late' is 0"),
        (ALIGNMENT + ">12 clone 2\nAMK-LV", {}, "has the id '12'"),
        (ALIGNMENT + ">\nAMK-LV", {}, "sequence 5 has no name"),
        (ALIGNMENT, {"reference": "vac"}, "reference: the alignment has no sequence 'vac'. Use one of 'HXB2'"),
        (ALIGNMENT, {"numbering": "HXB2,12"}, "just one"),
        (ALIGNMENT, {"numbering": "K03455"}, "no sequence 'K03455'"),
        (ALIGNMENT.replace("AMK", "A.K"), {}, "'007' has '.' at 2. A dot"),
        (ALIGNMENT.replace("-MK", "1MK"), {}, "'HXB2' has '1' at 1"),
        (ALIGNMENT + ">12 again\nAMK-LV", {"reference": "12"}, "2 sequences are named '12'"),
        (ALIGNMENT + ">none\n--??--", {"reference": "none"}, "no known residue"),
        ("#MEGA\n!Title x;\n#a\nMK\n", {}, "Save it as FASTA"),
        ("2 6\nfirst_subject MKL\nb MRL\n-WE\nVWE\n", {}, "more than one way"),
        (">a\n>b\n", {}, "no residues"),
        (">a\nMK", {"reference": "a"}, "only the sequences"),
    ],
)
def test_refusals(text, options, words):
    assert words in refused(read, text, **options).message


def test_a_table_whose_first_name_begins_with_the_sign_is_still_a_table():
    assert read(">65,time\nyes,3\nno,4\n").frame.columns == [">65", "time"]


def test_a_line_of_many_semicolons_is_soon_found_to_be_no_alignment():
    assert not is_fasta(b"; " * 5000 + b"\n1;2")

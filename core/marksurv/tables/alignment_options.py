"""What a caller can say about an alignment."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from marksurv.records import Record

MOST_REGIONS = 100
MOST_REFERENCES = 20
LISTS = ("reference", "positions", "regions", "distance_positions")
"""The options that a command line or a form may give more than once."""
FOR_HEADERS = ("id_from", "name_pattern", "id_format", "other_sequences")
Several = Literal["refuse", "first", "consensus", "nearest", "farthest", "mean", "all"]

_Name = Annotated[str, Field(max_length=1000)]
_LONGEST_LISTS = 50_000


def _option(*hints: str, **limits: Any) -> Any:
    """It is optional, and has the hint by which the web page sets these options apart."""
    return Field(default=None, json_schema_extra=dict.fromkeys(["x-alignment", *hints], True), **limits)


class AlignmentOptions(Record):
    numbering: _Name | None = _option()
    """The sequence that numbers the positions, such as HXB2."""
    reference: _Name | Annotated[list[_Name], Field(min_length=1, max_length=MOST_REFERENCES)] | None = _option()
    """The vaccine's sequence, or each of its inserts. A * stands for any text. It adds each position's mismatch, and
    the distance."""
    first_position: int | None = _option(ge=1, le=10**8)
    """The number of the first position, where the alignment is a fragment."""
    positions: list[str] | None = _option(min_length=1, max_length=5000)
    """Such as 120-204,332: only these get columns of their own. It does not change the distances."""
    regions: list[str] | None = _option(min_length=1, max_length=5000)
    """Such as V2:157-196. Each adds its distance, length, sequons, cysteines and charge. In the distance, positions may
    have weights, as in 279*2.5,280-282*0.5."""
    substitution: str | None = _option("x-lines", max_length=10_000)
    """A substitution matrix: a name such as blosum62, or a matrix written out in NCBI's layout. It adds distances that
    weigh each mismatch."""
    sequons: bool | None = _option()
    """Add a column for each position, which says whether an N-linked glycosylation site starts there."""
    translate: bool | None = _option()
    """Read codon-aligned nucleotides as amino acids."""
    alphabet: Literal["protein", "nucleotide"] | None = _option()
    """What the file's letters are. By default, what the great majority of them suggest."""
    end_gaps: Literal["unknown", "deletion"] | None = _option()
    """What gaps before a sequence's first residue and after its last mean. By default, unknown."""
    name_pattern: _Name | None = _option()
    """A template for the whole header, such as V{trial}_{number}_*. Each field in braces becomes a column."""
    id_format: _Name | None = _option()
    """Makes the id from those fields, as in {trial}-{number}. By default the field named id, or the first word."""
    several: Several | None = _option()
    """What to do where a subject has several sequences. By default, refuse. With all, each has a row, for a join with
    `many`."""
    distance_positions: list[str] | None = _option(min_length=1, max_length=5000)
    """Such as 31-511: the positions over which `distance` is taken. By default all, but for parts that the reference
    lacks. They may have weights, as in `regions`."""
    other_sequences: Literal["refuse", "skip"] | None = _option()
    """What to do with sequences that are no reference and do not fit `name_pattern`. By default, refuse."""
    id_from: _Name | None = _option()
    """For a laboratory's table: the column of sequences' headers, from which `name_pattern` and `id_format` make the
    column id."""

    @field_validator("positions", "regions", "distance_positions")
    @classmethod
    def _short_enough(cls, texts: list[str] | None) -> list[str] | None:
        if sum(map(len, texts or ())) > _LONGEST_LISTS:
            raise ValueError(f"the lists have over {_LONGEST_LISTS:,} characters; write ranges, such as 120-204")
        return texts

    def for_alignments(self) -> dict[str, Any]:
        """Those of these options that were given."""
        return {name: self[name] for name in AlignmentOptions.model_fields if self[name] not in (None, False)}

    def unfit_for_a_table(self) -> list[str]:
        """Those that were given, and that only an alignment can take."""
        return [name for name in self.for_alignments() if not (self.id_from and name in FOR_HEADERS)]


def as_texts(value: Any) -> list[str]:
    """A Python caller's list, or the one value that stands for it."""
    is_list = isinstance(value, Iterable) and not isinstance(value, str)
    return [str(item) for item in (value if is_list else [value])]


def as_regions(value: Any) -> list[str]:
    """Python's callers may map each name to its positions."""
    if isinstance(value, Mapping):
        return [f"{name}:{','.join(as_texts(positions))}" for name, positions in value.items()]
    return as_texts(value)

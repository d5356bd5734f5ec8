"""The headers and sequences of an alignment, in FASTA, Clustal, Stockholm, Nexus or PHYLIP format."""

import io
import re
from collections import Counter
from collections.abc import Callable
from functools import partial

from marksurv.errors import refusal
from marksurv.tables.native import reading_as
from marksurv.tables.options import Limits, Reading, damaged
from marksurv.tables.sequences.phylip import is_phylip, read_phylip

Entries = list[tuple[str, bytes]]
"""Each sequence's header and letters."""

_COMMENTS = rb"(?:\s*+[;#][^\r\n]*+)*+\s*+"
_CLUSTAL = rb"\s*+(?:CLUSTAL[ W]|(?:MUSCLE|PROBCONS|MSAPROBS|Kalign) [^\r\n]{0,80}multiple sequence alignment)"
_NEXUS_COMMANDS = ("dimensions", "format", "taxlabels", "matrix")


def alignment_reader(text: bytes, reading: Reading) -> Callable[[bytes], Entries] | None:
    """None if the text is no alignment."""
    if is_fasta(text):
        return _fasta
    for start, reader in ((_CLUSTAL, _clustal), (rb"\s*+# STOCKHOLM 1", _stockholm)):
        if re.match(start, text):
            return partial(reader, limits=reading.limits)
    if re.match(rb"(?i)\s*+#NEXUS\s", text):
        return _nexus
    return read_phylip if reading.options.header_row is None and is_phylip(text) else None


def is_fasta(text: bytes) -> bool:
    """A table's first column may be named ">65", but its second line then has a separator."""
    start = re.match(_COMMENTS + rb">[^\r\n]*+\s*+([^\r\n]*+)", text)
    return start is not None and (start[1].startswith((b">", b";")) or not re.search(rb"[,;\t|]", start[1].strip()))


def _fasta(text: bytes) -> Entries:
    """Comments are lines above the first header, and those that begin with a semicolon."""
    entries: list[tuple[str, list[bytes]]] = []
    for line in map(bytes.strip, text.splitlines()):
        if line.startswith(b">"):
            entries.append((line[1:].decode().strip(), []))
        elif entries and not line.startswith(b";"):
            entries[-1][1].append(line)
    return [(header, b"".join(lines)) for header, lines in entries]


def _by_biopython(lines: list[bytes], kind: str, limits: Limits) -> Entries:
    """It takes quadratic time over very many blocks, so a sequence that is too long even as codons is refused first."""
    from Bio import AlignIO

    lengths: Counter[bytes] = Counter()
    for name, letters, *_ in (words for words in map(bytes.split, lines[1:]) if len(words) > 1):
        lengths[name] += len(letters)
    limits.check("positions", max(lengths.values(), default=0) // 3)
    with reading_as(f"a {kind} alignment"):
        alignments = list(AlignIO.parse(io.StringIO(b"\n".join([*lines, b""]).decode()), kind.lower()))  # type: ignore[no-untyped-call]
        entries = [(record.id, bytes(record.seq)) for record in alignments[0]]
    if len(alignments) > 1:
        raise _several_alignments()
    return entries


def _several_alignments() -> Exception:
    return refusal("The file holds several alignments. Save each in a file of its own.", field="data")


def _clustal(text: bytes, limits: Limits) -> Entries:
    """Without the lines that mark conserved columns, which editors spoil by trimming their spaces."""
    lines = [line.rstrip() for line in text.strip().splitlines()[1:] if not line.strip() or line.strip(b" \t*:.")]
    return _by_biopython([b"CLUSTAL W", *lines], "Clustal", limits)


def _stockholm(text: bytes, limits: Limits) -> Entries:
    if not text.rstrip().endswith(b"//"):
        raise damaged("a Stockholm alignment", "it does not end with //")
    return _by_biopython(
        [line for line in text.strip().splitlines() if not line.startswith(b"#=")], "Stockholm", limits
    )


def _nexus(text: bytes) -> Entries:
    from Bio.Nexus.Nexus import Nexus

    commands = _data_commands(text)
    if sum(name == "matrix" for name, _ in commands) > 1:
        raise _several_alignments()
    if any(name == "format" and re.search(r"(?i)\b(transpose|equate|nolabels)\b", whole) for name, whole in commands):
        raise refusal("The Nexus file is transposed, or has codes of its own. Save it as FASTA.", field="data")
    with reading_as("a Nexus alignment"):
        nexus = Nexus(io.StringIO(";\n".join(["#NEXUS\nbegin data", *(whole for _, whole in commands), "end;"])))  # type: ignore[no-untyped-call]
        signs = str.maketrans({nexus.missing: "?", nexus.gap or "-": "-"})
        names = zip(nexus.unaltered_taxlabels, nexus.matrix, strict=True)  # type: ignore[arg-type]
        return [(name, str(nexus.matrix[key]).translate(signs).encode()) for name, key in names]  # type: ignore[index]


def _data_commands(text: bytes) -> list[tuple[str, str]]:
    """The commands that describe the sequences, each with its name. Biopython would act on any other, too."""
    plain = b"\n".join(text.strip().splitlines()).decode()[len("#NEXUS") :]
    for _ in range(3):  # Comments may nest.
        plain = re.sub(r"\[[^\[\]]*+\]", "", plain)
    commands, block = [], ""
    for whole in map(str.strip, plain.split(";")[:-1]):
        name, *rest = whole[:100].lower().split() or [""]
        block = rest[0] if name == "begin" and rest else block
        if name in _NEXUS_COMMANDS and block in ("data", "characters", "taxa"):
            commands.append((name, whole))
    return commands

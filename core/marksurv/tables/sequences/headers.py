"""What the sequences' headers say: which are the references, whose each is, and any other fields."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from marksurv.errors import counted, listing, refusal, set_to
from marksurv.tables.alignment_options import MOST_REFERENCES, AlignmentOptions
from marksurv.tables.options import Reading

_FIELD = r"\{([^\W\d]\w{0,59})\}"


def first_words(headers: Sequence[str]) -> list[str]:
    if unnamed := [number for number, header in enumerate(headers, 1) if not header.strip()]:
        message = f"In the alignment, sequence {listing(unnamed)} has no name. Put its id after the >."
        raise refusal(message, field="data")
    return [header.split()[0] for header in headers]


def rows_named(wanted: Sequence[str], names: list[str], headers: list[str], field: str) -> list[int]:
    """Each may be a header or its first word. A text that is neither may hold *, or list several parted by commas."""

    def rows_of(text: str) -> list[int]:
        text = text.strip().removeprefix(">")
        for spelling in (str, str.casefold):
            pairs = enumerate(zip(names, headers, strict=True))
            if rows := [row for row, both in pairs if spelling(text) in map(spelling, both)]:
                return rows
        return []

    def rows_fitting(text: str) -> list[int]:
        literals = re.split(r"\*+", text.strip().removeprefix(">").casefold())
        pattern, pairs = Template(literals, [None] * (len(literals) - 1)), enumerate(zip(names, headers, strict=True))
        if not pattern.fields:
            return []
        return [row for row, both in pairs if any(pattern.match(each.casefold()) is not None for each in both)]

    found = []
    whole = [[each] if rows_of(each) or rows_fitting(each) else each.split(",", MOST_REFERENCES) for each in wanted]
    for text in (part for parts in whole for part in parts):
        if len(rows := rows_of(text)) > 1:
            message = f"{field}: {len(rows):,} sequences are named {text.strip()[:60]!r}. Keep one, or rename them."
            raise refusal(message, field=field)
        if len(rows := rows or rows_fitting(text)) > MOST_REFERENCES:
            message = f"{field}: {text.strip()[:60]!r} fits {len(rows):,} sequences, and {MOST_REFERENCES} is the most"
            raise refusal(f"{message}: {listing(names[row] for row in rows)}. Give more of the name.", field=field)
        if not rows:
            message = f"{field}: the alignment has no sequence {text.strip()[:60]!r}. Use one of {listing(names)}."
            raise refusal(message, field=field)
        found += rows
    return list(dict.fromkeys(found))


@dataclass(frozen=True)
class Template:
    """Literal texts, with a field or a * between each two. It is no regular expression, so matching is never slow."""

    literals: list[str]
    fields: list[str | None]
    """None stands for a *."""

    @classmethod
    def parse(cls, text: str, option: str, *, with_stars: bool) -> Self:
        parts = re.split(rf"{_FIELD}|\*+" if with_stars else _FIELD, text)
        literals, fields = parts[::2], parts[1::2]
        named = [field for field in fields if field]
        if any(brace in literal for literal in literals for brace in "{}") or not named:
            raise refusal(f"{option}: write one or more fields, each a word in braces such as {{id}}.", field=option)
        if len(set(named)) < len(named):
            raise refusal(f"{option}: a field occurs twice. Name each once.", field=option)
        if with_stars and not all(literals[1:-1]):
            message = f"{option}: nothing stands between two of its fields or stars. Put in the text that parts them."
            raise refusal(message, field=option)
        return cls(literals, fields)

    def match(self, header: str) -> dict[str, str] | None:
        """Each field and star takes as little as it can."""
        first, *inner, last = self.literals
        at, end, texts = len(first), len(header) - len(last), []
        if at > end or not (header.startswith(first) and header.endswith(last)):
            return None
        for literal in inner:
            if (found := header.find(literal, at, end)) < 0:
                return None
            texts.append(header[at:found])
            at = found + len(literal)
        return {field: text.strip() for field, text in zip(self.fields, [*texts, header[at:end]], strict=True) if field}

    def filled(self, values: dict[str, str]) -> str | None:
        """None if a field is empty."""
        texts = [values[field] for field in self.fields if field]
        return "".join(map("".join, zip(self.literals, [*texts, ""], strict=True))) if all(texts) else None


def subjects_among(headers: list[str], reading: Reading) -> list[int]:
    """The places of all these headers; or with `other_sequences: skip`, of those that fit `name_pattern`."""
    options = reading.options
    if options.other_sequences != "skip":
        return list(range(len(headers)))
    if options.name_pattern is None:
        message = "other_sequences: name_pattern tells the subjects' sequences from the others. Give that too."
        raise refusal(message, field="other_sequences")
    pattern = Template.parse(options.name_pattern, "name_pattern", with_stars=True)
    fits = [pattern.match(header) is not None for header in headers]
    others = [header for header, is_fit in zip(headers, fits, strict=True) if not is_fit]
    if headers and not any(fits):
        message = f"name_pattern fits none of the headers {listing(others)}. Correct it, with * for text that varies."
        raise refusal(message, field="name_pattern")
    if others:
        message = f"Left out as no subject's, since name_pattern does not fit them: {counted(len(others), 'sequence')}"
        reading.warn("other_sequences", f"{message} ({listing(others)}).")
    return [at for at, is_fit in enumerate(fits) if is_fit]


def header_columns(headers: list[str], options: AlignmentOptions) -> dict[str, list[str | None]]:
    """`id`, and then the other fields of `name_pattern`, for the subjects' sequences."""
    if options.name_pattern is None:
        if options.id_format is not None:
            raise refusal("id_format makes the id from the fields of name_pattern. Give that too.", field="id_format")
        return {"id": [*first_words(headers)]}
    pattern = Template.parse(options.name_pattern, "name_pattern", with_stars=True)
    matches = list(map(pattern.match, headers))
    if misfits := [header for header, match in zip(headers, matches, strict=True) if match is None]:
        message = (
            f"name_pattern does not fit the whole of the header {listing(misfits)}. Correct it, with a * for any text "
            "that varies; or, if those sequences are no subject's, set other_sequences to 'skip'."
        )
        raise refusal(message, field="name_pattern", remedies=set_to("other_sequences", "skip"))
    rows, fields = [match or {} for match in matches], [field for field in pattern.fields if field]
    ids: list[str | None] = [*first_words(headers)]
    if options.id_format is not None or "id" in fields:
        form = Template.parse("{id}" if options.id_format is None else options.id_format, "id_format", with_stars=False)
        if strays := [field for field in form.fields if field not in fields]:
            message = f"id_format: name_pattern has no field {listing(strays)}. Use {listing(fields)}."
            raise refusal(message, field="id_format")
        ids = list(map(form.filled, rows))
    if empty := [header for header, id in zip(headers, ids, strict=True) if id is None]:
        message = f"name_pattern: a field of the id is empty in the header {listing(empty)}. Correct one or the other."
        raise refusal(message, field="name_pattern")
    return {"id": ids} | {field: [row[field] or None for row in rows] for field in fields if field != "id"}

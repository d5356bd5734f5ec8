"""Text that is safe to show, and the sentences that findings have in common."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple, Self, TypeVar

from marksurv.reports import numbers
from marksurv.reports.journals import rules
from marksurv.stats.monte_carlo import ROUNDING

T = TypeVar("T")
NO_BREAK = "\u00a0"


def printable(text: str) -> str:
    """Control characters, which could steer a terminal or break XML, as visible escapes."""
    return re.sub(
        r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]", lambda found: ascii(found[0])[1:-1], text
    )


class Explanation(str):
    """A finding that tells how to read the others. A manuscript does without it."""


class Background(str):
    """A finding that says nothing of the mark, though the others and the main table do."""


class Doubt(str):
    """A finding on why the others may mislead, or seem to disagree. In a manuscript it is a comment in the margin."""


def how_many(number: int, noun: str) -> str:
    """As in "1,200 subjects", in the style in force."""
    return f"{numbers.count(number)} {noun}{'' if number == 1 else 's'}"


def subjects_and_failures(subjects: int, failures: int) -> str:
    return f"{how_many(subjects, 'subject')}, {how_many(failures, 'event')}"


class Phrase(str):
    """Text that keeps the pieces that it was joined from, so that several can be merged without being read."""

    pieces: tuple[str, ...]
    between: str

    def __new__(cls, *pieces: str | None, between: str = "") -> Self:
        phrase = super().__new__(cls, between.join(kept := tuple(filter(None, pieces))))
        phrase.pieces, phrase.between = kept, between
        return phrase


class Sentences(Phrase):
    """Each of its pieces is one."""


def sentences(*texts: str | None) -> Sentences:
    """Those that are not empty, as one paragraph."""
    pieces = (text.pieces if isinstance(text, Sentences) else [text] for text in texts)
    return Sentences(*chain.from_iterable(pieces), between=" ")


def clauses(*texts: str | None) -> Phrase:
    """Those that are not empty, with commas between them."""
    return Phrase(*texts, between=", ")


def once_each(notes: Iterable[str]) -> Sentences:
    """Footnotes as one, without the sentences that repeat."""
    return sentences(*merged_in_order(sentences(note).pieces for note in notes))


def mentions(text: str, name: str) -> bool:
    """Whether the name, in any case, is the text or one of the pieces that it was made of."""
    return text.casefold() == name.casefold() or any(mentions(each, name) for each in getattr(text, "pieces", ()))


def in_place_of(name: str, other: str, text: str) -> str:
    """With another name where the text `mentions` this one."""
    if text.casefold() == name.casefold():
        return other
    if not isinstance(text, Phrase):
        return text
    return text.between.join(in_place_of(name, other, each) for each in text.pieces)


def unbroken(text: str, longest: int = 13) -> str:
    """With no-break spaces in "P value", and in closing brackets of up to so many letters, such as (95% CI)."""
    return re.sub(rf" value|\([^(]{{0,{longest - 1}}}\)$", lambda found: found[0].replace(" ", NO_BREAK), text)


def series(items: Sequence[str], last: str = "and") -> str:
    """As in "a, b and c"."""
    return f" {last} ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def some_of(items: Sequence[str], most: int = 5) -> str:
    """As in "a, b and 3 more"."""
    return series(items if len(items) <= most else [*items[:most], f"{numbers.count(len(items) - most)} more"])


def merged_in_order(lists: Iterable[Sequence[T]]) -> list[T]:
    """Each item once. One that is new goes before the first known item that follows it in its own list."""
    merged: list[T] = []
    for items in lists:
        for at, item in enumerate(items):
            if item not in merged:
                following = next((later for later in items[at + 1 :] if later in merged), None)
                merged.insert(len(merged) if following is None else merged.index(following), item)
    return merged


class Claim(NamedTuple):
    """A test's alternative, as a clause."""

    clause: str
    p_value: float | None
    kind: str = ""
    """What comes before its p, such as "one-sided" or "Gray's test"."""


def rejects(p_value: float | None, confidence: float) -> bool:
    return p_value is not None and p_value <= (1 - confidence) * (1 + ROUNDING)


def evidence(claims: Sequence[Claim], confidence: float, opening: str = "") -> str:
    """One sentence on some claims. A small p-value is evidence and not proof, and a large one leaves a claim open."""
    found: dict[tuple[str, str], list[str]] = {}
    for clause, p_value, kind in claims:
        if p_value is None:
            found.setdefault(("no p-value could be computed for whether", "or whether"), []).append(clause)
        else:
            is_found = rejects(p_value, confidence)
            words = (
                ("there was evidence that", "and that") if is_found else ("there was no clear evidence that", "or that")
            )
            found.setdefault(words, []).append(f"{clause} ({sentences(kind, numbers.p_equals(p_value))})")
    sentence = opening + "; ".join(f"{lead} " + f", {joint} ".join(same) for (lead, joint), same in found.items())
    return f"{sentence[0].upper()}{sentence[1:]}."


def above_null(p_values: Mapping[str, float | None], null_efficacy: float, confidence: float) -> str:
    """On some efficacies, each named in words, against a bar other than 0. Nothing if there is no such bar.

    Each is judged at half the level, and so exceeds the bar just when its confidence interval does.
    """
    if not (null_efficacy and p_values):
        return ""
    bar = numbers.exact(100 * null_efficacy)
    claims = [Claim(f"{name} exceeded {bar}%", p_value, "one-sided") for name, p_value in p_values.items()]
    return evidence(claims, (1 + confidence) / 2, f"at the one-sided level of {numbers.exact((1 - confidence) / 2)}, ")


def above_null_header(null_efficacy: float) -> str:
    return f"One-sided {rules().p_letter} for efficacy above {numbers.exact(100 * null_efficacy)}%"

"""Text that is safe to show, and the sentences that findings have in common."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from marksurv.reports import numbers
from marksurv.reports.journals import rules
from marksurv.stats.monte_carlo import ROUNDING

T = TypeVar("T")


def printable(text: str) -> str:
    """Control characters, which could steer a terminal or break XML, as visible escapes."""
    return re.sub(
        r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]", lambda found: ascii(found[0])[1:-1], text
    )


class Explanation(str):
    """A finding that tells how to read the others. A manuscript does without it."""


class Doubt(str):
    """A finding on why the others may mislead, or seem to disagree. In a manuscript it is a comment in the margin."""


def how_many(number: int, noun: str) -> str:
    """As in "1,200 subjects", in the style in force."""
    return f"{numbers.count(number)} {noun}{'' if number == 1 else 's'}"


def subjects_and_failures(subjects: int, failures: int) -> str:
    return f"{how_many(subjects, 'subject')}, {how_many(failures, 'event')}"


def sentences(*texts: str | None) -> str:
    """Those that are not empty, as one paragraph."""
    return " ".join(filter(None, texts))


def clauses(*texts: str | None) -> str:
    """Those that are not empty, with commas between them."""
    return ", ".join(filter(None, texts))


def once_each(notes: Iterable[str]) -> str:
    """Footnotes as one, without the sentences that repeat."""
    return sentences(*merged_in_order(re.split(r"(?<=[a-z)]\.) (?=[A-Z])", note.strip()) for note in notes))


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


def evidence(claims: Sequence[Claim], confidence: float) -> str:
    """One sentence on some claims. A small p-value is evidence and not proof, and a large one leaves a claim open."""
    found: dict[str, list[str]] = {}
    for clause, p_value, kind in claims:
        if p_value is None:
            found.setdefault("no p-value could be computed for whether", []).append(clause)
        else:
            lead = "there was evidence that" if rejects(p_value, confidence) else "there was no clear evidence that"
            found.setdefault(lead, []).append(f"{clause} ({sentences(kind, numbers.p_equals(p_value))})")
    parts = [
        f"{lead} " + f", {'and' if lead == 'there was evidence that' else 'or'} {lead.split()[-1]} ".join(clauses)
        for lead, clauses in found.items()
    ]
    sentence = "; ".join(parts)
    return f"{sentence[0].upper()}{sentence[1:]}."


def above_null(p_values: Mapping[str, float | None], null_efficacy: float, confidence: float) -> str:
    """On some efficacies, each named in words, against a bar other than 0. Nothing if there is no such bar.

    Each is judged at half the level, and so exceeds the bar just when its confidence interval does.
    """
    if not (null_efficacy and p_values):
        return ""
    bar = numbers.exact(100 * null_efficacy)
    claims = [Claim(f"{name} exceeded {bar}%", p_value, "one-sided") for name, p_value in p_values.items()]
    sentence = evidence(claims, (1 + confidence) / 2)
    return f"At the one-sided level of {numbers.exact((1 - confidence) / 2)}, {sentence[0].lower()}{sentence[1:]}"


def above_null_header(null_efficacy: float) -> str:
    return f"One-sided {rules().p_letter} for efficacy above {numbers.exact(100 * null_efficacy)}%"

"""Text that is safe to show, and the sentences that findings have in common."""

import re
from collections.abc import Sequence

from marksurv.reports import numbers
from marksurv.stats.monte_carlo import ROUNDING

_LONGEST_LABEL = 60


def printable(text: str) -> str:
    """Control characters, which could steer a terminal or break XML, as visible escapes."""
    return re.sub(
        r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]", lambda found: ascii(found[0])[1:-1], text
    )


def quoted(label: object) -> str:
    """A user's label within a sentence. One that is too long loses its middle, since labels often differ at the end."""
    text, half = str(label), _LONGEST_LABEL // 2
    return f"'{text if len(text) <= _LONGEST_LABEL else text[:half] + '…' + text[-half:]}'"


def arm_name(levels: object) -> str:
    """Of one level, or of several that were pooled."""
    return " + ".join(map(str, levels)) if isinstance(levels, list) else str(levels)


def series(items: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def evidence(claims: Sequence[tuple[str, float | None]], confidence: float) -> str:
    """One sentence on some alternatives, each given as a clause with its p-value.

    A small p-value is evidence and not proof, and a large one leaves the question open.
    """
    found: dict[str, list[str]] = {}
    for claim, p_value in claims:
        if p_value is None:
            found.setdefault("no p-value was computed for whether", []).append(claim)
        else:
            rejects = p_value <= (1 - confidence) * (1 + ROUNDING)
            lead = "there is evidence that" if rejects else "the data leave open whether"
            found.setdefault(lead, []).append(f"{claim} ({numbers.p_equals(p_value)})")
    sentence = "; ".join(f"{lead} {f', and {lead.split()[-1]} '.join(parts)}" for lead, parts in found.items())
    return f"{sentence[0].upper()}{sentence[1:]}."

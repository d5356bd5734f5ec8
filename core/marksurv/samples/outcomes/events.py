"""Which codes of an event column mean failure, and which mean censored."""

import difflib
import re
from collections.abc import Sequence

import numpy as np

from marksurv.errors import listing, set_to
from marksurv.samples.selection import LabelColumn
from marksurv.stats.arrays import Bools
from marksurv.tables.columns.cells import Code, folded
from marksurv.tables.columns.messages import bare
from marksurv.tables.missing import looks_missing

MOST_CODES = 1000

_CENSORED = r"(?<!li)(?<!un)(?<!not.)(?<!non.)[cz]ens(?!us)"
_SUGGESTS_NO_FAILURE = re.compile(
    rf"(?i){_CENSORED}|(\b|_)(cen|cns|csr)(\b|_)|alive|living|surviv|(\b|_)surv(\b|_)|vivant|"
    r"(\b|_)vivo|lebend|free(\b|_)|no.?event|ongoing"
)
"""In a column's name or a value's label."""
_SUGGESTS_FAILURE = re.compile(r"(?i)^(dead|death|died|deceased|event|fail|relapse|recur|progress|infect)")


def is_adam(event: LabelColumn) -> bool:
    """ADaM's CNSR is 0 for a failure, and a positive reason for censoring otherwise."""
    return event.name.strip().upper() == "CNSR"


def _is_named_like_adam(event: LabelColumn) -> bool:
    """Such as OS_CNSR, in a table with a pair of columns for each endpoint."""
    return "CNSR" in event.name.upper()


def find_failures(event: LabelColumn, events: Sequence[Code] | None, censored: Sequence[Code] | None) -> Bools:
    """Whether each row of the table is a failure."""
    present = event.raw.only(event.selection.kept).levels
    if len(present) > MOST_CODES:
        message = f"Column {event.name!r} has {len(present):,} different values. Set event to a column of codes."
        event.selection.fail(message, "event", event.name)
    if events is None and censored is None:
        verdicts = _by_default(event, present)
    else:
        verdicts = _as_declared(event, present, events, censored)
        zeros = [level for level in present if folded(event.raw.code_of(level)) == folded("0")]
        if _is_named_like_adam(event) and any(verdicts[level] is False for level in zeros):
            message = f"In column {event.quoted}, 0 was read as censored, though in ADaM's CNSR it is the failure."
            event.selection.warn("event_coding", f"{message} If it is here too, list 0 in events.")
    return event.raw.rows_with([code for code, failed in verdicts.items() if failed])


def _default_verdict(code: str, adam: bool) -> bool | None:
    if not adam and code.lower() in ("false", "no", "true", "yes"):
        return code.lower() in ("true", "yes")
    try:
        number = float(code)
    except ValueError:
        return None
    return (number == 0) == adam if 0 <= number < np.inf else None


def _labelled_verdict(label: str, code: str, adam: bool) -> bool | None:
    """A label of yes or no decides. Otherwise the code does, unless its label says the opposite."""
    if not adam and label.lower() in ("false", "no", "true", "yes"):
        return _default_verdict(label, adam)
    failed = _default_verdict(code, adam)
    if _SUGGESTS_NO_FAILURE.search(label):
        return None if failed else failed
    return None if not (failed or adam) and _SUGGESTS_FAILURE.search(label) else failed


def _by_default(event: LabelColumn, present: Sequence[str]) -> dict[str, bool | None]:
    selection, adam = event.selection, _is_named_like_adam(event)
    verdicts = {level: _labelled_verdict(level, event.raw.code_of(level), adam) for level in present}
    unclear = [code for code, failed in verdicts.items() if failed is None]
    remedy = f"Its codes are {listing(present)}: list those that mean failure in events, or the others in censored."
    event.refuse(event.raw.rows_with(unclear), "a code that could mean either failure or censored", remedy)
    if all(verdicts.values()):
        selection.warn(
            "nobody_censored",
            f"Nobody is censored: every code in column {event.quoted} ({event.quote(*present)}) was read as a "
            "failure. If the file is coded 1 for censored and 2 for failure, set censored to [1].",
            set_to("censored", (1,)),
        )
    if adam and not is_adam(event):
        message = f"Column {event.quoted} was read as ADaM's CNSR is: 0 for a failure, and censored otherwise."
        selection.warn("event_coding", f"{message} Set events to confirm or change that.")
    elif not adam and _SUGGESTS_NO_FAILURE.search(event.name):
        selection.warn(
            "event_coding",
            f"Column {event.quoted} was read as 0, false or no for censored, though its name suggests the reverse. "
            "Set events or censored to say which is meant.",
        )
    return verdicts


def _as_declared(
    event: LabelColumn, present: Sequence[str], events: Sequence[Code] | None, censored: Sequence[Code] | None
) -> dict[str, bool | None]:
    lists = {True: list(map(event.raw.named, events or ())), False: list(map(event.raw.named, censored or ()))}
    unlisted = None if events is not None and censored is not None else events is None
    verdicts: dict[str, bool | None] = {}
    for code in present:
        exact = [failed for failed, codes in lists.items() if code in codes]
        sides = exact or [failed for failed, codes in lists.items() if folded(code) in map(folded, codes)]
        if len(sides) > 1:
            event.selection.fail(
                f"The code {code!r} is in both events and censored. Keep it in one.", "events", event.name
            )
        verdicts[code] = sides[0] if sides else unlisted
        if not sides and unlisted and is_adam(event) and folded(event.raw.code_of(code)) != folded("0"):
            verdicts[code] = None  # A reason for censoring becomes a failure only if `events` says so.
    unclear = [code for code, failed in verdicts.items() if failed is None]
    found = f"a code that is in neither events nor censored ({listing(unclear)})"
    event.refuse(event.raw.rows_with(unclear), found, "Add it to one of them.")
    if unlisted is not None:
        _check_lone_list(event, present, "censored" if unlisted else "events", lists[not unlisted])
    return verdicts


def _check_lone_list(event: LabelColumn, present: Sequence[str], field: str, codes: list[str]) -> None:
    """Every code that one list omits falls to the other side, so a slip in it would pass unseen."""
    listed = set(map(folded, codes))
    others = [code for code in present if folded(code) not in listed]
    side = "a failure" if field == "censored" else "censored"
    if len({folded(code) for code in present}) < len(present):
        message = f"Codes of column {event.quoted} that differ only in case were read as one."
        event.selection.warn("similar_labels", message)
    # A dash is also how people write "negative", so it may be meant.
    if dashes := [code for code in others if looks_missing(code) and not code.strip("-")]:
        message = f"In column {event.quoted}, {listing(dashes)} counted as {side}. If it means missing, leave it blank."
        event.selection.warn("label_looks_missing", message)
    if gaps := [code for code in others if looks_missing(code) and code not in dashes]:
        found = f"{listing(gaps)}, which looks like a missing code and would count as {side},"
        event.refuse(event.raw.rows_with(gaps), found, "Leave it blank, or give both events and censored.")
    _check_lookalikes(event, codes, others, side)
    if field == "censored":
        _check_unlisted_censoring(event, others, none_listed=len(others) == len(present))
    for code in (code for code in codes if folded(code) not in map(folded, present)):
        held = event.quote(*present)
        message = f"{field} lists {code!r}, which column {event.quoted} does not hold. It holds {held}."
        if code.isalpha() and difflib.get_close_matches(code.lower(), [other.lower() for other in others], cutoff=0.75):
            event.selection.fail(
                f"{message} Correct the spelling, or give both events and censored.", field, event.name
            )
        event.selection.warn("code_not_found", message)


def _check_unlisted_censoring(event: LabelColumn, others: list[str], *, none_listed: bool) -> None:
    """A code that says "censored" is no failure. Nor, if `censored` fits no row at all, is "alive" or 0."""

    def means_censored(label: str) -> bool:
        if not none_listed:
            return re.search(_CENSORED, label, re.IGNORECASE) is not None
        by_default = _default_verdict(event.raw.code_of(label), _is_named_like_adam(event))
        return _SUGGESTS_NO_FAILURE.search(label) is not None or (by_default is False and not is_adam(event))

    if doubtful := list(filter(means_censored, others)):
        found = f"{listing(doubtful)}, which censored does not list and so would count as a failure,"
        remedy = "Add it to censored. If it is a failure, give both events and censored."
        event.refuse(event.raw.rows_with(doubtful), found, remedy)


def _check_lookalikes(event: LabelColumn, codes: list[str], others: list[str], side: str) -> None:
    """A listed code that was mistyped in some rows of the data would fall to the wrong side."""
    words = [bare(code) for code in codes if re.search(r"[^\W\d]{3}", code)]
    if twins := [other for other in others if bare(other) in words]:
        found = f"{listing(twins)}, which is nearly a listed code but would count as {side},"
        event.refuse(event.raw.rows_with(twins), found, "Correct it, or give both events and censored.")
    near = [
        other
        for other in others
        if any(word in bare(other) for word in words) or difflib.get_close_matches(bare(other), words, cutoff=0.8)
    ]
    if near:
        message = f"In column {event.quoted}, {event.quote(*near)} resembles a listed code, but counted as {side}."
        event.selection.warn("similar_labels", f"{message} Give both events and censored to confirm it.")

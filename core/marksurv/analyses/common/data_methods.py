"""The methods that concern the data: who was left out, and how endpoints, categories and marks were defined."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import pairwise
from typing import Any

from marksurv.analyses.common.contents import Contents
from marksurv.analyses.common.naming import Names
from marksurv.preparing.request import Derivation, EndpointDefinition, Preparation
from marksurv.reports import numbers
from marksurv.reports.text import how_many, sentences, series
from marksurv.samples.naming import ColumnNames, capitalised, in_a_sentence
from marksurv.samples.terms.grammar import columns_written, typed_alike
from marksurv.tables.alignment_options import as_regions, as_texts
from marksurv.tables.sequences.positions import lists_by_region, ranges_in
from marksurv.tables.table import Caption

_NAMING_COLUMNS = ("columns", "covariates", "group", "treatment", "strata", "subgroups", "mark", "cause")
_DAYS_IN = {"months": 30.4375, "years": 365.25}
_OF_SEVERAL = {
    "first": "the first was used",
    "consensus": "their consensus was used",
    "nearest": "the one nearest to the reference was used",
    "farthest": "the one farthest from the reference was used",
    "mean": "each mark was averaged over them",
}
_MOST_POOLED = 8
_WITH_COMPETING_RISKS = ("cumulative-incidence", "cause-regression", "ordered-incidence")


def _preparations(data: Any) -> Iterator[Preparation]:
    """Those within a lineage's `data`, in the order in which they were applied."""
    if isinstance(data, list):
        yield from (found for each in data for found in _preparations(each))
    elif isinstance(data, dict):
        yield from _preparations([data.get("data"), data.get("join")])
        yield Preparation.within(data)


def regions_of(result: Contents) -> list[tuple[str, list[str]]]:
    """Each that its alignments were read with, and its positions as they were written."""
    given = next((each.read["regions"] for each in result.provenance.sources if each.read.get("regions")), None)
    return lists_by_region(as_regions(given)) if given else []


def _positions(texts: Sequence[str]) -> str:
    """As in "positions 12 (weight 3) and 20 to 23"."""
    ranges = ranges_in(texts)
    listed = [
        (each.first if each.first == each.last else numbers.between(each.first, each.last))
        + ("" if each.weight == 1 else f" (weight {numbers.exact(each.weight)})")
        for each in ranges
    ]
    return f"position{'' if len(ranges) == 1 and ranges[0].first == ranges[0].last else 's'} {series(listed)}"


class DataMethods:
    def __init__(self, result: Contents) -> None:
        self._result, self._settings = result, result.settings
        self._steps = list(_preparations(result.provenance.data))
        captions = dict(result.captions)
        for name, about in (pair for step in self._steps for pair in (step.describe or {}).items()):
            captions.setdefault(name, Caption(about.label, about.unit, levels=about.levels))
        self._words = ColumnNames(captions)
        given = (getattr(self._settings, option, None) or () for option in _NAMING_COLUMNS)
        self._used = {name for each in given for text in as_texts(each) for name in columns_written(text)}

    def sentences(self) -> list[str]:
        endpoint = getattr(self._settings, "endpoint", None)
        found = list(self._about_exclusions())
        for step in self._steps:
            if endpoint in (step.endpoints or {}):
                found += self._about_an_endpoint((step.endpoints or {})[endpoint or ""])
            for name, how in (step.derive or {}).items():
                if typed_alike(name) in self._used and isinstance(how, Derivation):
                    found += self._about_a_category(name, how)
        if getattr(self._settings, "mark", None) or getattr(self._settings, "cause", None):
            found += [text for source in self._result.provenance.sources for text in self._about_sequences(source.read)]
        return list(dict.fromkeys(found))

    def _about_exclusions(self) -> Iterator[str]:
        """By the steps of `keep`, which come first in the table `flow`."""
        steps = getattr(self._result.tables, "flow", [])[: sum(len(step.keep or ()) for step in self._steps)]
        if leaving := [step for step in steps if step.excluded]:
            reasons = series([f"{numbers.count(step.excluded)} ({in_a_sentence(step.label)})" for step in leaving])
            every = how_many(steps[0].excluded + steps[0].remaining, "subject")
            yield f"Of {every}, we excluded {reasons}, which left {numbers.count(steps[-1].remaining)}."

    def _about_an_endpoint(self, given: EndpointDefinition) -> Iterator[str]:
        events = [in_a_sentence(name) for name in given.events]
        origin = self._words.label(given.origin or "")
        defined = f"the time {f'from {in_a_sentence(origin)} ' if origin else ''}to {series(events, 'or')}"
        defined += ", whichever came first" if len(events) > 1 else ""
        competes = self._result.analysis in _WITH_COMPETING_RISKS and len(events) > 1 and not given.composite
        if competes:
            counted = f", in time from {in_a_sentence(origin)}" if origin else ""
            yield f"{capitalised(series(events))} were competing events, of which the first counted{counted}."
        elif not given.label or all(event.casefold() in given.label.casefold() for event in events):
            yield f"The endpoint was {defined}."
        else:
            yield f"{capitalised(given.label)} was defined as {defined}."
        yield f"Subjects without an event were censored at the end of their follow-up{self._cut_off(given)}."
        if (given.unit or "days") in ("days", "weeks") and given.convert_to in _DAYS_IN:
            days = numbers.exact(_DAYS_IN[given.convert_to or ""])
            yield f"A {(given.convert_to or '').removesuffix('s')} was taken as {days} days."

    def _cut_off(self, given: EndpointDefinition) -> str:
        """From an `until` such as min(seen, date('2024-06-30')) or min(seen, 365), or a column derived so."""
        derived = (how for step in self._steps for name, how in (step.derive or {}).items() if name == given.until)
        if not isinstance(until := next(derived, given.until), str) or not until.lstrip().startswith("min"):
            return ""
        if found := re.search(r"[(,]\s*date\(\s*['\"](\d{4}-\d\d-\d\d)['\"]\s*\)\s*[,)]", until):
            day = date.fromisoformat(found[1])
            return f", or at the data cut-off of {day.day} {day:%B %Y}"
        if (found := re.fullmatch(r"\s*min\([^(),]+,\s*(\d+(?:\.\d+)?)\s*\)\s*", until)) and not given.origin:
            return f", or at {sentences('' if given.unit else 'time', numbers.exact(float(found[1])), given.unit)}"
        return ""

    def _about_a_category(self, name: str, how: Derivation) -> Iterator[str]:
        words = self._words
        if how.cut and how.quantiles:
            yield f"{capitalised(words.within(how.cut))} was cut into {how.quantiles} groups of about equal size."
        elif how.cut and how.breaks and how.levels:  # Bands without names say what they are.
            cuts = list(map(numbers.exact, how.breaks))
            below, between, above = ("≤", ">{} to {}", ">") if how.closed == "right" else ("<", "{} to <{}", "≥")
            inner = [between.format(*ends) for ends in pairwise(cuts)]
            unit = f" {unit}" if (unit := words.unit(how.cut)) else ""
            bands = zip(how.levels, [below + cuts[0], *inner, above + cuts[-1]], strict=True)
            listed = series([f"{words.level(name, level)} ({band}{unit})" for level, band in bands], "or")
            yield f"{capitalised(words.within(name))} was classed by {words.within(how.cut)} as {listed}."
        for level, codes in how.levels.items() if isinstance(how.levels, dict) else ():
            if 1 < len(codes) <= _MOST_POOLED:
                pooled = series([words.level(how.recode, code) for code in codes])
                yield f"{pooled} were pooled as {words.level(name, level)}."

    def _about_sequences(self, read: Mapping[str, Any]) -> Iterator[str]:
        references = [name.strip("*") for name in as_texts(read.get("reference") or ())]
        if read.get("translate"):
            yield "Nucleotide sequences were translated to amino acids."
        if references:
            compared_with = "references" if references[1:] else "reference"
            yield f"Each sequence was compared with the {compared_with} ({series(references)})."
            nearest = "the nearest reference" if len(references) > 1 else "the reference"
            among = _positions(listed) if (listed := as_texts(read.get("distance_positions") or ())) else "positions"
            yield (
                f"Its distance was the share of {among} at which it differed from {nearest}, among those "
                "at which both were known."
            )
        if references or read.get("numbering") or read.get("regions"):
            start = f", from {read['first_position']}" if read.get("first_position") else ""
            numbered = f"as in {read['numbering']}" if read.get("numbering") else "along the alignment"
            yield f"Positions were numbered {numbered}{start}."
        for name, positions in lists_by_region(as_regions(read["regions"])) if read.get("regions") else ():
            yield f"The {name} region comprised {_positions(positions)}."
        if matrix := read.get("substitution"):
            named = "a matrix of our own" if "\n" in matrix.strip() else f"the {matrix.upper()} matrix"
            yield f"In weighted distances, each substitution had its cost from {named}."
        if read.get("end_gaps") == "deletion":
            yield "Gaps at the ends of a sequence were counted as deletions."
        if read.get("several") in _OF_SEVERAL:
            yield f"Where a subject had several sequences, {_OF_SEVERAL[read['several']]}."

    @property
    def milestones(self) -> list[str]:
        """Those that the analysis uses."""
        return [name for step in self._steps for name in step.milestones or () if typed_alike(name) in self._used]

    def about_milestones(self) -> Iterator[str]:
        landmark = getattr(self._settings, "landmark", None)
        for name in self.milestones:
            named = capitalised(self._words.within(name))
            if landmark:
                yield f"{named} was counted if it had happened by {Names(self._result).time(landmark)}."
            else:
                yield f"{named} was a time-dependent covariate, which counted only from its own time onward."

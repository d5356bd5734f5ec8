"""Numbers as people quote them, by the rules of the journal in force.

A column's numbers share their decimals, and a dash marks what was not computed. A function that takes `confidence`
is for a sentence, which has no heading to say "95% CI", if that is given.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, Literal

from marksurv.reports.journals import digits, rules

Format = Callable[[float | None], str]
Estimate = tuple[float | None, float | None, float | None]
"""With its lower and upper limits."""
Scale = Literal["efficacy", "ratio", "share", "number"]
"""Of an estimate. A ratio is given by its logarithm."""

RANGE_SIGNS = {"min": "≥", "max": "≤", "above": ">", "below": "<"}
ABSENT = "–"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LARGE, _SMALL = 1e6, 1e-4
_MOST_DECIMALS = 8
_NUDGE = 1 + 1e-15
_USUAL_LEVEL = 0.05


def _written(value: float, pattern: str, *, is_grouped: bool = True) -> str:
    """By a format such as .2f, with the journal's marks."""
    journal = rules()
    comma = "," if is_grouped and round(abs(value), 2) >= journal.grouped_from - 0.5 else ""
    marks = {ord("-"): "−", ord("."): journal.decimal_point, ord(","): journal.between_thousands}
    return f"{value:z{comma}{pattern}}".translate(marks)


def _scientific(value: float) -> str:
    figures, power = f"{value:.2e}".split("e")
    return f"{_written(float(figures), '.2f')} × 10{str(int(power)).translate(_SUPERSCRIPTS)}"


def fixed(value: float | None, decimals: int, *, is_grouped: bool = True) -> str:
    """A half is rounded away from zero, as people expect, even if arithmetic has left it a hair short."""
    if value is None:
        return ABSENT
    if abs(value) >= _LARGE:
        return _scientific(value)
    return _written(value * _NUDGE, f".{decimals}f", is_grouped=is_grouped)


def are_years(values: Iterable[float]) -> bool:
    """Whether they all could be, and so are written without a comma."""
    return all(1800 <= value <= 2200 for value in values)


def with_decimals(decimals: int, values: Iterable[float]) -> Format:
    """For a column with these values."""
    return partial(fixed, decimals=decimals, is_grouped=not are_years(values))


def count(number: float) -> str:
    """One that is made of shares has a decimal."""
    if number == round(number):
        return _written(number, ".0f")
    return f"<{fixed(0.1, 1)}" if number < 0.05 else fixed(number, 1)


def counts(several: Iterable[float]) -> str:
    """As in "3 / 12"."""
    return " / ".join(map(count, several))


def out_of(pair: Sequence[float]) -> str:
    """As in "171/317"."""
    return "/".join(map(count, pair))


def between(lower: str, upper: str) -> str:
    """A dash could be misread beside a sign or a word, so there it is always "to"."""
    are_plain = all(end[0].isdigit() and "×" not in end and "-" not in end for end in (lower, upper))
    return f"{lower}{rules().between_limits if are_plain else ' to '}{upper}"


def span(show: Format) -> Callable[[Sequence[float | None]], str]:
    """How to show pairs such as "0.2 to 0.4". One that has no start is absent."""
    return lambda ends: ABSENT if ends[0] is None else between(*map(show, ends))


def format_for(values: Iterable[float | None], figures: int = 3, fewest_decimals: int = 0) -> Format:
    """With enough decimals for that many figures in the largest of these, and in the distance between the extremes.

    Whole numbers get none, and years no comma.
    """
    known = [value for value in values if value is not None] or [0.0]
    size = min(max(map(abs, known)), 10 * (max(known) - min(known)) or math.inf)
    if size and max(map(abs, known)) < _SMALL:
        return lambda value: _scientific(value) if value else fixed(value, 0)
    whole = all(value == round(value) for value in known)
    decimals = 0 if whole else min(max(figures - 1 - math.floor(math.log10(size)), 0), 12)
    return with_decimals(max(decimals, fewest_decimals), known)


def format_exactly(values: Iterable[float]) -> Format:
    """For the values at which estimates are printed: with the decimals that they have, or else with four figures."""
    values = list(values)
    for decimals in range(_MOST_DECIMALS + 1):
        if all(round(value, decimals) == value and len(f"{value:.{decimals}f}".strip("-0.")) < 10 for value in values):
            return lambda value: ABSENT if value is None else _written(value, f".{decimals}f")
    return format_for(values, figures=4)


def quotable(values: Sequence[float], low: float, high: float) -> list[float]:
    """Increasing values, rounded to about two figures; or to more, if that keeps them apart and from low to high."""
    size = min(max(map(abs, values)), 10 * (values[-1] - values[0]) or math.inf)
    fewest = 1 - math.floor(math.log10(size or 1))
    for decimals in range(fewest, fewest + 6):
        rounded = [round(value, decimals) + 0.0 for value in values]
        if decimals > fewest:  # One that is an extreme itself, such as 1/14, is rounded towards the others.
            step = 10.0**-decimals
            rounded = [round(each + step * (int(each < low) - int(each > high)), decimals) for each in rounded]
        if len(set(rounded)) == len(set(values)) and low <= rounded[0] and rounded[-1] <= high:
            return rounded
    return list(values)


def exact(value: float | None, *, is_grouped: bool = True) -> str:
    """For a number that the caller gave, such as a time, which rounding would make another."""
    return ABSENT if value is None else _written(value, ".10g", is_grouped=is_grouped)


def interval(lower: str, upper: str, confidence: float | None = None, also: str = "") -> str:
    """The brackets that follow an estimate. `also` is anything more within them, such as a p-value."""
    lead = f"{ci(confidence)}{rules().after_ci}" if confidence else ""
    return f" ({'; '.join(filter(None, [lead + between(lower, upper), also]))})"


def said_once(confidence: float, place: int) -> float | None:
    """The `confidence` for the estimate at this place in a sentence, from 0."""
    return confidence if place == 0 or rules().repeats_ci else None


def with_limits(
    estimate: Estimate, show: Format, unit: str = "", confidence: float | None = None, also: str = ""
) -> str:
    """As in "0.59 (0.48 to 0.73)"."""
    value, lower, upper = estimate
    if value is None:
        return ABSENT
    if lower is None and upper is None:
        return show(value) + unit + (f" ({also})" if also else "")
    sign = "%" if unit == "%" and rules().limits_have_percent_signs else ""
    return show(value) + unit + interval(show(lower) + sign, show(upper) + sign, confidence, also)


def reached(times: Estimate, show: Format, unit: str = "", confidence: float | None = None) -> str:
    """The same for the time at which a curve reaches some level, as it or its limits may never do."""
    time, lower, upper = ("not reached" if each is None else show(each) for each in times)
    return (time if times[0] is None else time + unit) + (
        "" if times[1] is None else interval(lower, upper, confidence)
    )


def _percent_decimals(usual: int) -> int:
    return max(usual, rules().fewest_percent_decimals) if (asked := digits().percent) is None else asked


def _per_hundred(share: float | None, decimals: int) -> str:
    """Only the whole is shown as 100."""
    text = fixed(None if share is None else 100 * share, decimals)
    if share is not None and share < 1 and text == fixed(100, decimals):
        return f">{fixed(100 - 10**-decimals, decimals)}"
    return text


def share_of(part: float) -> str:
    """As a percentage, which is 0 only for none, and 100 only for all."""
    text = _per_hundred(part, decimals := _percent_decimals(1))
    return f"<{fixed(10**-decimals, decimals)}%" if part > 0 and text == fixed(0, decimals) else f"{text}%"


def percent(
    estimate: Estimate, decimals: int = 0, confidence: float | None = None, unit: str = "%", also: str = ""
) -> str:
    """As in "71% (52 to 83)". The style may ask for other decimals."""
    return with_limits(estimate, partial(_per_hundred, decimals=_percent_decimals(decimals)), unit, confidence, also)


def efficacy(estimate: Estimate, confidence: float | None = None, unit: str = "%", also: str = "") -> str:
    """As `percent`. With an upper limit alone, only the treated have failed, and it is minus infinity."""
    if estimate[0] is None and estimate[2] is not None:
        return "−∞" + interval("−∞", _per_hundred(estimate[2], _percent_decimals(0)), confidence, also)
    return percent(estimate, confidence=confidence, unit=unit, also=also)


def limits_of(row: Any, name: str | None = None) -> Estimate:
    """A row's estimate, lower and upper; or with a name such as ve, its ve, ve_lower and ve_upper."""
    return (row[name], row[f"{name}_lower"], row[f"{name}_upper"]) if name else (row.estimate, row.lower, row.upper)


def excludes_zero(estimate: Estimate) -> bool:
    return are_apart([estimate, (0, 0, 0)])


def are_apart(estimates: Iterable[Estimate]) -> bool:
    """Whether some two of the intervals do not overlap."""
    _, lowers, uppers = zip((None, -math.inf, math.inf), *estimates, strict=True)
    return bool(max(each for each in lowers if each is not None) > min(each for each in uppers if each is not None))


def _ratio_and_limits(logarithms: Estimate) -> tuple[str, str, str]:
    """Ratios very near 1 get the decimals to tell them apart."""
    spread = max((abs(value) for value in logarithms if value is not None), default=1)
    decimals = digits().ratio or min(max(2, 1 - math.floor(math.log10(spread or 1))), 8)

    def show(logarithm: float | None) -> str:
        if logarithm is None:
            return ABSENT
        if logarithm > math.log(1000):
            return f">{count(1000)}"
        value = math.exp(logarithm)
        return fixed(value, decimals) if round(value, decimals) else f"<{fixed(10**-decimals, decimals)}"

    value, lower, upper = logarithms
    if value is None and upper is None and lower is not None:
        return "∞", show(lower), "∞"
    if value is None and upper is not None:
        return "0", "0", show(upper)
    return show(value), show(lower), show(upper)


def ratio(logarithms: Estimate, confidence: float | None = None, also: str = "") -> str:
    """A hazard ratio with its limits, from their logarithms."""
    value, lower, upper = _ratio_and_limits(logarithms)
    return value if logarithms[1:] == (None, None) else value + interval(lower, upper, confidence, also)


def ratio_in_brackets(name: str, logarithms: Estimate, confidence: float) -> str:
    """As in "hazard ratio 0.71, 0.57 to 0.88", after other intervals in its sentence."""
    value, lower, upper = _ratio_and_limits(logarithms)
    if rules().repeats_ci:
        return f"{name}, {value}; {ci(confidence)}{rules().after_ci}{between(lower, upper)}"
    return f"{name} {value}, {between(lower, upper)}"


def plain_ratio(estimate: Estimate) -> str:
    """One that is not given by its logarithm."""
    return with_limits(estimate, partial(fixed, decimals=digits().ratio or 2))


def on_scale(scale: Scale, estimates: Iterable[Estimate]) -> Callable[[Estimate], str]:
    """How to show a column of these estimates. Its heading has any percent sign."""
    if scale == "number":
        return partial(with_limits, show=format_for(value for estimate in estimates for value in estimate))
    if scale == "share":
        return partial(percent, decimals=1, unit="")
    return partial(efficacy, unit="") if scale == "efficacy" else ratio


def on_scale_in_a_sentence(scale: Scale, estimate: Estimate, confidence: float | None) -> str:
    if scale == "number":
        return with_limits(estimate, format_for(estimate), confidence=confidence)
    if scale == "share":
        return percent(estimate, 1, confidence)
    return efficacy(estimate, confidence) if scale == "efficacy" else ratio(estimate, confidence)


def level(confidence: float) -> str:
    """As in "95%"."""
    return f"{_written(100 * confidence, 'g')}%"


def ci(confidence: float) -> str:
    return f"{level(confidence)} CI"


def _p_value(value: float) -> tuple[str, str]:
    """Its sign and its figures. It gets more decimals where it would round to 0.05, and hide which side it is on."""
    journal, asked = rules(), digits().p
    most, fewest = asked or (4 if journal.p_has_two_figures else 3), asked or 2
    if value < 10**-most:
        sign, value, decimals = "<", 10**-most, most
    elif value > 1 - 10**-fewest:
        sign, value, decimals = ">", 1 - 10**-fewest, fewest
    elif journal.p_has_two_figures:
        sign, decimals = "=", asked or min(1 - math.floor(math.log10(float(f"{value:.2g}"))), most)
    else:
        sign, decimals = "=", asked or (3 if value < journal.p_has_three_decimals_below else 2)
    while decimals < 5 and round(value, decimals) == _USUAL_LEVEL != round(value, 5):
        decimals += 1
    text = fixed(value, decimals)
    return sign, text if journal.p_has_leading_zero else text.removeprefix("0")


def p_value(value: float | None) -> str:
    sign, figures = ("=", ABSENT) if value is None else _p_value(value)
    return figures if sign == "=" else sign + figures


def p_equals(value: float | None, letter: str = "") -> str:
    """As in "p = 0.031" or "p < 0.001"."""
    parts = ("=", ABSENT) if value is None else _p_value(value)
    return rules().around_signs.join([letter or rules().p_letter, *parts])


def statistic(value: float | None) -> str:
    """Tests' statistics are on unlike scales, so one that would round to zero keeps its figures."""
    return _scientific(value) if value and abs(value) < 0.0005 else fixed(value, 3)


def _entry(name: str, value: Any) -> str:
    if isinstance(value, dict) and value and value.keys() <= RANGE_SIGNS.keys():
        ends = {end: exact(at) if isinstance(at, float) else at for end, at in value.items()}
        return " and ".join(f"{name} {RANGE_SIGNS[end]} {at}" for end, at in ends.items())
    return f"{name} = {setting(value)}"


def setting(value: Any) -> str:
    """Any value that an option can have."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(setting, value))
    if isinstance(value, dict):
        return ", ".join(_entry(name, item) for name, item in value.items() if item is not None)
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.4g}".replace(".", rules().decimal_point)
    return ABSENT if value is None else str(value)

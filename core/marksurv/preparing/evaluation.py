"""The value of an expression in each row of a table."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
from scipy.special import logit

from marksurv.errors import InputError, listing
from marksurv.preparing.expressions import by_subject
from marksurv.preparing.expressions.syntax import Formula, Node
from marksurv.preparing.expressions.values import IN_WORDS, Kind, Value
from marksurv.preparing.workbench import Workbench
from marksurv.stats.arrays import Bools, Floats
from marksurv.tables.columns.cells import Labels, folded, matches
from marksurv.tables.columns.dates import day_of
from marksurv.tables.columns.lookup import spelling_in

_OF_ONE_NUMBER: dict[str, Callable[[Floats], Floats]] = {
    **{"log": np.log, "log2": np.log2, "log10": np.log10, "sqrt": np.sqrt, "exp": np.exp, "logit": logit},
    **{"abs": np.abs, "floor": np.floor, "negative": np.negative, "positive": np.positive},
}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "**": operator.pow}
_WITH_DATES: dict[tuple[str, str, str], Kind] = {
    ("date", "-", "date"): "number",
    ("date", "-", "number"): "date",
    ("date", "+", "number"): "date",
    ("number", "+", "date"): "date",
}
_ORDER = {"<": (True, False, False), "<=": (True, True, False), ">": (False, False, True), ">=": (False, True, True)}
"""Whether each holds if the left side is less, equal, or greater."""
_ABOUT_DATES = "Write a date as date('2024-06-30'). If a column has Excel's serial dates, give it a date format."
_LAST_DAY = 2_900_000
ROUNDING = 1e-13
"""Numbers that are so near, relatively, are equal: 0.1 + 0.2 is 0.3."""


class Evaluation:
    """Each method is told the rows in which its value is `needed`. A fault in any other row does not matter."""

    def __init__(self, bench: Workbench, formula: Formula) -> None:
        self._bench, self._formula = bench, formula
        self._every_row = np.ones(len(bench.kept), bool)

    def value(self) -> Value:
        return self._value(self._formula.root, self._every_row)

    def value_of(self, node: Node) -> Value:
        """Of some part of it, whose faults are known already."""
        return self._value(node, ~self._every_row)

    def numbers(self) -> Floats:
        return self._of_kind(self._formula.root, self._every_row, "number").numbers

    def times(self, needed: Bools | None = None) -> Value:
        return self._of_kind(self._formula.root, self._every_row if needed is None else needed, "number", "date")

    def condition(self) -> Value:
        return self._condition(self._formula.root, self._every_row)

    def labels(self) -> Labels:
        return self._labels(self._formula.root, self._every_row)

    def _refusal(self, node: Node, found: str) -> InputError:
        return self._formula.fault(node.start, node.end, found)

    def _fault(self, node: Node, rows: Bools, found: str, remedy: str, column: str | None = None) -> None:
        self._bench.fault(
            self._formula.field, rows, f"{self._formula.place(node.start, node.end)} {found}", remedy, column
        )

    def _constant(self, kind: Kind, number: float, levels: tuple[str, ...] = ()) -> Value:
        return Value(kind, np.broadcast_to(number, len(self._every_row)), levels)

    def _value(self, node: Node, needed: Bools) -> Value:
        if not node.parts:
            return self._leaf(node, needed)
        with np.errstate(all="ignore"):
            return _METHODS[node.operation](self, node, needed)

    def _leaf(self, node: Node, needed: Bools) -> Value:
        if node.operation == "text":
            return (
                self._constant("label", 0, (text,)) if (text := node.leaf.strip()) else self._constant("blank", np.nan)
            )
        if node.operation == "number":
            if np.isinf(number := float(node.leaf)):
                raise self._refusal(node, "the number is too large to compute with.")
            return self._constant("number", number)
        if self._is_truth(node):
            return self._constant("condition", float(node.leaf.lower() == "true"))
        value, unreadable = self._bench.cells(name := self._bench.name_of(self._formula, node))
        if unreadable is not None:
            remedy = "Correct it, or list it in the column's missing_values, under describe."
            if value.kind == "date":
                remedy += " Write whole dates, as in 2024-03-31. A two-digit year needs date_order."
            else:
                remedy += " To compare it as a code, put the code in quotes."
            found = f"column {name!r} has a value that is not {IN_WORDS[value.kind]}"
            self._fault(node, unreadable & needed, found, remedy, name)
        return value

    def _is_truth(self, node: Node) -> bool:
        return node.leaf.lower() in ("true", "false") and not spelling_in(self._bench.table, node.leaf)

    def _of_kind(self, node: Node, needed: Bools, *kinds: Kind) -> Value:
        """A condition counts as a number, 0 or 1."""
        value = self._value(node, needed)
        if value.kind == "condition" and "number" in kinds:
            return replace(value, kind="number")
        if value.kind not in (*kinds, "blank"):
            held = f" ({listing(value.levels[:3], len(value.levels))})" * (value.kind == "label" and not node.parts)
            hint = " Write a date as date('2024-06-30')." * (node.operation == "text" and "date" in kinds)
            found = f"{self._formula.text_of(node)} is {IN_WORDS[value.kind]}{held * (node.operation != 'text')}"
            raise self._refusal(
                node, f"{found}, where {' or '.join(map(IN_WORDS.__getitem__, kinds))} is needed.{hint}"
            )
        return value

    def _condition(self, node: Node, needed: Bools) -> Value:
        """Numbers serve if they are all 0 or 1."""
        value = self._value(node, needed)
        if value.kind in ("label", "date") or (
            value.kind == "number" and not np.isin(value.numbers[~value.blank], (0, 1)).all()
        ):
            named, example = self._formula.text_of(node), repr(value.levels[0]) if value.levels else "1"
            found = f"{named} is {IN_WORDS[value.kind]}, where a condition is needed."
            raise self._refusal(node, f"{found} Write one such as {named} == {example}, or known({named}).")
        return replace(value, kind="condition")

    def _column_of(self, node: Node) -> str | None:
        """As the table spells it, if the node is one."""
        is_column = node.operation == "column" and not self._is_truth(node)
        return self._bench.name_of(self._formula, node) if is_column else None

    def _labels(self, node: Node, needed: Bools) -> Labels:
        return self._bench.labels(name) if (name := self._column_of(node)) else self._value(node, needed).as_labels()

    def _finite(self, node: Node, needed: Bools, result: Value, *given: Value) -> Value:
        """Blank where any of those given is. Elsewhere, a result that is infinite or undefined is a fault."""
        blank = reduce(operator.or_, (each.blank for each in given))
        undefined = ~(np.abs(result.numbers) < (_LAST_DAY if result.kind == "date" else np.inf)) & ~blank
        if undefined.any():
            columns = [spelling_in(self._bench.table, each.leaf) for each in node.columns]
            remedy = "Correct those rows, leave them out with keep, or give them another value with if_else."
            found = f"{self._formula.text_of(node)} is infinite or undefined"
            self._fault(node, undefined & needed, found, remedy, columns[0] if len(columns) == 1 else None)
        return replace(result, numbers=np.where(undefined | blank, np.nan, result.numbers))

    def _function(self, node: Node, needed: Bools) -> Value:
        given = self._of_kind(node.parts[0], needed, "number")
        return self._finite(node, needed, Value("number", _OF_ONE_NUMBER[node.operation](given.numbers)), given)

    def _round(self, node: Node, needed: Bools) -> Value:
        """A half goes to the even neighbour, as in R."""
        given = self._of_kind(node.parts[0], needed, "number")
        digits = self._fixed_number(node.parts[1], -10, 10, "the number of decimals") if node.parts[1:] else 0
        return self._finite(node, needed, Value("number", np.round(given.numbers, int(digits))), given)

    def _fixed_number(self, node: Node, least: float, most: float, what: str) -> float:
        if node.columns or not least <= (number := self._of_kind(node, self._every_row, "number").numbers[0]) <= most:
            raise self._refusal(node, f"give {what}, from {least} to {most}.")
        return float(number)

    def _arithmetic(self, node: Node, needed: Bools) -> Value:
        left, right = (self._of_kind(part, needed, "number", "date") for part in node.parts)
        kind: Kind | None = "blank" if "blank" in (left.kind, right.kind) else "number"
        if "date" in (left.kind, right.kind) and kind != "blank":
            kind = _WITH_DATES.get((left.kind, node.operation, right.kind))
        if kind is None:
            raise self._refusal(node, "a date can only be taken from a date, or have days added or taken away.")
        result = Value(kind, _ARITHMETIC[node.operation](left.numbers, right.numbers))
        return self._finite(node, needed, result, left, right)

    def _date(self, node: Node, needed: Bools) -> Value:
        if node.parts[0].operation != "text" or np.isnan(day := day_of(node.parts[0].leaf)):
            raise self._refusal(node, "date takes a whole date in quotes, year first, as in date('2024-06-30').")
        return self._constant("date", day)

    def _alike(self, node: Node, values: Sequence[Value]) -> list[Value]:
        """As one kind, and if they are labels, with the same levels."""
        kinds = {value.kind for value in values} - {"blank"}
        if kinds == {"label", "condition"}:
            values = [Value.of_labels(each.as_labels()) if each.kind == "condition" else each for each in values]
        if len(kinds := kinds - {"condition"} or kinds) > 1:
            named = " and ".join(sorted(map(IN_WORDS.__getitem__, kinds)))
            hint = _ABOUT_DATES if "date" in kinds else "Put a code in quotes."
            raise self._refusal(node, f"{named} do not go together. {hint}")
        if kinds != {"label"}:
            return [replace(value, kind=min(kinds, default="blank")) for value in values]
        levels = list(dict.fromkeys(level for value in values for level in value.levels))
        return [value.with_levels(levels) for value in values]

    def _comparison(self, node: Node, needed: Bools) -> Value:
        sides = [self._value(part, needed) for part in node.parts]
        if "date" in (side.kind for side in sides):
            sides = [self._as_date(part) or side for part, side in zip(node.parts, sides, strict=True)]
        left, right = self._alike(node, sides)
        if left.kind == "label":
            raise self._refusal(node, "text has no order. Use == or in [...], or compare with a number without quotes.")
        less, equal, greater = _ORDER[node.operation]
        holds = np.where(
            are_equal(left.numbers, right.numbers), equal, np.where(left.numbers < right.numbers, less, greater)
        )
        return Value.of_condition(holds, left.blank | right.blank)

    def _as_date(self, node: Node) -> Value | None:
        return self._date(replace(node, parts=(node,)), self._every_row) if node.operation == "text" else None

    def _equality(self, node: Node, needed: Bools) -> Value:
        """For ==, !=, in and not in."""
        parts = sorted(node.parts, key=lambda part: part.operation == "text") if "=" in node.operation else node.parts
        texts, others = ([part for part in parts[1:] if (part.operation == "text") == is_text] for is_text in (1, 0))
        name = self._column_of(parts[0])
        is_coded = name is not None and self._bench.cells(name).value.kind != "date"
        given = self._value(parts[0], ~self._every_row if is_coded and not others else needed)
        found = self._among_texts(parts[0], given, texts) if texts else self._constant("condition", 0)
        for other in others:
            left, right = self._alike(node, [given, self._value(other, needed)])
            if left.kind == "label":
                spellings = np.append(np.unique(list(map(folded, left.levels)), return_inverse=True)[1], np.nan)
                left, right = (Value("number", spellings[each.codes]) for each in (left, right))
            found = _either(found, Value.of_condition(are_equal(left.numbers, right.numbers), left.blank | right.blank))
        return found if node.operation in ("==", "in") else Value("condition", 1 - found.numbers)

    def _among_texts(self, node: Node, value: Value, texts: Sequence[Node]) -> Value:
        if value.kind == "date":
            days = [(self._as_date(text) or value).numbers[0] for text in texts]
            return Value.of_condition(np.isin(value.numbers, days), value.blank)
        name, chosen = self._column_of(node), []
        labels = self._bench.labels(name) if name else value.as_labels()
        declared = self._bench.table.value_labels.get(name or "", {}).values()
        for text in texts:
            if not text.leaf.strip():
                raise self._refusal(text, f"a blank equals nothing. Use known({self._formula.text_of(node)}).")
            if not (found := matches(wanted := labels.named(text.leaf), labels.levels)) and not matches(
                wanted, [*declared]
            ):
                held = f"It has {listing(labels.levels) or 'no values'}."
                raise self._refusal(text, f"{self._formula.text_of(node)} never holds {text.leaf[:60]!r}. {held}")
            chosen += found
        return Value.of_condition(labels.among(chosen), labels.codes < 0)

    def _logic(self, node: Node, needed: Bools) -> Value:
        """A later condition is not needed where an earlier one has decided."""
        found = self._constant("condition", 0)
        for part in node.parts:
            value = self._condition(part, needed & (found.numbers != 1))
            found = _either(found, value if node.operation == "or" else Value("condition", 1 - value.numbers))
        return found if node.operation == "or" else Value("condition", 1 - found.numbers)

    def _not(self, node: Node, needed: Bools) -> Value:
        return Value("condition", 1 - self._condition(node.parts[0], needed).numbers)

    def _known(self, node: Node, needed: Bools) -> Value:
        return Value("condition", np.where(self._value(node.parts[0], needed).blank, 0.0, 1.0))

    def _if_else(self, node: Node, needed: Bools) -> Value:
        test = self._condition(node.parts[0], needed).numbers
        branches = [
            self._value(part, needed & (test == truth)) for part, truth in zip(node.parts[1:], (1, 0), strict=False)
        ]
        yes, no, *_ = self._alike(node, [*branches, self._constant("blank", np.nan)])
        return replace(yes, numbers=np.where(test == 1, yes.numbers, np.where(test == 0, no.numbers, np.nan)))

    def _across_a_row(self, node: Node, needed: Bools) -> Value:
        """For coalesce, min and max."""
        found = self._constant("blank", np.nan)
        for part in node.parts:
            if node.operation == "coalesce":
                found, value = self._alike(node, [found, self._value(part, needed & found.blank)])
                numbers = np.where(found.blank, value.numbers, found.numbers)
            else:
                found, value = self._alike(node, [found, self._of_kind(part, needed, "number", "date")])
                numbers = (np.fmin if node.operation == "min" else np.fmax)(found.numbers, value.numbers)
            found = replace(value, numbers=numbers)
        return found

    def _quantile(self, node: Node, needed: Bools) -> Value:
        value = self._of_kind(node.parts[0], self._every_row, "number", "date")
        share = self._fixed_number(node.parts[1], 0, 1, "the share below the quantile") if node.parts[1:] else 0.5
        known = value.numbers[self._bench.kept & ~value.blank]
        return self._constant(value.kind, float(np.quantile(known, share)) if len(known) else np.nan)

    def _of_another_row(self, node: Node, needed: Bools) -> Value:
        value = self._value(node.parts[0], self._every_row)
        subject = np.where(self._bench.kept, self._labels(node.parts[1], self._every_row).codes, -1)
        return replace(value, numbers=by_subject.taken(node.operation, value.numbers, subject))


def are_equal(first: Floats, second: Floats) -> Bools:
    return np.abs(first - second) <= ROUNDING * np.abs(second)


def _either(first: Value, second: Value) -> Value:
    """Yes if either is, and otherwise blank if either is."""
    return Value("condition", np.where((first.numbers == 1) | (second.numbers == 1), 1, first.numbers + second.numbers))


_METHODS: dict[str, Callable[[Evaluation, Node, Bools], Value]] = {
    **dict.fromkeys(_OF_ONE_NUMBER, Evaluation._function),
    **dict.fromkeys(_ARITHMETIC, Evaluation._arithmetic),
    **dict.fromkeys(_ORDER, Evaluation._comparison),
    **dict.fromkeys(["==", "!=", "in", "not in"], Evaluation._equality),
    **dict.fromkeys(["and", "or"], Evaluation._logic),
    **dict.fromkeys(["coalesce", "min", "max"], Evaluation._across_a_row),
    **dict.fromkeys(["median", "quantile"], Evaluation._quantile),
    **dict.fromkeys(["first", "last", "next", "previous"], Evaluation._of_another_row),
    **{"not": Evaluation._not, "known": Evaluation._known, "if_else": Evaluation._if_else},
    **{"round": Evaluation._round, "date": Evaluation._date},
}

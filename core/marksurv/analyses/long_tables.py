"""Rows for the tables that run to thousands, in half the time that checking each row on its own takes."""

from functools import cache
from itertools import repeat
from operator import setitem
from typing import Any, TypeVar

from numpy.typing import ArrayLike
from pydantic import TypeAdapter

from marksurv.analyses.results import as_lists
from marksurv.records import Record

R = TypeVar("R", bound=Record)


@cache
def _column_checkers(model: type[Record]) -> dict[str, TypeAdapter[list[Any]]]:
    list_of: Any = list
    return {
        name: TypeAdapter(list_of[field.rebuild_annotation()], config=model.model_config)
        for name, field in model.model_fields.items()
    }


def long_table(model: type[R], /, **columns: ArrayLike | None) -> list[R]:
    """As `tidy`, but each column is checked against the model's field, and the rows are the model's already.

    Every field needs a column, and the model may have no validator methods.
    """
    checkers, lists = _column_checkers(model), as_lists(columns)
    if lists.keys() != checkers.keys():
        raise TypeError(f"{model.__name__} and its columns differ in {sorted(lists.keys() ^ checkers.keys())}")
    count = len(next(iter(lists.values())))
    fields = list(map(dict.copy, repeat(dict.fromkeys(checkers), count)))  # Copies are full-sized, and never grow.
    for name, checker in checkers.items():
        list(map(setitem, fields, repeat(name), checker.validate_python(lists[name])))
    rows = list(map(object.__new__, repeat(model, count)))
    state = {  # What `model_construct` sets. Rows are frozen, so they can share the set of fields.
        "__dict__": fields,
        "__pydantic_fields_set__": repeat(set(checkers)),
        "__pydantic_extra__": repeat(None),
        "__pydantic_private__": repeat(None),
    }
    for name, values in state.items():
        list(map(object.__setattr__, rows, repeat(name), values))
    return rows

"""The analyses by name. Each is loaded when it is first asked for, since all together take most of a second."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import Any, TypeVar, cast

from marksurv.analyses import NAMES, location
from marksurv.analyses.common.base import Analysis
from marksurv.analyses.common.results import Result

AnyAnalysis = Analysis[Any, Result]
T = TypeVar("T")


class Registry(Mapping[str, type[T]]):
    def __init__(self, places: Mapping[str, tuple[str, str]]) -> None:
        self.places = dict(places)
        """For each name, a module and a class in it."""

    def __getitem__(self, name: str) -> type[T]:
        module, attribute = self.places[name]
        return cast(type[T], getattr(import_module(module), attribute))

    def __iter__(self) -> Iterator[str]:
        return iter(self.places)

    def __len__(self) -> int:
        return len(self.places)


ANALYSES = Registry[AnyAnalysis]({name: (f"{location(name)[0]}.analysis", location(name)[1]) for name in NAMES})

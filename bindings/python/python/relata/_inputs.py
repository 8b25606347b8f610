"""The kinds of input that a step's function can have."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from . import _core
from ._support import error
from ._terms import Column, build
from ._versions import is_function, version_of


@dataclass(frozen=True)
class StepInput:
    """Rows for a step, with options. `Fixed` and `Merge` make the other kinds.

    `columns` narrows them. `where` filters them at their own location. With `optional`, a location
    that has none is computed all the same, and with `whole` each location gets all of them.
    """

    rows: Any
    columns: Sequence[str] | None = None
    where: Any = None
    optional: bool = False
    whole: bool = False
    at: dict[str, Any] = field(default_factory=dict)

    def _members(self) -> list[Any]:
        return list(self.rows) if isinstance(self.rows, tuple) else [self.rows]

    def _described(self, step_filter: Any) -> _Rows:
        rows = self._members()
        columns = [self.columns] if isinstance(self.columns, str) else self.columns
        if isinstance(self.rows, Column) and self.rows._source:
            if columns is not None:
                raise error("Operand", "a column has no columns to choose among")
            rows, columns = [self.rows._source[0]], [self.rows._source[1]]
        members = [build("{}", member)[0] for member in rows]
        tests = (self.where, step_filter if self.at else None)
        filters = [condition(it) for it in tests if it is not None]
        is_merge = isinstance(self.rows, tuple)
        return _Rows(members, is_merge, self.at, filters, columns, self.optional, self.whole)


@dataclass
class _Rows:
    members: list[_core.Fragment]
    is_merge: bool
    at: dict[str, Any]
    filters: list[_core.Fragment]
    columns: Sequence[str] | None
    optional: bool
    whole: bool


def Fixed(rows: Any, /, **location: Any) -> StepInput:
    """An input at other values of some key attributes, where the step's filter must hold too."""
    given = rows if isinstance(rows, StepInput) else StepInput(rows)
    return replace(given, at={**given.at, **location})


def Merge(*variables: Any) -> StepInput:
    """Variables joined on their shared keys, with each `value` named as its variable is: `step_length`."""
    return StepInput(variables)


@dataclass(frozen=True)
class PathInput:
    """An absolute path made from the key, as in "{subject}/t{trial:02}.mat".

    If it is `watched`, a change in the file or folder makes the result stale.
    """

    template: str
    root_folder: str | os.PathLike[str] = "."
    watched: bool = False


@dataclass(frozen=True)
class Sweep:
    """A parameter that takes each of some values, or with none given those that the inputs have."""

    values: Iterable[Any] | None = None

    def __post_init__(self) -> None:
        if isinstance(self.values, Iterator):
            object.__setattr__(self, "values", tuple(self.values))


def condition(given: object) -> _core.Fragment:
    return build("cond({})", given, takes_conditions=True)[0]


def described(given: Any, step_filter: Any) -> tuple[str, Any]:
    """The kind of an input, and what the library needs to know of it."""
    if hasattr(given, "_fragment"):
        given = StepInput(given)
    if isinstance(given, StepInput):
        return "rows", given._described(step_filter)
    if isinstance(given, PathInput):
        root = os.path.abspath(given.root_folder).replace("{", "{{").replace("}", "}}")
        return "watched_path" if given.watched else "path", os.path.join(root, given.template)
    if isinstance(given, Sweep):
        if isinstance(given.values, str):
            raise error("Type", "a sweep takes a list of values")
        return "sweep", given.values
    return "constant", version_of(given) if is_function(given) else given

"""The operators that make one query of another."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

from ._terms import Column, Comparable, call, column_of, unpickled

if TYPE_CHECKING:
    from ._expr import Expr


class Algebra(Comparable):
    """The lazy half of `Expr`. Nothing here asks the database."""

    def _derived(self, template: str, *operands: Any, takes_conditions: bool = False) -> Expr:
        raise NotImplementedError

    def _method(self, name: str, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Expr:
        return self._derived(*call("{}." + name, (self,), arguments, keywords))

    def __call__(self) -> Self:
        return self

    def __hash__(self) -> int:
        return self._fragment.digest()

    def __reduce__(self) -> tuple[Any, ...]:
        return unpickled, (self._fragment.text(), True, self._database, self._is_ported)

    def __and__(self, condition: object) -> Expr:
        return self._derived("{} & {}", self, condition, takes_conditions=True)

    def __sub__(self, condition: object) -> Expr:
        return self._derived("{} - {}", self, condition, takes_conditions=True)

    def __mul__(self, other: object) -> Expr:
        return self._derived("{} * {}", self, other)

    def __add__(self, other: object) -> Expr:
        return self._derived("{} + {}", self, other)

    def __getitem__(self, name: str) -> Column:
        return column_of("{}[{}]", self, name)

    def field(self, name: str) -> Column:
        """One attribute, to compare or to gather. It is the same as `self[name]`."""
        return self[name]

    def restrict(self, condition: object, semantic_check: bool = True) -> Expr:
        """The rows that meet a condition on their own attributes, as with `&`."""
        template = "{}.restrict({}, semantic_check={})"
        return self._derived(template, self, condition, semantic_check, takes_conditions=True)

    def where(self, filter: object) -> Expr:
        """The records that pass a filter, which may name variables and tables at coarser levels."""
        return self._derived("{}.where({})", self, filter, takes_conditions=True)

    where_ = where

    def proj(self, /, *kept: Any, **defined: Any) -> Expr:
        """The key, the attributes that are named (`...` for all, `"-x"` but x), and new ones."""
        return self._method("proj", kept, defined)

    def aggr(self, rows: Any, /, *kept: Any, **aggregates: Any) -> Expr:
        """Each row with aggregates of its matches. `exclude_nonmatching` drops those with none."""
        return self._method("aggr", (rows, *kept), aggregates)

    def join(self, other: Any, **options: bool) -> Expr:
        """The join, as with `*`. The options are `left` and `semantic_check`."""
        return self._method("join", (other,), options)

    def extend(self, other: Any, **options: Any) -> Expr:
        """Each row with the attributes of its match. The options are `asof` and `semantic_check`."""
        return self._method("extend", (other,), options)

    def window(self, /, **formulas_and_options: Any) -> Expr:
        """Adds window functions, with groups `per`, an `order_by`, and a frame of `rows`."""
        return self._method("window", (), formulas_and_options)

    def gather(self, /, *columns: Any, **named: Any) -> Expr:
        """Adds variables and columns of the same level or a coarser one."""
        return self._method("gather", columns, named)

    def at(self, /, *key: Any, **values: Any) -> Expr:
        """The rows at fixed values of some key attributes, without those attributes."""
        return self._method("at", key, values)

    def pivot(self, /, *attributes: str, **columns: Any) -> Expr:
        """Turns values of a key attribute into columns."""
        return self._method("pivot", attributes, columns)

    def unpivot(self, /, *names: str, **columns: Any) -> Expr:
        """Turns columns into values of a new key attribute."""
        return self._method("unpivot", names, columns)

    def unnest(self, /, *lists: str, **options: str) -> Expr:
        """A row for each element of some lists, numbered in the attribute that `index` names."""
        return self._method("unnest", lists, options)

    def versions(self) -> Expr:
        """Every version of a variable, with `version` in the key."""
        return self._method("versions", (), {})

    def version(self, number: int) -> Expr:
        """That version of each record that has one."""
        return self._method("version", (number,), {})

    def history(self) -> Expr:
        """When each version was saved, and in which run."""
        return self._method("history", (), {})

    def collections(self, *names: Any) -> Expr:
        """The newest version in the first of these runs or chains that has the record."""
        return self._method("collections", names, {})

    def provenance(self) -> Expr:
        """The step, the constants and the inputs that each result came from."""
        return self._method("provenance", (), {})

    def stale(self) -> Expr:
        """The keys of the results that are out of date."""
        return self._method("stale", (), {})

    def failures(self) -> Expr:
        """The locations at which a step has failed or was set aside."""
        return self._method("failures", (), {})

    def trace(self) -> Expr:
        """The records that these results came from, through every step."""
        return self._method("trace", (), {})

    def bind(self, /, *name_and_value: Any, **values: Any) -> Expr:
        """Gives values to placeholders such as `:low`."""
        return self._method("bind", name_and_value, values)

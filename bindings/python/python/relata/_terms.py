"""The operators. Each is handed to the text language, and so means what it means there."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

from . import _core
from ._support import caller, error

if TYPE_CHECKING:
    from ._database import Database
    from ._expr import Expr


class Term:
    """A query, a filter or a column."""

    _fragment: _core.Fragment
    _database: Database | None
    _is_ported: bool
    """Whether it was built from DataJoint-style classes, whose users expect its habits."""

    # NumPy and pandas would otherwise take a term on their right for an array.
    __array_ufunc__ = None
    __pandas_priority__ = 5000

    @classmethod
    def _of(cls, fragment: _core.Fragment, database: Database | None, is_ported: bool) -> Self:
        term = object.__new__(cls)
        vars(term).update(_fragment=fragment, _database=database, _is_ported=is_ported)
        return term

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} is immutable")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"a {type(self).__name__} is immutable")

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __or__(self, other: object) -> Filter:
        return filter_of("{} | {}", self, other)

    def __ror__(self, other: object) -> Filter:
        return filter_of("{} | {}", other, self)

    def __rand__(self, other: object) -> Filter:
        return filter_of("{} & {}", other, self)

    def __invert__(self) -> Filter:
        return filter_of("~{}", self)

    def allow_missing(self) -> Filter:
        """Lets locations that lack the filter's variables match nothing, instead of an error."""
        return filter_of("{}.allow_missing()", self)


def _no_truth() -> Exception:
    hint = "combine filters with &, | and ~, each comparison in brackets: (a > 1) & (a < 5)"
    text = "a filter is neither true nor false, so `and`, `or`, `not` and `if` cannot take it"
    return error("Type", f"{text}\n  hint: {hint}", hint)


class Filter(Term):
    """A condition, for `&`, `-` and `where`."""

    _truth: bool | None = None
    """For `==` and `!=` of two queries, what Python's own comparison gives."""

    def __and__(self, other: object) -> Filter:
        return filter_of("{} & {}", self, other)

    def __sub__(self, other: object) -> Filter:
        return filter_of("{} - {}", self, other)

    def __bool__(self) -> bool:
        if self._truth is None:
            raise _no_truth()
        return self._truth

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Filter) and self._fragment.is_same(other._fragment)

    def __hash__(self) -> int:
        return self._fragment.digest()

    def __repr__(self) -> str:
        return self._fragment.text()

    def __reduce__(self) -> tuple[Any, ...]:
        return unpickled, (self._fragment.text(), False, self._database, self._is_ported)

    def via(self, step: str | Expr) -> Filter:
        """Picks the route to the filter's level that passes this table or attribute."""
        return filter_of("{}.via({})", self, step)

    def bind(self, *name_and_value: Any, **values: Any) -> Filter:
        """Gives values to placeholders such as `:low`."""
        return filter_of(*call("{}.bind", (self,), name_and_value, values))


class Comparable(Term):
    """What can be compared with a value or with another of its kind."""

    def __eq__(self, other: object) -> Filter:  # type: ignore[override]
        return self._equality("==", other)

    def __ne__(self, other: object) -> Filter:  # type: ignore[override]
        return self._equality("!=", other)

    def _equality(self, operator: str, other: object) -> Filter:
        theirs = getattr(other, "_fragment", None)
        if not (theirs and theirs.is_query() and self._fragment.is_query()):
            return filter_of(f"{{}} {operator} {{}}", self, other)
        # A dict compares its keys whatever their databases, so a mixture is not refused here.
        fragment = _core.build(f"{{}} {operator} {{}}", (self, other), _place(), False, None)[0]
        made = Filter._of(fragment, self._database, self._is_ported)
        vars(made)["_truth"] = self._fragment.is_same(theirs) == (operator == "==")
        return made

    def __lt__(self, other: object) -> Filter:
        return filter_of("{} < {}", self, other)

    def __le__(self, other: object) -> Filter:
        return filter_of("{} <= {}", self, other)

    def __gt__(self, other: object) -> Filter:
        return filter_of("{} > {}", self, other)

    def __ge__(self, other: object) -> Filter:
        return filter_of("{} >= {}", self, other)

    eq, ne, lt, le, gt, ge = __eq__, __ne__, __lt__, __le__, __gt__, __ge__

    def between(self, low: object, high: object) -> Filter:
        """Passes the values from `low` to `high`, both included."""
        return filter_of("{}.between({}, {})", self, low, high)

    def isin(self, values: Iterable[Any]) -> Filter:
        """Passes any of the values."""
        return filter_of("{}.isin({})", self, values)

    def is_null(self) -> Filter:
        """Passes NULL."""
        return filter_of("{}.is_null()", self)

    def matches(self, pattern: str, **options: bool) -> Filter:
        """Passes text that matches whole. The options are `case_insensitive` and `invert`."""
        return filter_of(*call("{}.matches", (self,), (pattern,), options))

    def finds(self, pattern: str, **options: bool) -> Filter:
        """Passes text that matches in part. The options are those of `matches`."""
        return filter_of(*call("{}.finds", (self,), (pattern,), options))

    def via(self, step: str | Expr) -> Column:
        """Picks the route to its level that passes this table or attribute."""
        return column_of("{}.via({})", self, step)


class Column(Comparable):
    """An attribute of the target, `col("x")`, or of another query, `Gait["x"]`."""

    _recipe: tuple[Any, ...]
    """The template and the operands that made it. A column has no text of its own to pickle."""

    __hash__ = object.__hash__

    @property
    def _source(self) -> tuple[Term, str] | None:
        """The query and the name, if it is no more than that."""
        return self._recipe[1:] if self._recipe[0] == "{}[{}]" else None

    def __reduce__(self) -> tuple[Any, ...]:
        return column_of, self._recipe

    def __and__(self, other: object) -> Filter:
        return filter_of("{} & {}", self, other)

    def __bool__(self) -> bool:
        raise _no_truth()

    def total_order(self) -> Column:
        """Makes NULL the least value in comparisons."""
        return column_of("{}.total_order()", self)


def _place() -> tuple[str, int]:
    frame = caller()[0]
    return frame.f_code.co_filename, frame.f_lineno


def build(
    template: str, *operands: Any, takes_conditions: bool = False
) -> tuple[_core.Fragment, Database | None, bool]:
    """Reads `template`, each `{}` of which is an operand, and finds the database of its tables."""
    first: Any = operands[0] if operands else None
    is_ported = takes_conditions and getattr(first, "_is_ported", False) is True
    familiar = first._database._handle().schema() if is_ported and first._database else None
    fragment, terms = _core.build(template, operands, _place(), takes_conditions, familiar)
    database, is_ported = None, False
    for term in terms:
        is_ported |= term._is_ported
        if database is None:
            database = term._database
        elif term._database is not None and term._database != database:
            hint = "move one with .on(db)"
            raise error("Operand", f"the tables are of different databases\n  hint: {hint}", hint)
    return fragment, database, is_ported


def call(
    name: str, subject: tuple[Any, ...], arguments: Iterable[Any], keywords: dict[str, Any]
) -> tuple[Any, ...]:
    """The template and the operands of a call."""
    arguments = tuple(arguments)
    return f"{name}({'{}, ' * len(arguments)}**{{}})", *subject, *arguments, keywords


def filter_of(template: str, *operands: Any) -> Filter:
    is_logic = template in ("{} | {}", "{} & {}", "~{}", "Not({})", "AndList({})")
    return Filter._of(*build(template, *operands, takes_conditions=is_logic))


def column_of(template: str, *operands: Any) -> Column:
    column = Column._of(*build(template, *operands))
    vars(column)["_recipe"] = template, *operands
    return column


def unpickled(text: str, is_query: bool, database: Database | None, is_ported: bool) -> Term:
    from ._expr import Expr

    return (Expr if is_query else Filter)._of(
        _core.Fragment.parse(text, is_query), database, is_ported
    )

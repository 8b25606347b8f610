"""The functions of the text language."""

import datetime as dates
from collections.abc import Iterable
from typing import Any

from . import _core
from ._expr import Expr
from ._support import Call, Key
from ._terms import Column, Filter, build, call, column_of, filter_of

null, true, false = None, True, False


def parse(text: str, *, forbid_raw_sql: bool = False) -> Expr:
    """Reads a query in the text language. It belongs to no database: see `Database.query`."""
    return Expr._of(_core.Fragment.parse(text, True, forbid_raw_sql), None, False)


def table(name: str) -> Expr:
    """The table of that name in whichever database the query is run on."""
    return Expr._of(*build("table({})", name))


def U(*names: str) -> Expr:
    """All the values that these attributes could have, to restrict or to aggregate by."""
    return Expr._of(*build(*call("U", (), names, {})))


def Top(*limit_order_by_offset: Any, **options: Any) -> Filter:
    """The first `limit` rows by `order_by` after `offset`, of each group if `per` is given."""
    return filter_of(*call("Top", (), limit_order_by_offset, options))


def AndList(conditions: Iterable[Any] = ()) -> Filter:
    """Holds where all the conditions do. A plain list holds where any does."""
    return filter_of("AndList({})", conditions)


def Not(condition: object) -> Filter:
    """Holds wherever the condition does not, NULLs included."""
    return filter_of("Not({})", condition)


def col(name: str) -> Column:
    """An attribute of the query that is being filtered."""
    return column_of("col({})", name)


def sql(text: str) -> Filter:
    """A condition in relata's checked SQL, which is the same on every engine."""
    return filter_of("sql({})", text)


def raw_sql(text: str) -> Filter:
    """A condition or a formula in the engine's own SQL, which is not checked."""
    return filter_of("raw_sql({})", text)


def cond(condition: object) -> Filter:
    """A query, a dict or a string as a filter, so that `&`, `|` and `~` combine it as one."""
    return filter_of("cond({})", condition)


def fetched(row: dict[str, Any]) -> Key:
    """Marks a dict as a row from a database, whose unknown names are no typos."""
    return Key(row)


def ObjectFilter(filter: object, **options: str) -> Filter:
    """An object filter, with a choice of `syntax` or `delimiter`."""
    return filter_of(*call("ObjectFilter", (), (filter,), options))


def Collection(name: str, only: Iterable[Any] | None = None) -> Call:
    """A run or a chain, limited to some variables."""
    return Call("Collection", (name,), {} if only is None else {"only": only})


def json(document: object) -> Call:
    """A JSON document, where a number, a string or a list would be taken for itself."""
    return Call("json", (document,), {})


class _Spelt:
    """Makes a date or a time from ISO text, or from numbers as Python's own class does."""

    def __init__(self, kind: Any) -> None:
        self._kind = kind

    def __call__(self, *parts: Any, **named: Any) -> Any:
        is_text = len(parts) == 1 and isinstance(parts[0], str)
        return self._kind.fromisoformat(*parts) if is_text else self._kind(*parts, **named)

    def __getattr__(self, name: str) -> Any:
        # The text language also has `datetime.date(2024, 1, 31)`.
        return getattr(dates if hasattr(dates, name) else self._kind, name)


date, time, datetime = _Spelt(dates.date), _Spelt(dates.time), _Spelt(dates.datetime)

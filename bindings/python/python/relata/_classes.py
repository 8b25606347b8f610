"""Tables as classes with a `definition`, as DataJoint writes them."""

from __future__ import annotations

import inspect
import threading
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, ClassVar

from ._database import Database
from ._expr import Expr
from ._steps import Step
from ._support import Key, error, is_nan, warn
from ._table import Table
from ._terms import filter_of
from ._versions import version_of
from .errors import CancelledError

_SHARED: frozenset[str] = frozenset()
"""The methods and properties of a table that its class has too."""
_OPERATORS = [
    "and",
    "or",
    "rand",
    "ror",
    "invert",
    "sub",
    "mul",
    "add",
    "lt",
    "le",
    "gt",
    "ge",
    "getitem",
    "iter",
    "len",
    "contains",
]


class _TableClass(type):
    """Lets a class stand for its table, so that `Session & key` and `Session.fetch()` work."""

    def __getattribute__(cls, name: str) -> Any:
        found = super().__getattribute__(name)
        is_shared = name in _SHARED and "_fragment" in super().__getattribute__("__dict__")
        return getattr(cls(), name) if is_shared else found

    def _check_declared(cls) -> None:
        if "_fragment" not in vars(cls):
            hint = "put it under a schema's decorator"
            raise error("Definition", f"{cls.__name__} is not declared\n  hint: {hint}", hint)

    def __eq__(cls, other: object) -> Any:
        if (
            isinstance(other, type)
            and not hasattr(other, "_fragment")
            or "_fragment" not in vars(cls)
        ):
            return cls is other
        return cls() == other

    def __ne__(cls, other: object) -> Any:
        if (
            isinstance(other, type)
            and not hasattr(other, "_fragment")
            or "_fragment" not in vars(cls)
        ):
            return cls is not other
        return cls() != other

    __hash__ = type.__hash__

    def __bool__(cls) -> bool:
        return "_fragment" not in vars(cls) or bool(cls())


def _forward(name: str) -> Callable[..., Any]:
    return lambda cls, *operands: getattr(cls(), name)(*operands)


for _name in _OPERATORS:
    setattr(_TableClass, f"__{_name}__", _forward(f"__{_name}__"))


class Declared(Table, metaclass=_TableClass):
    """A table that a class defines."""

    definition: ClassVar[str]
    _header: ClassVar[str]

    def __setattr__(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def __new__(cls, *arguments: Any, **keywords: Any) -> Any:
        cls._check_declared()
        return object.__new__(cls)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), ()

    @property
    def connection(self) -> Database | None:
        """The database that the table is in."""
        return self._database

    def _prepared(self, given: Iterable[Any], heading: Any) -> Iterable[Any]:
        # To DataJoint, NaN in a number and None in any attribute ask for the default.
        nullable = {
            it.name for it in heading().attributes.values() if it.nullable and not it._is_packed
        }
        for row in super()._prepared(given, heading):
            if isinstance(row, dict):
                row = {
                    n: v for n, v in row.items() if not (v is None or n in nullable and is_nan(v))
                }
            yield row

    def insert(  # type: ignore[override]
        self,
        rows: Any,
        replace: bool = False,
        skip_duplicates: bool = False,
        ignore_extra_fields: bool = False,
        allow_direct_insert: bool | None = None,
        *,
        db: Database | None = None,
    ) -> None:
        """As `Table.insert`, in DataJoint's terms. Any table takes direct inserts."""
        vars(_made).setdefault("tables", set()).add(self.full_table_name)
        self._write("insert_later", rows, db, None, skip_duplicates, replace, ignore_extra_fields)


class Manual(Declared):
    """A table that is entered by hand."""

    _header = "manual"


class Lookup(Declared):
    """A small table of fixed choices, whose rows are its `contents`."""

    _header = "lookup"
    contents: ClassVar[Any] = ()


class Part(Declared):
    """Rows that belong to a row of the class that this one is nested in."""

    _header = "part"
    master: ClassVar[type[Declared]]


class Variable(Declared):
    """A versioned table with one row to a record."""

    _header = "variable"


class Tabular(Declared):
    """A versioned table with any number of rows to a record."""

    _header = "tabular"


class _Stop(BaseException):
    """Ends a `populate` whose last `make` failed."""


class _Populated(Declared):
    """A table that `make(self, key)` fills, or `make_fetch`, `make_compute` and `make_insert`."""

    @property
    def key_source(self) -> Expr:
        """The query whose keys `make` is called with: the join of the parents in the key."""
        return Expr._of(
            self._handle().schema().level_of(self.full_table_name), self._database, True
        )

    def make(self, key: Key, **keywords: Any) -> Any:
        """Inserts the rows for one key."""
        phases: Any = self
        if not hasattr(type(self), "make_fetch"):
            raise error("Definition", f"{type(self).__name__} has no `make`")
        fetched = phases.make_fetch(key, **keywords)
        phases.make_insert(key, *phases.make_compute(key, *fetched))

    def step(self, *restrictions: Any, make_kwargs: Any = None, **options: Any) -> Step:
        """`populate` as a `Step` with its options, for a `Pipeline`."""

        def make(key: Key) -> None:
            phases = self.make(key, **(make_kwargs or {}))
            for _ in phases if inspect.isgenerator(phases) else ():
                pass

        names = ("make", "make_fetch", "make_compute", "make_insert")
        methods = [getattr(self, name) for name in names if hasattr(type(self), name)]
        own = [it for it in methods if it.__func__ is not _Populated.make]
        options.setdefault("version", version_of(*own))
        source = self.key_source
        for restriction in restrictions:
            source = source & restriction
        return Step(
            make,
            outputs=[self, *self._own_parts()],
            level=self.key_source,
            restrict=filter_of("cond({})", source.proj()) if restrictions else None,
            name=self.full_table_name,
            writes=True,
            **options,
        )

    def _own_parts(self) -> list[Table]:
        """The parts whose key starts with a plain reference to this table."""
        parts = [getattr(self, name) for name in self._part_names()]
        firsts = ((it, it.describe().splitlines()[1].replace("`", "")) for it in parts)
        return [it for it, first in firsts if first == f"-> {self.full_table_name}"]

    def populate(
        self,
        *restrictions: Any,
        suppress_errors: bool = False,
        return_exception_objects: bool = False,
        reserve_jobs: bool = False,
        max_calls: int | None = None,
        display_progress: bool = False,
        make_kwargs: Any = None,
        order: str = "original",
        processes: int = 1,
    ) -> dict[str, Any]:
        """Calls `make` for each key of `key_source` that the table lacks.

        Workers on a server always share the keys. `reserve_jobs` also leaves out those that have
        failed. The keys are taken in one process and in their own order, whatever is asked.
        """
        step = self.step(
            *restrictions,
            make_kwargs=make_kwargs,
            keep_going=True,
            skip_failed=reserve_jobs,
            limit=max_calls,
            progress=display_progress,
        )
        raised: list[tuple[Key, Exception]] = []
        idle: set[str] = set()

        def make(key: Key) -> None:
            # The step keeps going, so that a `make` that inserts nothing does not end it.
            if raised and not suppress_errors:
                # Looking at the table first has the library save the results that it has held back.
                bool(self)
                raise _Stop
            location, _made.tables = key.copy(), set()
            try:
                step.function(key)
            except Exception as failure:
                # After a cancellation the library tries the key again, or is stopping anyway.
                raised.extend([] if _follows_cancellation(failure) else [(location, failure)])
                raise
            if self.full_table_name not in _made.tables:
                idle.add(repr(location))

        def fail(key: Key) -> None:
            raise raised[0][1]

        try:
            report = replace(step, function=make).run()
        except _Stop:
            # A step that is stopped stores no more, so the failure is handed to it again.
            report = replace(step, function=fail, restrict=raised[0][0], progress=False).run()
        if raised and not suppress_errors:
            raise raised[0][1]
        failures = [(key, it) for key, it in report.failures if repr(key) not in idle]
        if failures and not suppress_errors:
            raise failures[0][1]
        if empty := [key for key, _ in report.failures if repr(key) in idle]:
            keys = f"{len(empty)} of the keys, such as {empty[0]}"
            warn(f"make inserted no row for {keys}, so none of its writes there were kept")
        if not return_exception_objects:
            failures = [(key, f"{type(it).__name__}: {it}") for key, it in failures]  # type: ignore[misc]
        return {"success_count": report.computed, "error_list": failures}

    def progress(self, *restrictions: Any, display: bool = False) -> tuple[int, int]:
        """How many keys are left to populate, and how many there are."""
        source = (self.key_source & filter_of("AndList({})", restrictions)).proj()
        left, total = len(source - self.proj()), len(source)
        if display:
            print(f"{self.full_table_name}: {total - left} of {total} done")
        return left, total


_made = threading.local()


def _follows_cancellation(failure: BaseException | None) -> bool:
    while failure is not None and not isinstance(failure, CancelledError):
        failure = failure.__context__
    return failure is not None


class Imported(_Populated):
    """A table that `make` fills from outside files."""

    _header = "imported"


class Computed(_Populated):
    """A table that `make` fills from other tables."""

    _header = "computed"


_SHARED = frozenset(
    {name for name in dir(_Populated) if not name.startswith("_")} - {"make"}
    | {"_repr_html_", "_ipython_key_completions_"}
)

"""`Table`: a query that can also be written to."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from ._expr import Expr
from ._reports import ImportReport, Removal, WriteReport
from ._results import Heading
from ._settings import confirmed
from ._support import Key, arrow_table, error, is_pandas, mapping, rows
from ._terms import build
from .errors import UnknownNameError

if TYPE_CHECKING:
    from ._database import Database

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


class Table(Expr):
    """A table, a variable or a view of a database. Its parts are its attributes."""

    full_table_name: str

    @staticmethod
    def _named(name: str, database: Database, is_ported: bool = False) -> Table:
        table = Table._of(build("table({})", name)[0], database, is_ported)
        vars(table)["full_table_name"] = name
        return table

    def __reduce__(self) -> tuple[Any, ...]:
        return Table._named, (self.full_table_name, self._database, self._is_ported)

    def __getattr__(self, name: str) -> Table:
        if name[:1].isupper() and self._database is not None:
            return self._database._member(f"{self.full_table_name}.{name}", self._is_ported)
        raise AttributeError(f"a table has no method '{name}'; a column is written [\"{name}\"]")

    def __dir__(self) -> Iterable[str]:
        return [*super().__dir__(), *self._part_names()]

    def _part_names(self) -> list[str]:
        return self._database._names_in(self.full_table_name) if self._database else []

    @property
    def tier(self) -> str:
        """Such as "manual", "computed", "variable" or "view"."""
        return self._handle().schema().find(self.full_table_name)[1]

    def describe(self) -> str:
        """Its definition, in the schema language."""
        return self._handle().schema().describe(self.full_table_name)

    def _write(
        self, verb: str, given: Any, db: Database | None, in_run: str | None, *flags: bool
    ) -> WriteReport:
        handle = self._handle(db)

        def heading() -> Heading:
            return Heading(handle.schema().heading(self._fragment))

        if hasattr(given, "_fragment"):
            is_foreign = given._database not in (None, db or self._database)
            given = given.to_dicts() if is_foreign else given._fragment
        elif is_pandas(given, "DataFrame"):
            given = _frame_for(given, heading())
        elif not hasattr(given, "__arrow_c_stream__") or _holds_objects(given):
            given = self._prepared(rows(given), heading)
        return handle.write(self.full_table_name, given, verb, in_run, flags)

    def _prepared(self, given: Iterable[Any], heading: Any) -> Iterable[Any]:
        """Gives names to the values of any row that is a plain sequence."""
        names = None
        for row in given:
            if type(row) in (tuple, list):
                names = names or heading().names
                if len(row) != len(names):
                    raise error("Value", f"a row has {len(row)} values, for {', '.join(names)}")
                row = dict(zip(names, row, strict=True))
            yield row

    def insert(
        self,
        rows: Any,
        *,
        skip_duplicates: bool = False,
        replace: bool = False,
        ignore_unknown: bool = False,
        db: Database | None = None,
    ) -> WriteReport:
        """Inserts dicts, tuples, a frame, a record array or a query: all of the rows, or none."""
        return self._write("insert", rows, db, None, skip_duplicates, replace, ignore_unknown)

    def insert1(self, row: Any, **options: Any) -> WriteReport:
        """Inserts one row, with the options of `insert`."""
        return self.insert([row], **options)

    def update1(self, row: Mapping[str, Any]) -> None:
        """Sets the other attributes of the row whose whole key is among them."""
        changes = dict(mapping(row))
        lacking = [name for name in self.primary_key if name not in changes]
        if lacking:
            raise error("Value", f"update1 needs the whole key, and lacks {', '.join(lacking)}")
        key = {name: changes.pop(name) for name in self.primary_key}
        if (self & key).update(changes) == 0:
            raise error("RowCount", f"{self.full_table_name} has no row {key}")

    def save(
        self,
        data: Any,
        /,
        *,
        in_run: str | None = None,
        db: Database | None = None,
        **location: Any,
    ) -> WriteReport:
        """Saves new versions of records: rows as for `insert`, or the value at a `location`.

        That value is a dict if the variable has several attributes, and rows if it is tabular.
        """
        verb, table = "save", self if db is None else self.on(db)
        if location and table.tier == "tabular":
            data = [_at(location, mapping(row)) for row in rows(data, table.heading._nullable)]
            verb, data = ("save", data) if data else ("save_empty", [location])
        elif location:
            heading = table.heading
            only, *others = heading.secondary_attributes or [""]
            is_row = isinstance(data, Mapping) and not (only and heading[only]._holds_dicts)
            data = [_at(location, mapping(data) if is_row or others or not only else {only: data})]
        return table._write(verb, data, None, in_run, False, False, False)

    def import_files(self, paths: Paths, **options: Any) -> ImportReport:
        """Imports files, folders or templates, with the options of `relata import`."""
        return self._handle().import_files(self.full_table_name, listed(paths), named(options))

    def preview_drop(self) -> Removal:
        """What `drop` would remove."""
        return self._handle().drop_table(self.full_table_name, True)

    def drop(self, *, prompt: bool | None = None) -> Removal | None:
        """Drops the table, and those that depend on it. With `prompt` it asks first."""
        if self._asks(prompt) and not confirmed(self.preview_drop()):
            return None
        return self._handle().drop_table(self.full_table_name, False)


class NoSuchMember(UnknownNameError, AttributeError, KeyError):
    """An unknown table, in the classes that `hasattr` and the users of mappings look for."""

    __str__ = Exception.__str__


def _at(location: Mapping[str, Any], values: Mapping[str, Any]) -> Key:
    for name in location.keys() & values.keys():
        if location[name] != values[name]:
            raise error("Value", f"'{name}' is both {location[name]!r} and {values[name]!r}")
    return Key({**values, **location})


def _holds_objects(frame: Any) -> bool:
    """Whether this is a Polars frame with Python's own values, which Arrow cannot carry."""
    return any(str(dtype) == "Object" for dtype in getattr(frame, "dtypes", ()))


def _frame_for(frame: Any, heading: Heading) -> Any:
    """pandas has one spelling for NaN and NULL. It is NULL wherever NaN cannot be, or NULL can."""
    floats = [it for it in heading.attributes.values() if it.type.startswith("float")]
    table = arrow_table(frame, [it.name for it in floats if not it.nullable])
    if table is not None and not any(it._is_packed for it in heading.attributes.values()):
        return table
    return rows(frame, heading._nullable)


def listed(paths: Paths) -> list[Any]:
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


def named(options: Mapping[str, Any]) -> dict[str, Any]:
    """Import options as the library takes them, in which a dict is its names and values in turn."""
    return {
        name: [part for pair in it.items() for part in pair] if isinstance(it, Mapping) else it
        for name, it in options.items()
        if it is not None
    }

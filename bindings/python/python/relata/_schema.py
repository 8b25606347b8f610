"""The decorator that declares DataJoint-style classes, and the connection that it uses."""

from __future__ import annotations

import inspect
import re
from collections.abc import Mapping
from typing import Any, TypeVar

from . import _database as databases
from ._classes import Declared, Lookup, Part
from ._database import Database, Location, Namespace
from ._diagram import Diagram
from ._reports import Migration
from ._settings import config
from ._support import caller, error, warn
from ._table import Table
from .errors import DefinitionError, ReadOnlyError

_REFERENCE = re.compile(r"^([^#:\n]*->\s*(?:\[[^\]]*\]\s*)?)((?:(?!\.proj\b)[\w.])+)", re.MULTILINE)
_BLOB = re.compile(
    r"""^(\s*\w+\s*(?:=\s*(?:"[^"]*"|'[^']*'|[^:#\n]*)\s*)?:\s*)"""
    r"((tiny|medium|long)?blob|<blob>|<djblob>)(?=[ \t]*(#|$))",
    re.MULTILINE | re.IGNORECASE,
)

_Class = TypeVar("_Class", bound=type[Declared])
_default: Database | None = None


def conn(location: Location | Database | None = None, **options: Any) -> Database:
    """Sets the database that each `Schema` uses, with the options of `open`; or gives it."""
    global _default
    if isinstance(location, Database):
        _default = location
    elif location is not None:
        stores = {name: it["location"] for name, it in config["stores"].items() if "location" in it}
        _default = databases.open(location, **{"stores": stores, **options})
    if _default is None:
        hint = 'call relata.conn("lab.duckdb") first, or with a postgresql:// address'
        raise error("Operand", f"there is no connection\n  hint: {hint}", hint)
    return _default


def VirtualModule(
    module_name: str, schema_name: str, connection: Database | None = None
) -> Namespace:
    """The tables that a namespace has already, without their classes."""
    return Namespace(connection or conn(), schema_name, True)


class Schema:
    """A namespace, and the decorator that declares classes in it.

    Without a name, the classes wait for `activate`.
    """

    def __init__(
        self,
        name: str | None = None,
        context: Mapping[str, Any] | None = None,
        *,
        connection: Database | None = None,
    ) -> None:
        self.database, self._context, self._connection = name, dict(context or {}), connection
        self._waiting: list[tuple[type[Declared], dict[str, Any]]] = []
        self._definitions: dict[str, str] = {}
        self._creates_tables = True

    @property
    def connection(self) -> Database:
        """The database that the tables are in."""
        self._connection = self._connection or conn()
        return self._connection

    _database = connection

    @property
    def _name(self) -> str | None:
        return self.database

    def activate(
        self,
        name: str,
        *,
        connection: Database | None = None,
        add_objects: Mapping[str, Any] | None = None,
        create_schema: bool = True,
        create_tables: bool = True,
    ) -> None:
        """Names the schema, and declares the classes that were waiting for that."""
        self.database, self._connection = name, connection or self._connection
        self._context.update(add_objects or {})
        self._creates_tables = create_tables
        if not (create_schema or self.list_tables()):
            raise error("Definition", f"there is no schema '{name}', and create_schema is off")
        while self._waiting:
            self._declare(*self._waiting.pop(0))

    def __call__(self, cls: _Class) -> _Class:
        frame = caller()[0]
        scope = {**frame.f_globals, **frame.f_locals}
        if self.database is None:
            self._waiting.append((cls, scope))
        else:
            self._declare(cls, scope)
        return cls

    def _declare(self, cls: type[Declared], scope: dict[str, Any]) -> None:
        if not (isinstance(cls, type) and issubclass(cls, Declared)) or issubclass(cls, Part):
            raise error(
                "Definition", f"{cls!r} is no Manual, Lookup, Imported, Computed or Variable"
            )
        nested = [inspect.getattr_static(cls, name) for name in _in_order(cls)]
        parts = [it for it in nested if isinstance(it, type) and issubclass(it, Part)]
        names: dict[type[Declared], str] = {cls: cls.__name__}
        names.update({it: f"{cls.__name__}.{it.__name__}" for it in parts})
        scope = {**scope, **self._context, cls.__name__: None}
        text = "".join(
            f"@{it._header} {name}\n{_definition(it, scope)}\n" for it, name in names.items()
        )
        self._definitions[cls.__name__] = text
        self._make_tables(
            f"{self.database}.{cls.__name__}", f"@schema {_spelt(self.database)}\n{text}"
        )
        for it, name in names.items():
            for field, value in vars(
                Table._named(f"{self.database}.{name}", self.connection, True)
            ).items():
                setattr(it, field, value)
        for part in parts:
            part.master = cls
        if issubclass(cls, Lookup) and not self.connection._options[0][0]:
            cls().insert(cls().contents, skip_duplicates=True)

    def _make_tables(self, name: str, text: str) -> None:
        if not (self._creates_tables or name in self.connection):
            raise error("Definition", f"there is no table '{name}', and create_tables is off")
        try:
            self.connection.declare(text)
        except (DefinitionError, ReadOnlyError) as refusal:
            if name not in self.connection:
                raise
            if isinstance(refusal, DefinitionError):
                fact = f"{name} is used as the database has it, and not as its class does"
                warn(f"{fact}; see schema.plan_migration()\n{refusal}")

    def list_tables(self) -> list[str]:
        """The names of the tables in the namespace."""
        start = f"{self.database}."
        return [it[len(start) :] for it in self.connection.tables() if it.startswith(start)]

    def plan_migration(self, rename: Mapping[str, str] | None = None) -> Migration:
        """What would make the tables match their classes, for `Database.migrate`."""
        text = "".join([f"@schema {_spelt(self.database)}\n", *self._definitions.values()])
        return self.connection.plan_migration(text, rename)

    def _repr_svg_(self) -> str:
        return Diagram(self).to_svg()


def _spelt(name: object) -> str:
    """A dotted name in the schema language. MySQL's schemas may have any name, such as `my-lab`."""
    words = str(name).split(".")
    return ".".join(it if it.isidentifier() else f"`{it.replace('`', '``')}`" for it in words)


def _in_order(cls: type) -> list[str]:
    """The names in a class and its bases, in the order of their definition."""
    return list(dict.fromkeys(name for base in reversed(cls.__mro__) for name in vars(base)))


def _definition(cls: type[Declared], scope: Mapping[str, Any]) -> str:
    """A class's definition, with Python's names for tables made full, and blobs as objects."""
    text = getattr(object.__new__(cls), "definition", None)
    if not isinstance(text, str):
        raise error("Definition", f"{cls.__name__} has no `definition`")

    def in_full(reference: re.Match[str]) -> str:
        first, *rest = reference[2].split(".")
        target = scope.get(first)
        for name in rest:
            target = getattr(target, name, None)
        name = getattr(target, "full_table_name", None)
        return f"{reference[1]}{reference[2] if name is None else _spelt(name)}"

    text = _BLOB.sub(r"\1object", _REFERENCE.sub(in_full, text))
    # These are the types that a copy from DataJoint gives.
    return re.sub(r"(<\w+@)>", r"\1default>", text).replace("<object@", "<filepath@")

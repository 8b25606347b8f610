"""`Database`: opening one, finding its tables, and what is done to it as a whole."""

from __future__ import annotations

import os
import threading
import uuid
import weakref
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from html import escape
from pathlib import Path
from typing import Any, Self

from . import _core, _locks
from ._diagram import Diagram
from ._expr import Expr
from ._reports import AppliedMigration, Cleaning, CopyReport, Migration, StepProgress, Violation
from ._support import Call, error
from ._table import NoSuchMember, Paths, Table, listed, named
from .errors import UnknownNameError

Location = str | os.PathLike[str]

_open: weakref.WeakValueDictionary[str, Database] = weakref.WeakValueDictionary()


def open(
    location: Location = ":memory:",
    *,
    read_only: bool = False,
    must_exist: bool = False,
    strict: bool = False,
    schema: Location | None = None,
    stores: Mapping[str, Location] | None = None,
    threads: int | None = None,
    memory_limit: int | None = None,
    time_limit: float | None = None,
) -> Database:
    """Opens a DuckDB file, ":memory:", the folder of a snapshot, or "postgresql://…".

    `strict` turns warnings into errors. `schema` is a text or a `.rel` file with the keys and
    references of a database that another tool made.
    `stores` gives the folders of stores on this machine. The limits are in bytes and seconds.
    """
    options = (
        (read_only, must_exist, strict),
        (threads, memory_limit, time_limit),
        None if schema is None else _text_of(schema),
        {name: os.path.abspath(folder) for name, folder in (stores or {}).items()},
    )
    database = Database(os.fspath(location), options, uuid.uuid4().hex)
    database._connected()
    return database


def infer(paths: Paths, **options: Any) -> str:
    """Proposes a schema for files, in the schema language. It takes the options of an import."""
    return _core.infer(listed(paths), named(options))


class _Thread(threading.local):
    transaction: _core.Handle | None = None


class Database:
    """A database, whose tables are its items and its attributes. Threads can share it."""

    def __init__(self, location: str, options: tuple[Any, ...], token: str) -> None:
        self._location, self._options, self._token = location, options, token
        self._is_here = location == ":memory:"
        self._connection: _core.Handle | None = None
        self._lock: object = None
        self._process, self._thread, self._is_closed = os.getpid(), _Thread(), False
        _open[token] = self

    def _connected(self) -> _core.Handle:
        if self._is_closed:
            raise error("Busy", "the database has been closed")
        if self._process != os.getpid():
            if self._is_here:
                raise error("Busy", _locks.forked(self._location))
            self._process, self._thread, self._connection = os.getpid(), _Thread(), None
        if self._connection is None:
            location, options = self._location, self._options
            self._connection, self._lock = _locks.opened(
                location, options[0][0], lambda: _core.open(location, *options)
            )
            if not self._is_here and os.path.exists(location):
                self._location, self._is_here = os.path.realpath(location), True
        return self._connection

    def _handle(self) -> _core.Handle:
        """The transaction that this thread has open, or else the database itself."""
        connection = self._connected()
        return self._thread.transaction or connection

    @contextmanager
    def _within(self, transaction: _core.Handle) -> Iterator[None]:
        thread = self._thread
        thread.transaction = transaction
        try:
            yield
        finally:
            thread.transaction = None

    def close(self) -> None:
        """Lets go of the file or the server. Queries that belong to it can no longer run."""
        self._is_closed, self._connection = True, None
        self._lock = None

    __del__ = close

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _identity(self) -> tuple[Any, ...]:
        return (
            (self._token,) if self._location == ":memory:" else (self._location, self._options[2])
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Database) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __reduce__(self) -> tuple[Any, ...]:
        # A pickle may be kept in a file, so it never holds a password.
        is_open_to_all = (
            self._location != ":memory:" and _core.masked(self._location) == self._location
        )
        return _unpickled, (self._location if is_open_to_all else None, self._options, self._token)

    def __repr__(self) -> str:
        return f"relata.open({_core.masked(self._location)!r})"

    def _repr_html_(self) -> str:
        picture = self.diagram().to_svg() if self.tables() else "<p>no tables</p>"
        return f"<p><code>{escape(repr(self))}</code></p>{picture}"

    def tables(self) -> list[str]:
        """The names of the tables, variables and views."""
        return self._handle().schema().names()

    def _member(self, name: str, is_ported: bool = False) -> Table:
        try:
            return Table._named(self._handle().find(name), self, is_ported)
        except UnknownNameError as unknown:
            missing = NoSuchMember(*unknown.args)
            vars(missing).update(vars(unknown))
            raise missing from None

    def _names_in(self, prefix: str) -> list[str]:
        """The next word of each full name that goes on from `prefix`."""
        start = prefix + "." if prefix else ""
        rests = (name[len(start) :] for name in self.tables() if name.startswith(start))
        return sorted({rest.partition(".")[0] for rest in rests})

    def __getitem__(self, name: str) -> Table:
        return self._member(name)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if not name[:1].isupper() and self._names_in(name):
            return Namespace(self, name, False)
        return self._member(name)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in self.tables()

    def __iter__(self) -> Iterator[str]:
        return iter(self.tables())

    def __dir__(self) -> Iterable[str]:
        return [*super().__dir__(), *self._names_in("")]

    def _ipython_key_completions_(self) -> list[str]:
        return self.tables()

    def query(self, text: str, *, forbid_raw_sql: bool = False) -> Expr:
        """Reads a query in the text language, on this database's tables."""
        return Expr._of(_core.Fragment.parse(text, True, forbid_raw_sql), self, False)

    @property
    def transaction(self) -> _Transaction:
        """In `with db.transaction():`, all that this thread does commits together or not at all."""
        return _Transaction(self)

    @property
    def in_transaction(self) -> bool:
        """Whether this thread is inside a transaction."""
        return self._handle().is_transaction()

    def schema(self) -> str:
        """The definitions of all the tables and views, in the schema language."""
        return str(self._handle().schema())

    def diagram(self) -> Diagram:
        """A picture of the tables and their references."""
        return Diagram(self)

    def declare(self, schema: Location) -> None:
        """Makes the tables that a text defines, or a `.rel` file, unless they are there."""
        self._handle().declare(_text_of(schema))

    def plan_migration(
        self, schema: Location, rename: Mapping[str, str] | None = None
    ) -> Migration:
        """Finds what would make the database match a schema, and what would be lost."""
        return self._handle().plan_migration(_text_of(schema), list((rename or {}).items()))

    def migrate(self, plan: Migration) -> None:
        """Carries out a migration that `plan_migration` has made, all of it or none."""
        if not isinstance(plan, Migration):
            raise error("Type", "migrate takes a plan: db.migrate(db.plan_migration(schema))")
        self._handle().migrate(plan._plan)

    def migrations(self) -> list[AppliedMigration]:
        """The migrations that were made, oldest first."""
        return self._handle().migrations()

    def define_view(self, name: str, query: Expr) -> Table:
        """Stores a query under a name."""
        self._handle().set_view(name, query._fragment)
        return self[name]

    def drop_view(self, name: str) -> None:
        """Removes a view."""
        self._handle().set_view(name, None)

    def define_chain(self, name: str, collections: str | Call | Iterable[str | Call]) -> None:
        """Stores an ordered search of runs under a name."""

        def step(it: str | Call) -> tuple[str, list[str] | None]:
            if isinstance(it, str):
                return it, None
            only = it.keywords.get("only")
            return it.arguments[0], None if only is None else list(map(name_of, only))

        steps = [collections] if isinstance(collections, str | Call) else collections
        self._handle().set_chain(name, list(map(step, steps)))

    def drop_chain(self, name: str) -> None:
        """Removes a chain."""
        self._handle().set_chain(name, None)

    def runs(self) -> dict[str, list[str]]:
        """Each run, with the variables that were saved in it."""
        return dict(self._handle().runs())

    def progress(self) -> list[StepProgress]:
        """The state of each step that has run."""
        return self._handle().progress()

    def define_store(self, name: str, folder: Location) -> None:
        """Records the folder of a store, for everyone."""
        self._handle().define_store(name, folder)

    def stores(self) -> dict[str, Path | None]:
        """Each store, with its folder on this machine."""
        return dict(self._handle().stores())

    def verify(self) -> list[Violation]:
        """Looks for repeated keys, rows without their parent, and missing or changed files."""
        return self._handle().verify()

    def preview_clean(self) -> Cleaning:
        """How many files and bytes `clean` would remove."""
        return self._handle().clean(True)

    def clean(self) -> Cleaning:
        """Removes the stored files that no row refers to, and counts them and their bytes."""
        return self._handle().clean(False)

    def copy_to(
        self, target: Database, only: Expr | Iterable[Expr] = (), *, decode_blobs: bool = False
    ) -> int:
        """Copies all, or `only` some rows with what goes with them, to an empty database."""
        return self._handle().copy_to(target._handle(), _fragments(only), decode_blobs)

    def copy_from_mysql(
        self,
        url: str,
        *,
        stores: Mapping[str, Location] | None = None,
        null: str | Iterable[str] = (),
        retype: Mapping[str, str] | None = None,
        encoding: Mapping[str, str] | None = None,
        skip: str | Iterable[str] = (),
        drop_orphans: bool = False,
        dry_run: bool = False,
    ) -> CopyReport:
        """Fills this empty database from "mysql://…", with the options of `relata copy`."""
        maps = {"stores": stores, "retype": retype, "encoding": encoding}
        given: dict[str, Any] = {name: dict(it or {}) for name, it in maps.items()}
        given.update(
            null=listed(null), skip=listed(skip), drop_orphans=drop_orphans, dry_run=dry_run
        )
        return _core.copy_from_mysql(self._handle(), url, given)

    def write_snapshot(self, folder: Location, only: Expr | Iterable[Expr] = ()) -> int:
        """Writes all, or `only` some rows, as Parquet files that `open` can read."""
        return self._handle().copy_to(folder, _fragments(only), False)


class Namespace:
    """The tables of one namespace, as attributes."""

    def __init__(self, database: Database, name: str, is_ported: bool) -> None:
        self._database, self._name, self._is_ported = database, name, is_ported

    def __getattr__(self, name: str) -> Table:
        if name.startswith("_"):
            raise AttributeError(name)
        return self._database._member(f"{self._name}.{name}", self._is_ported)

    def __dir__(self) -> Iterable[str]:
        return self._database._names_in(self._name)


class _Transaction:
    """It can be used with a call or, as in DataJoint, without one."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def __call__(self) -> Self:
        return self

    def __enter__(self) -> Database:
        self._open, self._thread = self._database._handle().begin(), self._database._thread
        self._thread.transaction = self._open
        return self._database

    def __exit__(self, kind: object, *exception: object) -> None:
        self._thread.transaction = None
        self._open.end(kind is None)


def name_of(table: Any) -> str:
    name = table if isinstance(table, str) else getattr(table, "full_table_name", None)
    if not isinstance(name, str):
        raise error("Type", f"expected a table or its name, found a {type(table).__name__}")
    return name


def _fragments(queries: Any) -> list[_core.Fragment]:
    """One query or several. A query is itself iterable, over its rows."""
    return [it._fragment for it in ([queries] if hasattr(queries, "_fragment") else queries)]


def _text_of(schema: Location) -> str:
    if isinstance(schema, str) and not (schema.endswith(".rel") and "@" not in schema):
        return schema
    try:
        return Path(schema).read_text("utf-8-sig")
    except (OSError, UnicodeError) as cause:
        raise error("Io", f"cannot read '{os.fspath(schema)}': {cause}") from None


def _unpickled(location: str | None, options: tuple[Any, ...], token: str) -> Database | None:
    """The database itself in the process that has it, and elsewhere one that opens when used."""
    known = _open.get(token)
    if known is not None and not known._is_closed or location is None:
        return known
    (read_only, _, strict), *rest = options
    return Database(location, ((read_only, True, strict), *rest), token)

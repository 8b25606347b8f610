"""`Expr`: a query, and the ways to run one."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, Self

from . import _core, _preview, _results
from ._algebra import Algebra
from ._reports import Rekeying, Removal
from ._results import Heading, Record
from ._settings import config, confirmed
from ._support import Key, error, items
from ._terms import build, call
from .errors import Error

if TYPE_CHECKING:
    from ._database import Database

Order = str | Sequence[str] | None


class Expr(Algebra):
    """An immutable, lazy query. It is checked and run when its rows are asked for.

    The methods that fetch take `order_by`, `limit` and `offset`, as `Top` does, and `db` to run on
    another database than the one that its tables came from.
    """

    def _derived(self, template: str, *operands: Any, takes_conditions: bool = False) -> Expr:
        return Expr._of(*build(template, *operands, takes_conditions=takes_conditions))

    def on(self, db: Database) -> Self:
        """The same query, belonging to another database."""
        moved = object.__new__(type(self))
        vars(moved).update(vars(self), _database=db)
        return moved

    def _handle(self, db: Database | None = None) -> _core.Handle:
        return self._bound(db)._handle()

    def _bound(self, db: Database | None) -> Database:
        database = self._database if db is None else db
        if database is None:
            hint = "take its tables from a database, as in db.Speed, or use .on(db)"
            raise error("Operand", f"the query belongs to no database\n  hint: {hint}", hint)
        return database

    def _rows(
        self,
        order_by: Order = None,
        limit: int | None = None,
        offset: int | None = None,
        db: Database | None = None,
        *,
        sorts: bool = True,
        names: Sequence[str] | None = None,
    ) -> _core.Rows:
        query = self._cut(order_by, limit, offset, sorts)
        return self._handle(db).fetch((query if names is None else query.proj(*names))._fragment)

    def _cut(self, order: Order, limit: int | None, offset: int | None, sorts: bool) -> Expr:
        if order is None and limit is None and not offset and not sorts:
            return self
        top = {"limit": limit, "order_by": order, "offset": offset or 0}
        return self._derived(*call("{} & Top", (self,), (), top))

    @property
    def heading(self) -> Heading:
        """The attributes, with their types and comments."""
        return Heading(self._handle().schema().heading(self._fragment))

    @property
    def primary_key(self) -> list[str]:
        """The names of the attributes that tell the rows apart."""
        return self.heading.primary_key

    def __len__(self) -> int:
        return self._handle().count(self._fragment)

    def __bool__(self) -> bool:
        return self._handle().exists(self._fragment)

    def __contains__(self, key: object) -> bool:
        return bool(self & key)

    def __iter__(self) -> Iterator[Key]:
        handle = self._handle()
        if handle.is_transaction() or self._is_ported and self._has_attachments():
            # A transaction runs one statement at a time, and the loop may want to write.
            yield from self.to_dicts()
            return
        stream = handle.stream(self._cut(None, None, None, True)._fragment)
        try:
            while (rows := stream.next()) is not None:
                yield from rows.dicts()
        finally:
            stream.close()

    def _has_attachments(self) -> bool:
        return any(it.type.startswith("attach") for it in self.heading.attributes.values())

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._rows(sorts=False).__arrow_c_stream__(requested_schema)

    def to_dicts(self, order_by: Order = None, **options: Any) -> list[Key]:
        """The rows as dicts, in the order of their key unless the query has another."""
        folder = options.pop("download_path", "." if self._is_ported else None)
        rows = self._rows(order_by, **options)
        dicts = rows.dicts()
        for name, kind, *_ in rows.heading():
            if folder is not None and kind.startswith("attach"):
                for row in dicts:
                    row[name] = _results.downloaded(row[name], folder)
        return dicts

    def keys(self, order_by: Order = None, **options: Any) -> list[Key]:
        """The primary key of each row."""
        return self._rows(order_by, names=(), **options).dicts()

    def to_arrays(self, *names: str, include_key: bool = False, **options: Any) -> Any:
        """A record array; or the array of one attribute; or a tuple of those of several.

        The name "KEY" gives the list of keys, which `include_key` puts first.
        """
        folder = options.pop("download_path", "." if self._is_ported else None)
        names = ("KEY",) * (include_key and bool(names)) + names
        own = list(dict.fromkeys(name for name in names if name != "KEY"))
        rows = self._rows(names=own if names else None, **options)
        heading = Heading(rows.heading())
        if not names:
            return _results.structured(rows, heading.names, folder)

        def column(name: str) -> Any:
            if name == "KEY":
                return rows.dicts(len(heading.primary_key))
            return _results.structured(rows, [name], folder)[name]

        return column(names[0]) if len(names) == 1 else tuple(map(column, names))

    def to_pandas(
        self, order_by: Order = None, *, index: bool | None = None, **options: Any
    ) -> Any:
        """The rows as a pandas frame. With `index`, the primary key is its index."""
        folder = options.pop("download_path", "." if self._is_ported else None)
        rows = self._rows(order_by, sorts=self._is_ported, **options)
        frame, key = _results.pandas_frame(rows), Heading(rows.heading()).primary_key
        for name, kind, *_ in rows.heading():
            if folder is not None and kind.startswith("attach"):
                frame[name] = [_results.downloaded(it, folder) for it in frame[name]]
        return (
            frame.set_index(key) if key and (self._is_ported if index is None else index) else frame
        )

    def to_polars(self, order_by: Order = None, **options: Any) -> Any:
        """The rows as a Polars frame."""
        return _results.polars_frame(self._rows(order_by, sorts=self._is_ported, **options))

    def to_arrow(self, order_by: Order = None, **options: Any) -> Any:
        """The rows as a PyArrow table, in which arrays and objects stay encoded."""
        import pyarrow

        return pyarrow.table(self._rows(order_by, sorts=self._is_ported, **options))

    def fetch1(
        self,
        *names: str,
        squeeze: bool = False,
        download_path: Any = None,
        db: Database | None = None,
    ) -> Any:
        """The only row; or its value of one attribute; or a tuple of several. "KEY" is its key."""
        handle = self._handle(db)
        own = dict.fromkeys(name for name in names if name != "KEY")
        query = self.proj(*own) if names else self
        row = handle.fetch_one(query._fragment)
        folder = "." if download_path is None and self._is_ported else download_path
        for name, value in row.items():
            value = value if folder is None else _results.downloaded(value, folder)
            row[name] = _squeezed(value) if squeeze else value
        if not names:
            return row
        if "KEY" in names:
            key = Heading(handle.schema().heading(query._fragment)).primary_key
            row["KEY"] = Key({name: row[name] for name in key})
        return row[names[0]] if len(names) == 1 else tuple(row[name] for name in names)

    def fetch(
        self,
        *names: str,
        as_dict: bool | None = None,
        format: Literal["array", "frame"] | None = None,
        squeeze: bool = False,
        **options: Any,
    ) -> Any:
        """DataJoint's older call: `to_arrays`, or with `as_dict` dicts, or a "frame" of pandas."""
        if format not in (None, "array", "frame") or format == "frame" and (names or as_dict):
            raise error("Value", 'format is "array", or with no names and no as_dict "frame"')
        if format == "frame":
            return self.to_pandas(index=True, **options)
        if squeeze:
            return _squeezed_within(self.fetch(*names, as_dict=as_dict, **options))
        if not as_dict:
            return self.to_arrays(*names, **options)
        if not names:
            return self.to_dicts(**options)
        own = [name for name in names if name != "KEY"]
        dicts = self.to_dicts(names=own, **options)
        return dicts if "KEY" in names else [Key({n: row[n] for n in own}) for row in dicts]

    def load_all(
        self,
        /,
        *,
        where: object = None,
        version_id: int | Literal["latest", "all"] = "latest",
        as_table: bool = False,
        db: Database | None = None,
        **location: Any,
    ) -> Any:
        """The records at a location that pass a filter, as a list of `Record` or a pandas frame.

        A list of values for an attribute means any of them.
        """
        query = self if db is None else self.on(db)
        if version_id != "latest":
            query = query.versions() if version_id == "all" else query.version(version_id)
        query = narrowed(query, location)
        if where is not None:
            query = query.where(unbound(where))
        rows = query._rows()
        if as_table:
            return _results.pandas_frame(rows)
        is_tabular = query._handle().schema().is_tabular(query._fragment)
        key = [it for it in Heading(rows.heading()).primary_key if it != "row" or not is_tabular]
        return _results.record_list(rows, key, is_tabular)

    def load(self, /, **options: Any) -> Record | list[Record] | Any:
        """As `load_all`, but one record comes alone, and none is an error."""
        found = self.load_all(**options)
        if len(found) == 0:
            raise error("RowCount", f"no record of {self._fragment.text()} matches")
        return found[0] if isinstance(found, list) and len(found) == 1 else found

    def to_sql(self, dialect: Literal["duckdb", "postgres", "spark"] | None = None) -> str:
        """The query as SQL, for its own database unless a dialect is named."""
        schema = self._handle().schema()
        return schema.sql(self._fragment, dialect or self._bound(None)._connected().dialect())

    def explain(self) -> str:
        """The steps, routes, checks and rewrites of the query."""
        return self._handle().explain(self._fragment)

    def export(
        self,
        path: str | os.PathLike[str],
        format: str | None = None,
        *,
        byte_order_mark: bool = False,
        no_formula_guard: bool = False,
    ) -> int:
        """Writes the rows to a file, in the format of its extension, and counts them."""
        return self._handle().export(
            self._fragment, path, format, byte_order_mark, not no_formula_guard
        )

    def update(self, changes: Mapping[str, Any] | None = None, /, **more: Any) -> int:
        """Sets secondary attributes in these rows of a table, and counts the rows."""
        return self._handle().update(self._fragment, {**(changes or {}), **more})

    def rekey(self, changes: Mapping[str, Any] | None = None, /, **more: Any) -> Rekeying:
        """Corrects key attributes in these rows, and in all that refers to them."""
        return self._handle().rekey(self._fragment, {**(changes or {}), **more}, False)

    def preview_rekey(self, changes: Mapping[str, Any] | None = None, /, **more: Any) -> Rekeying:
        """What `rekey` would change."""
        return self._handle().rekey(self._fragment, {**(changes or {}), **more}, True)

    def preview_delete(self, *, with_masters: bool = False) -> Removal:
        """What `delete` would remove."""
        return self._handle().delete(self._fragment, with_masters, True)

    def delete(self, *, with_masters: bool = False, prompt: bool | None = None) -> Removal | None:
        """Deletes these rows, and all that depends on them. With `prompt` it asks first."""
        if self._asks(prompt) and not confirmed(self.preview_delete(with_masters=with_masters)):
            return None
        return self._handle().delete(self._fragment, with_masters, False)

    def delete_quick(self) -> Removal | None:
        """Deletes these rows without asking, unless another table depends on one of them."""
        if len(reached := self.preview_delete().tables) > 1:
            raise error("Integrity", f"the delete would reach {', '.join(reached)}")
        return self.delete(prompt=False)

    def _asks(self, prompt: bool | None) -> bool:
        return bool(self._is_ported and config["safemode"] if prompt is None else prompt)

    def _first_rows(self, limit: int) -> tuple[_core.Rows, int]:
        rows = self._rows(limit=limit)
        return rows, len(rows) if len(rows) < limit else len(self)

    def preview(self, limit: int = _preview.ROWS) -> str:
        """The first rows as a table of text, with the total."""
        rows, count = self._first_rows(limit)
        return f"{rows}\n({_preview.total(len(rows), count)})"

    def __str__(self) -> str:
        return self.preview() if self._is_ported else self._fragment.text()

    def __repr__(self) -> str:
        try:
            return self._fragment.text() if self._database is None else self.preview()
        except Error as failure:
            return f"{self._fragment.text()}\n{type(failure).__name__}: {failure}"

    def _repr_html_(self) -> str | None:
        try:
            rows, count = self._first_rows(_preview.ROWS)
        except Error:
            # The notebook then shows `repr`, which has the error.
            return None
        return _preview.html(self.heading, rows.shown(), count)

    def _ipython_key_completions_(self) -> list[str]:
        return self.heading.names


def narrowed(query: Expr, location: Mapping[str, Any]) -> Expr:
    """The rows at a location, in which a list means any of its values."""
    for name, value in location.items():
        is_many = isinstance(value, list | tuple | set | range) or getattr(value, "ndim", 0) == 1
        query = query & ([{name: it} for it in items(value)] if is_many else {name: value})
    return query


def unbound(condition: Any) -> Any:
    """A filter that can meet the tables of any database."""
    if isinstance(condition, list | tuple):
        return [unbound(it) for it in condition]
    fragment = getattr(condition, "_fragment", None)
    return condition if fragment is None else Expr._of(fragment, None, False)


def _squeezed(value: Any) -> Any:
    return value.squeeze()[()] if getattr(value, "ndim", 0) else value


def _squeezed_within(result: Any) -> Any:
    if isinstance(result, dict):
        return Key({name: _squeezed(value) for name, value in result.items()})
    if isinstance(result, list | tuple):
        return type(result)(map(_squeezed_within, result))
    for column in [result[name] for name in result.dtype.names or ()] or [result]:
        for position in range(len(column) if column.dtype == object else 0):
            column[position] = _squeezed(column[position])
    return result

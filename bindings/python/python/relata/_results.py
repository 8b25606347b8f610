"""Fetched rows as NumPy arrays, frames and records."""

from __future__ import annotations

import itertools
import os
import sys
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from . import _core
from ._support import Attachment, Key, records

_TIMES = {"date": ("<i4", "datetime64[D]"), "datetime": ("<i8", "datetime64[us]")}


class Attribute(NamedTuple):
    """An attribute of a query."""

    name: str
    type: str
    in_key: bool
    nullable: bool
    comment: str

    @property
    def _is_packed(self) -> bool:
        """Whether Arrow holds an encoding of its values, and not the values."""
        return self.type.startswith(("ndarray", "object", "attach", "json"))

    @property
    def _holds_dicts(self) -> bool:
        return self.type.startswith(("object", "json"))


class Heading:
    """The attributes of a query, in their order."""

    def __init__(self, described: list[tuple[str, str, bool, bool, str]]) -> None:
        self.attributes = {it[0]: Attribute(*it) for it in described}
        self.names = list(self.attributes)
        self.primary_key = [name for name, it in self.attributes.items() if it.in_key]
        self._nullable = [name for name, it in self.attributes.items() if it.nullable]
        self.secondary_attributes = [name for name in self.names if name not in self.primary_key]

    def __getitem__(self, name: str) -> Attribute:
        return self.attributes[name]

    def __iter__(self) -> Any:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        lines = [
            f"{it.name}{' = null' * it.nullable} : {it.type}{' # ' * bool(it.comment)}{it.comment}"
            for it in self.attributes.values()
        ]
        lines.insert(len(self.primary_key), "---")
        return "\n".join(lines)


@dataclass(frozen=True)
class Record:
    """A record of a variable: its value, and the key with its parameters.

    The value is a dict if the variable has several attributes, and of arrays if it is tabular.
    """

    data: Any
    metadata: Key


def structured(rows: _core.Rows, names: list[str], folder: Any = None) -> Any:
    """A record array. If there is a `folder`, attachments are written to it and given as paths."""
    heading = Heading(rows.heading())
    if not names:
        return np.empty(len(rows), [])
    columns = [(name, rows.column(name)) for name in names]
    for name, column in columns:
        if folder is not None and heading[name].type.startswith("attach"):
            column[:] = [downloaded(value, folder) for value in column]
    return records(columns)


def downloaded(value: Any, folder: Any) -> Any:
    """An attachment as the path of its file. As in DataJoint, a name that is taken gets a number."""
    if not isinstance(value, Attachment):
        return value
    stem, extension = os.path.splitext(value.name)
    for tries in itertools.count():
        named = value._replace(name=f"{stem}_{tries}{extension}") if tries else value
        if not named._clashes_in(folder):
            return named.write_in(folder)


def pandas_frame(rows: _core.Rows) -> Any:
    import pandas

    # PyArrow is not needed, but joins batches faster, and pandas keeps its own texts in it.
    arrow = sys.modules["pyarrow"].table(rows) if sys.modules.get("pyarrow") else None

    def column(attribute: Attribute) -> Any:
        is_text = attribute.type.startswith(("char", "varchar", "text", "enum"))
        if arrow is not None and not attribute.type.endswith("]"):
            chunks = arrow[attribute.name]
            if is_text:
                return chunks.to_pandas()
            if attribute.type.startswith(("int", "uint", "float")) and not chunks.null_count:
                return np.require(chunks.to_numpy(), requirements="W")
        parts = rows.buffers(attribute.name)
        if parts is None:
            values = rows.column(attribute.name)
            if attribute.type == "bool" and values.dtype == object:
                return pandas.array(values, "boolean")
            # Left to itself, pandas would turn dates and numbers inside objects into its own.
            return pandas.Series(values, dtype=None if is_text else values.dtype, copy=False)
        stored, given = _TIMES.get(attribute.type, (attribute.type, attribute.type))
        values = np.frombuffer(parts[0], stored).astype(given, copy=False)
        if parts[1] is None:
            return values
        nulls = np.frombuffer(parts[1], bool)
        if values.dtype.kind in "iu":
            return pandas.arrays.IntegerArray(values, nulls)
        values[nulls] = "NaT" if values.dtype.kind == "M" else np.nan
        return values

    columns = {name: column(it) for name, it in Heading(rows.heading()).attributes.items()}
    return pandas.DataFrame(columns, index=pandas.RangeIndex(len(rows)), copy=False)


def polars_frame(rows: _core.Rows) -> Any:
    import polars

    packed = [it.name for it in Heading(rows.heading()).attributes.values() if it._is_packed]
    unpacked = (polars.Series(it, list(rows.column(it)), dtype=polars.Object) for it in packed)
    return polars.DataFrame(rows).with_columns(unpacked)


def record_list(rows: _core.Rows, key: list[str], is_tabular: bool) -> list[Record]:
    """Groups rows, which are in the order of their key, into the records that `key` tells apart."""
    names = [name for name in Heading(rows.heading()).names if name not in key]
    dicts = rows.dicts()
    keys = [Key({name: row[name] for name in key}) for row in dicts]
    if not is_tabular:
        values = [row[names[0]] if len(names) == 1 else {n: row[n] for n in names} for row in dicts]
        return [Record(*pair) for pair in zip(values, keys, strict=True)]
    columns, positions = {name: rows.column(name) for name in names}, {}  # type: ignore[var-annotated]
    for position, own in enumerate(keys):
        positions.setdefault(repr(own), []).append(position)
    return [Record({n: columns[n][at] for n in names}, keys[at[0]]) for at in positions.values()]

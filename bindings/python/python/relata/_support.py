"""What the Rust half asks of Python: the forms of values that only NumPy and Python know."""

from __future__ import annotations

import dataclasses
import datetime
import json
import math
import os
import sys
import threading
import warnings
from collections.abc import Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from decimal import Decimal
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple
from uuid import UUID

import numpy as np

from . import errors

__all__ = ["UUID", "Attachment", "Call", "Decimal", "Key", "error", "warn"]

_PACKAGE = os.path.dirname(__file__) + os.sep
_ERRORS = {
    "Syntax": errors.ParseError,
    "Type": errors.TypeMismatchError,
    "Value": errors.InvalidValueError,
    "Io": errors.FileError,
    "Warning": errors.StrictError,
}


class Key(dict[str, Any]):
    """A key or a row that came from a database. In a restriction, its other names are no typos."""

    __module__ = "relata"
    __slots__ = ()

    def copy(self) -> Key:
        return Key(self)


class Attachment(NamedTuple):
    """A file with its name, as an `attach` attribute holds it."""

    name: str
    contents: bytes

    def write_in(self, folder: str | os.PathLike[str] = ".") -> str:
        """Writes the file into `folder` and returns its path. It never replaces another file."""
        path = os.path.join(folder, os.path.basename(self.name))
        if self._clashes_in(folder):
            raise error("Io", f"cannot write '{path}': another file has that name")
        if not os.path.lexists(path):
            with open(path, "xb") as file:
                file.write(self.contents)
        return path

    def _clashes_in(self, folder: str | os.PathLike[str]) -> bool:
        path = Path(folder, os.path.basename(self.name))
        return os.path.lexists(path) and not (path.is_file() and path.read_bytes() == self.contents)


@dataclasses.dataclass(frozen=True)
class Call:
    """A function of the text language that has a meaning only as an argument."""

    name: str
    arguments: tuple[Any, ...]
    keywords: dict[str, Any]


def error(
    kind: str,
    text: str,
    hint: str | None = None,
    culprit: str | None = None,
    place: tuple[str, int] | None = None,
    missing_keys: Iterable[Key] = (),
    row: int | None = None,
) -> errors.Error:
    made = (_ERRORS.get(kind) or getattr(errors, f"{kind}Error", errors.Error))(text)
    made.hint, made.culprit, made.place = hint, culprit, place
    made.kind, made.row, made.missing_keys = kind, row, tuple(missing_keys)
    return made


def caller() -> tuple[FrameType, int]:
    """The innermost frame that is not relata's, and how far it is from the one that asks."""
    frame, depth = sys._getframe(1), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, depth = frame.f_back, depth + 1
    return frame, depth


def warn(text: str, kind: str | None = None) -> None:
    warning = errors.RelataWarning(text)
    warning.kind = kind
    warnings.warn(warning, stacklevel=caller()[1])


def is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def is_pandas(value: object, name: str) -> bool:
    """Whether `value` is of that class of pandas, which need not be installed."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, getattr(pandas, name))


def json_text(value: object) -> str:
    def plain(other: object) -> Any:
        if isinstance(other, np.ndarray | np.generic) and not np.ma.is_masked(other):
            return other.tolist()
        raise TypeError(f"a {type(other).__name__} has no form in JSON")

    try:
        return json.dumps(value, default=plain, allow_nan=False)
    except (TypeError, ValueError, RecursionError) as cause:
        raise error("Value", f"a value cannot be stored as JSON: {cause}") from None


json_value = json.loads


def classified(value: Any) -> tuple[str, Any]:
    """The kind of a value that is none of Python's plainest, and the value in a plainer form."""
    if hasattr(value, "_fragment"):
        return "other", None
    pandas = sys.modules.get("pandas")
    if pandas and (value is pandas.NA or value is pandas.NaT) or value is np.ma.masked:
        return "plain", None
    if isinstance(value, np.ndarray) and value.ndim == 0 and value.dtype.kind in "MUS":
        value = value[()]
    if isinstance(value, np.datetime64):
        is_day = np.datetime_data(value.dtype)[0] in ("Y", "M", "W", "D")
        rounded = value.astype("datetime64[D]" if is_day else "datetime64[us]")
        if np.isnat(value):
            return "plain", None
        if rounded != value or isinstance(rounded.item(), int):
            raise error("Value", f"{value} is finer than a microsecond, or beyond the year 9999")
        value = rounded.item()
    if isinstance(value, np.bool_ | np.integer) and not isinstance(value, np.timedelta64):
        return "plain", value.item()
    if isinstance(value, np.floating):
        return "plain", float(value)
    if isinstance(value, datetime.datetime):
        if getattr(value, "nanosecond", 0):
            raise error("Value", f"{value} is finer than a microsecond")
        if value.utcoffset() is None:
            return "datetime", value
        return "instant", value.astimezone(datetime.UTC)
    if isinstance(value, datetime.timedelta) and value.days == 0:
        # This is how DataJoint gives a time of day.
        value = (datetime.datetime.min + value).time()
    if isinstance(value, datetime.time) and value.tzinfo:
        raise error("Value", f"the time {value} has a zone, which cannot be stored")
    if isinstance(value, datetime.date | datetime.time):
        return "date" if isinstance(value, datetime.date) else "time", value
    if isinstance(value, Decimal):
        return "decimal", format(value, "f")
    if isinstance(value, UUID):
        return "uuid", str(value)
    if isinstance(value, os.PathLike):
        return "plain", os.fspath(value)
    if isinstance(value, bytearray | memoryview):
        return "plain", bytes(value)
    return "other", None


def items(value: Any) -> Iterable[Any]:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        raise error("Type", f"an array of no dimensions and of type {value.dtype} is no value")
    if isinstance(value, set | frozenset):
        # A set's own order differs between processes, which would make results seem stale.
        return sorted(value, key=_spelling)
    if isinstance(value, Sequence | AbstractSet | np.ndarray) or is_pandas(value, "Index"):
        return list(value)
    if hasattr(value, "to_list"):
        return list(value.to_list())
    raise error("Type", f"a {type(value).__name__} is no value that relata knows")


def array_parts(value: object) -> tuple[str, tuple[int, ...], Any] | None:
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "biufc":
        return None
    if np.ma.is_masked(value):
        raise error("Value", "an array is masked, and the mask cannot be stored: use `filled`")
    flat = np.ascontiguousarray(value, value.dtype.newbyteorder("<")).reshape(-1)
    return value.dtype.name, value.shape, flat.view(np.uint8)


def array(content: bytearray, element: str, shape: Sequence[int]) -> Any:
    return np.frombuffer(content, np.dtype(element).newbyteorder("<")).reshape(shape)


def mapping(row: Any) -> dict[Any, Any]:
    if isinstance(row, np.void) and row.dtype.names:
        return {name: row[name] for name in row.dtype.names}
    if isinstance(row, Mapping) or is_pandas(row, "Series"):
        return dict(row.items())
    if hasattr(row, "_asdict"):
        return dict(row._asdict())
    if dataclasses.is_dataclass(row):
        return {field.name: getattr(row, field.name) for field in dataclasses.fields(row)}
    raise error("Type", f"a row must be a dict, and not a {type(row).__name__}")


def packable(value: Any) -> tuple[str, Any, Any]:
    """The kind of a part of an `object`, a detail that depends on the kind, and its content."""
    if isinstance(value, np.ndarray | np.generic) and not isinstance(value, str | bytes):
        whole: Any = value if isinstance(value, np.ndarray) else np.asarray(value)
        if whole.dtype.names:
            return "records", whole.dtype.names, [whole[name] for name in whole.dtype.names]
        if whole.dtype.kind == "M":
            return "instants", np.datetime_data(whole.dtype)[0], whole.astype(np.int64)
        if whole.dtype.kind in "OUS":
            return "objects", whole.shape, whole.ravel(order="F").tolist()
        return "array", None, whole
    if isinstance(value, complex):
        return "complex", value.real, value.imag
    if isinstance(value, int) and value.bit_length() > 126:
        return "big", None, value.to_bytes(value.bit_length() // 8 + 1, "little", signed=True)
    if isinstance(value, Decimal):
        return "decimal", None, str(value)
    if isinstance(value, Mapping):
        return "collection", None, dict(value)
    return "other", None, None


def big_integer(content: bytes) -> int:
    return int.from_bytes(content, "little", signed=True)


def instants(counts: Any, unit: str) -> Any:
    return counts.view(f"datetime64[{unit}]")[()]


def characters(codes: Any) -> Any:
    """A row of MATLAB's characters as a string, and any other shape as an array of them."""
    if codes.ndim == 2 and codes.shape[0] <= 1:
        return codes.tobytes().decode("utf-16-le", "surrogatepass")
    return codes.astype("<u4").view("<U1")


def objects(elements: Sequence[Any], shape: Sequence[int]) -> Any:
    return np.fromiter(elements, object, len(elements)).reshape(shape, order="F")


def records(columns: Sequence[tuple[str, Any]]) -> Any:
    arrays = [(name, np.asarray(column)) for name, column in columns]
    whole = np.empty(arrays[0][1].shape if arrays else 0, [(n, a.dtype) for n, a in arrays])
    for name, column in arrays:
        whole[name] = column
    return whole.view(np.recarray)


def operand(value: Any) -> tuple[str, Any]:
    """What an operand that is no scalar and no dict stands for."""
    if hasattr(value, "_fragment"):
        return "term", value
    if isinstance(value, Call):
        return "call", (value.name, value.arguments, value.keywords)
    if isinstance(value, np.void) or isinstance(value, np.ndarray) and value.dtype.names:
        return "other", Key(mapping(value)) if value.ndim == 0 else list(map(Key, rows(value)))
    if isinstance(value, Mapping):
        return "other", dict(value)
    if is_pandas(value, "DataFrame"):
        table = arrow_table(value, floats=())
        return ("other", list(map(Key, rows(value)))) if table is None else ("frame", table)
    if hasattr(value, "__arrow_c_stream__") and hasattr(value, "schema"):
        return "frame", value
    if isinstance(value, type) and hasattr(value, "_check_declared"):
        value._check_declared()
    return "list", list(value) if hasattr(value, "__next__") else items(value)


def _spelling(value: Any) -> str:
    if isinstance(value, frozenset):
        return repr(sorted(map(_spelling, value)))
    return str(value._fragment.text()) if hasattr(value, "_fragment") else repr(value)


def _with_index(frame: Any) -> Any:
    """A pandas frame with the named levels of its index among its columns."""
    names = [name for name in frame.index.names if name is not None and name not in frame]
    return frame.reset_index(names) if names else frame


def arrow_table(frame: Any, floats: Iterable[str]) -> Any:
    """A pandas frame as Arrow, if it has plain columns only. NaN is NULL, except in `floats`."""
    frame, floats = _with_index(frame), set(floats)
    if any(dtype == np.dtype(object) for dtype in frame.dtypes):
        return None
    try:
        import pyarrow
    except ImportError:
        return None
    columns = [pyarrow.array(it, from_pandas=name not in floats) for name, it in frame.items()]
    return pyarrow.Table.from_arrays(columns, names=[str(name) for name in frame.columns])


def is_nan(value: object) -> bool:
    return isinstance(value, float) and math.isnan(value)


def rows(value: Any, nullable: Iterable[str] = ()) -> Iterable[Any]:
    """The rows of a frame, a record array or a dict of columns. Anything else is rows already.

    In the `nullable` columns of a pandas frame, NaN is NULL.
    """
    if is_pandas(value, "DataFrame"):
        value = {name: column.tolist() for name, column in _with_index(value).items()}
        for name in value.keys() & nullable:
            value[name] = [None if is_nan(it) else it for it in value[name]]
    elif isinstance(value, np.ndarray) and value.dtype.names:
        value = {
            name: value[name].reshape(-1, *value.dtype[name].shape) for name in value.dtype.names
        }
    elif hasattr(value, "to_pylist"):
        return list(value.to_pylist())
    elif hasattr(value, "iter_rows"):
        return list(value.iter_rows(named=True))
    if not isinstance(value, Mapping):
        if isinstance(value, str | bytes) or not isinstance(value, Iterable):
            raise error("Type", f"expected rows, found a {type(value).__name__}")
        return value
    if any(isinstance(it, str | bytes | Mapping) or np.ndim(it) == 0 for it in _firsts(value)):
        raise error("Type", "expected rows, found one dict: put it in a list, or use `insert1`")
    if len({len(column) for column in value.values()}) > 1:
        raise error("Value", "the columns differ in length")
    return [dict(zip(value, row, strict=True)) for row in zip(*value.values(), strict=True)]


def _firsts(columns: Mapping[Any, Any]) -> Iterable[Any]:
    """The columns, with each list emptied, since NumPy cannot give the rank of a ragged one."""
    return ([] if isinstance(it, list | tuple) else it for it in columns.values())

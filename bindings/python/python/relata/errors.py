"""The exceptions and warnings of relata. There is a class for each kind of error."""

from typing import Any


class Error(Exception):
    """Any error of relata. Its text holds the cause, the place and the hint."""

    kind: str = "Engine"
    """The name of its kind, which is the same in Rust and in MATLAB."""
    row: int | None = None
    """The index of the row that a write refused."""
    hint: str | None = None
    """What would put it right, if relata knows."""
    culprit: str | None = None
    """The name that is at fault."""
    place: tuple[str, int] | None = None
    """The file and the line that built the faulty operator."""
    missing_keys: tuple[dict[str, Any], ...] = ()
    """The locations that a filter variable does not cover."""


class ParseError(Error):
    """A text is not in the language that it should be in."""


class UnknownNameError(Error, LookupError):
    """There is no table, attribute or other thing of that name."""


class AmbiguousError(Error):
    """A name or a route can mean several things."""


class TypeMismatchError(Error, TypeError):
    """Types do not go together."""


class NamesakeError(Error):
    """Two operands have attributes of the same name and of different lineage."""


class OperandError(Error):
    """An operator cannot take this operand."""


class LevelError(Error, ValueError):
    """A filter is at a finer level than its target, or at an unrelated one."""


class NotRegisteredError(Error, ValueError):
    """A filter variable was never saved."""


class CoverageError(Error, ValueError):
    """A filter variable lacks some locations of its target, which `missing_keys` lists."""


class RawSqlError(Error, ValueError):
    """The engine refused a `raw_sql`."""


class ParameterError(Error):
    """A placeholder has no value, or a value has no placeholder."""


class DefinitionError(Error):
    """A definition is faulty, or differs from the one in the database."""


class InvalidValueError(Error, ValueError):
    """A value does not fit its attribute."""


class DuplicateError(Error):
    """A key or a unique index would be repeated."""


class IntegrityError(Error):
    """A row would be left without its parent or its master."""


class RowCountError(Error):
    """One row was wanted, and there are none or several."""


class LimitError(Error):
    """Something is larger than relata allows."""


class UnsupportedError(Error):
    """This cannot be done here."""


class BusyError(Error):
    """Something else holds the database, or the handle is no longer valid."""


class ReadOnlyError(Error):
    """The database is open for reading only."""


class FormatError(Error):
    """A file or a database is not in a format that can be read."""


class CancelledError(Error):
    """The work was stopped, or ran out of time."""


class FileError(Error):
    """A file or a connection cannot be read or written."""


class EngineError(Error):
    """The database engine failed."""


class StepError(Error):
    """A step failed at a location. The function's own exception is the `__cause__`."""


class StrictError(Error):
    """A warning, on a database that was opened with `strict=True`."""


class RelataWarning(UserWarning):
    """Something is allowed, and is probably not what was meant."""

    kind: str | None = None
    """The name of its kind in Rust, if it has one there."""


DataJointError = Error

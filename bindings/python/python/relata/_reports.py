"""What writes, deletes, migrations and steps report."""

from dataclasses import dataclass, field
from datetime import datetime

from ._core import Plan
from ._support import Key


@dataclass(frozen=True)
class WriteReport:
    """The counts of an insert or a save, and the numbers that `auto_increment` gave."""

    written: int
    skipped: int
    replaced: int
    generated: list[int]


@dataclass(frozen=True, repr=False)
class _Printed:
    text: str = field(compare=False)

    def __repr__(self) -> str:
        return self.text


@dataclass(frozen=True, repr=False)
class ImportReport(_Printed):
    """The files and rows that an import read, the rows that it wrote, and its remarks."""

    files: int
    rows: int
    written: int
    tables: dict[str, int]
    notes: list[str]


@dataclass(frozen=True, repr=False)
class CopyReport(_Printed):
    """What a copy from MySQL changes or leaves behind, and after a dry run what it would refuse."""

    rows: int
    notes: list[str]
    refusals: list[str]


@dataclass(frozen=True, repr=False)
class Removal(_Printed):
    """How many rows a delete or a drop removes, in all and from each table."""

    rows: int
    tables: dict[str, int]


@dataclass(frozen=True, repr=False)
class Rekeying(_Printed):
    """How many rows a rekey changes, in all and in each table."""

    rows: int
    tables: dict[str, int]


@dataclass(frozen=True)
class Cleaning:
    """The files that `clean` removes, and their size."""

    files: int
    bytes: int


@dataclass(frozen=True, repr=False)
class Violation(_Printed):
    """One way in which a table is not as its schema says, with the first keys at fault."""

    table: str
    count: int
    examples: list[Key]


@dataclass(frozen=True, repr=False)
class AppliedMigration(_Printed):
    """A migration that was made, with its time in UTC."""

    number: int
    applied_at: datetime
    changes: list[str]


@dataclass(frozen=True, repr=False)
class Migration(_Printed):
    """A planned change of schema, for `Database.migrate`."""

    changes: list[str]
    loses_data: bool
    likely_renames: dict[str, str]
    left_alone: list[str]
    _plan: Plan


@dataclass(frozen=True, repr=False)
class StepReport(_Printed):
    """What became of each location of a step. `failures` has keys with their exceptions."""

    step: str
    total: int
    done: int
    computed: int
    up_to_date: int
    filtered_out: int
    lacking: int
    lacking_inputs: dict[str, int]
    failed: int
    failed_before: int
    set_aside: int
    waiting: int
    held_stale: int
    failures: list[tuple[Key, BaseException]]


@dataclass(frozen=True, repr=False)
class StepProgress(_Printed):
    """The state of a step's locations for one set of parameters. `workers` divides `running`."""

    step: str
    parameters: Key
    total: int
    done: int
    stale: int
    waiting: int
    lacking: int
    failed: int
    set_aside: int
    running: int
    workers: dict[str, int]
    outputs: list[str]

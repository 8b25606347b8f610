"""Relational query algebra for scientific data, in the style of DataJoint.

db = relata.open("gait.duckdb")
db.StepLength.where((db.Side == "L") & (db.Speed > 1.2)).to_pandas()
"""

from . import _load  # noqa: F401

# isort: split
from . import errors
from ._classes import Computed, Imported, Lookup, Manual, Part, Tabular, Variable
from ._database import Database, infer
from ._database import open as open
from ._diagram import Diagram
from ._expr import Expr
from ._functions import (
    AndList,
    Collection,
    Not,
    ObjectFilter,
    Top,
    U,
    col,
    cond,
    false,
    fetched,
    null,
    parse,
    raw_sql,
    sql,
    table,
    true,
)
from ._functions import date as date
from ._functions import datetime as datetime
from ._functions import json as json
from ._functions import time as time
from ._inputs import Fixed, Merge, PathInput, StepInput, Sweep
from ._reports import (
    AppliedMigration,
    Cleaning,
    CopyReport,
    ImportReport,
    Migration,
    Rekeying,
    Removal,
    StepProgress,
    StepReport,
    Violation,
    WriteReport,
)
from ._results import Attribute, Heading, Record
from ._schema import Schema, VirtualModule, conn
from ._settings import config
from ._steps import Pipeline, Step, for_each
from ._support import UUID, Attachment, Decimal, Key
from ._table import Table
from ._terms import Column, Filter
from .errors import DataJointError, Error, RelataWarning

schema, create_virtual_module = Schema, VirtualModule

# `open`, `json`, `date`, `time` and `datetime` are left out, since `import *` would hide Python's own.
__all__ = [
    "UUID",
    "AndList",
    "AppliedMigration",
    "Attachment",
    "Attribute",
    "Cleaning",
    "Collection",
    "Column",
    "Computed",
    "CopyReport",
    "DataJointError",
    "Database",
    "Decimal",
    "Diagram",
    "Error",
    "Expr",
    "Filter",
    "Fixed",
    "Heading",
    "ImportReport",
    "Imported",
    "Key",
    "Lookup",
    "Manual",
    "Merge",
    "Migration",
    "Not",
    "ObjectFilter",
    "Part",
    "PathInput",
    "Pipeline",
    "Record",
    "Rekeying",
    "RelataWarning",
    "Removal",
    "Schema",
    "Step",
    "StepInput",
    "StepProgress",
    "StepReport",
    "Sweep",
    "Table",
    "Tabular",
    "Top",
    "U",
    "Variable",
    "Violation",
    "VirtualModule",
    "WriteReport",
    "col",
    "cond",
    "config",
    "conn",
    "errors",
    "false",
    "fetched",
    "for_each",
    "infer",
    "null",
    "parse",
    "raw_sql",
    "sql",
    "table",
    "true",
]

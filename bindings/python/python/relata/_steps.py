"""Steps and pipelines of Python functions."""

from __future__ import annotations

import functools
import inspect
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, fields
from types import SimpleNamespace
from typing import Any

from . import _core
from ._database import Database, name_of
from ._diagram import Diagram
from ._expr import Expr, narrowed
from ._inputs import StepInput, condition, described
from ._reports import StepReport
from ._support import error
from ._terms import build
from ._versions import is_function, version_of


@dataclass(frozen=True, eq=False)
class Step:
    """A function to call at each location of a level, whose results are saved in `outputs`.

    `inputs` maps the function's arguments to queries, `StepInput`, `Fixed`, `Merge`, `PathInput`,
    `Sweep` or constants. An argument called `key` gets the location. A query can take the place of
    the function, and then runs inside the engine.
    """

    function: Any
    inputs: Mapping[str, Any] = field(default_factory=dict)
    outputs: Any = ()
    _: KW_ONLY
    level: Any = None
    """The query whose keys are the locations. By default it is the level of the first output."""
    where: Any = None
    """A filter that picks among the locations."""
    restrict: Any = None
    """A condition on the level's own attributes, which does the same."""
    name: str | None = None
    version: str | int | None = None
    """Results of another version are stale. By default it follows the function's source."""
    in_run: str | None = None
    writes: bool = False
    """Whether the function writes for itself, in a transaction for each location."""
    keep_going: bool = False
    recompute: bool = False
    skip_failed: bool = False
    limit: int | None = None
    progress: bool | Callable[[StepReport], object] = False
    """`True` draws a bar. A function is called with the report so far."""
    db: Database | None = None

    def _outputs(self) -> list[Any]:
        return list(self.outputs) if isinstance(self.outputs, list | tuple) else [self.outputs]

    def _database(self) -> Database:
        given = [
            it._members()[0] if isinstance(it, StepInput) else it for it in self.inputs.values()
        ]
        known = [getattr(it, "_database", None) for it in (*self._outputs(), self.level, *given)]
        found = {it for it in ([self.db] if self.db else known) if isinstance(it, Database)}
        if len(found) != 1:
            raise error("Operand", "the step's tables are not of one database: name it with db=")
        return self.db or next(it for it in known if isinstance(it, Database))

    def _level(self, database: Database) -> Expr:
        if self.level is not None:
            return Expr._of(build("{}", self.level)[0], database, False)
        if not self._outputs():
            raise error("Operand", "a step needs an output")
        level = database._handle().schema().level_of(name_of(self._outputs()[0]))
        return Expr._of(level, database, False)

    def _compiled(self, database: Database) -> _core.Step:
        level, outputs = self._level(database), list(map(name_of, self._outputs()))
        inputs = [(name, *described(given, self.where)) for name, given in self.inputs.items()]
        is_query = hasattr(self.function, "_fragment")
        function, takes_key = (None, False) if is_query else self._callable(database, inputs)
        name = self.name or getattr(self.function, "__name__", "<")
        version = self.version
        if version is None and not (is_query or is_function(self.function)):
            hint = "give the step a version=, and change that whenever the object would compute otherwise"
            fault = f"relata cannot tell when a {type(self.function).__name__} has changed"
            raise error("Operand", f"{fault}\n  hint: {hint}", hint)
        if version is None:
            version = 1 if is_query else version_of(self.function)
        return _core.Step(
            SimpleNamespace(
                name=outputs[0] if name.startswith("<") and outputs else name,
                level=level._fragment,
                query=self.function._fragment if is_query else None,
                outputs=outputs,
                inputs=inputs,
                filters=[] if self.where is None else [condition(self.where)],
                restrictions=[] if self.restrict is None else [condition(self.restrict)],
                function=function,
                version=str(version),
                run=self.in_run,
                limit=self.limit,
                takes_key=takes_key,
                writes=self.writes,
                keep_going=self.keep_going,
                recompute=self.recompute,
                skip_failed=self.skip_failed,
                on_progress=_draw if self.progress is True else self.progress or None,
            )
        )

    def _callable(self, database: Database, inputs: list[Any]) -> tuple[Callable[..., Any], bool]:
        """The function as the library calls it, and whether it takes the key."""
        if not callable(self.function):
            raise error("Type", f"a step needs a function or a query, not {self.function!r}")
        function, takes_key = _by_name(self.function, list(self.inputs))
        constants = {name: self.inputs[name] for name, kind, _ in inputs if kind == "constant"}
        function = functools.partial(function, **constants) if constants else function

        def writing(**arguments: Any) -> None:
            with database._within(_core.Handle.lent()):
                function(**arguments)

        return writing if self.writes else function, takes_key

    def _perform(self, work: Callable[[_core.Step, _core.Handle], Any]) -> Any:
        database = self._database()
        return work(self._compiled(database), database._handle())

    def run(self) -> StepReport:
        """Computes what is new or stale."""
        report: StepReport = self._perform(lambda step, handle: step.run(handle, False))
        if self.progress is True:
            _draw(report, end="\n")
        return report

    def dry_run(self) -> StepReport:
        """Counts what `run` would do."""
        report: StepReport = self._perform(lambda step, handle: step.run(handle, True))
        return report

    def accept(self) -> int:
        """Marks the stale results as up to date, without computing them."""
        return int(self._perform(lambda step, handle: step.amend(handle, "accept", "")))

    def set_aside(self, reason: str) -> int:
        """Keeps every run from the locations that the step picks."""
        return int(self._perform(lambda step, handle: step.amend(handle, "set_aside", reason)))

    def take_up(self) -> int:
        """Undoes `set_aside`."""
        return int(self._perform(lambda step, handle: step.amend(handle, "take_up", "")))


def for_each(
    function: Any,
    inputs: Mapping[str, Any],
    outputs: Any,
    *,
    dry_run: bool = False,
    **options: Any,
) -> StepReport:
    """Runs a `Step`. A keyword that is no option of it picks locations, as `subject=[1, 2]`."""
    known = {it.name for it in fields(Step)}
    location = {name: options.pop(name) for name in list(options) if name not in known}
    step = Step(function, inputs, outputs, **options)
    # As in MATLAB, an empty list means every value.
    location = {name: it for name, it in location.items() if not (isinstance(it, list) and not it)}
    for output in step._outputs()[:1]:
        for name in options.keys() & step._database()[name_of(output)].primary_key:
            hint = f'pick locations with where={{"{name}": …}}, or give the option to a Step'
            fault = f"'{name}' is both an option of for_each and an attribute of the key"
            raise error("Ambiguous", f"{fault}\n  hint: {hint}", hint)
    if location:
        picked = narrowed(step._level(step._database()), location)
        options["restrict"] = picked if step.restrict is None else picked & step.restrict
        step = Step(function, inputs, outputs, **options)
    return step.dry_run() if dry_run else step.run()


class Pipeline:
    """Steps, each of which runs after those whose outputs it reads."""

    def __init__(self, steps: Iterable[Step]) -> None:
        self.steps = tuple(steps)

    def _perform(self, verb: str, up_to: Any = None, keep_going: bool = False) -> Any:
        databases = {step._database() for step in self.steps}
        if len(databases) != 1:
            raise error("Operand", "a pipeline needs steps, all of one database")
        database = self.steps[0]._database()
        steps = [step._compiled(database) for step in self.steps]
        goal = None if up_to is None else name_of(up_to)
        return _core.run_pipeline(database._handle(), steps, verb, goal, keep_going)

    def run(self, up_to: Any = None, keep_going: bool = False) -> list[StepReport]:
        """Runs every step, or only those that the table `up_to` needs."""
        return list(self._perform("run", up_to, keep_going))

    def dry_run(self, up_to: Any = None) -> list[StepReport]:
        """Counts what `run` would do."""
        return list(self._perform("dry_run", up_to))

    def diagram(self) -> Diagram:
        """A picture of the steps and their tables, with the state of each step."""
        return Diagram(self._perform("diagram"))

    def _repr_svg_(self) -> str:
        return self.diagram().to_svg()


def _by_name(function: Any, names: list[str]) -> tuple[Callable[..., Any], bool]:
    """Makes a function take the inputs by name. One with none of those names takes them in order."""

    def in_order(**given: Any) -> Any:
        arguments = [given.pop(name) for name in names]
        return function(*arguments, **given)

    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return in_order, False
    key = {"key": None} if "key" in signature.parameters and "key" not in names else {}
    is_named = any(
        it.kind == it.VAR_KEYWORD or name in names and it.kind != it.POSITIONAL_ONLY
        for name, it in signature.parameters.items()
    )
    try:
        signature.bind(**dict.fromkeys(names), **key) if is_named else signature.bind(*names, **key)
    except TypeError as cause:
        raise error("Operand", f"the function does not fit its inputs: {cause}") from None
    return function if is_named else in_order, bool(key)


def _draw(report: StepReport, end: str = "") -> None:
    filled = 30 * report.done // max(report.total, 1)
    bar = f"{report.step} [{'#' * filled:-<30}] {report.done:,}/{report.total:,}"
    print("\r" + "".join(filter(str.isprintable, bar)), end=end, file=sys.stderr, flush=True)

"""Pictures of schemas and pipelines."""

from __future__ import annotations

from typing import Any

from . import _core
from ._support import error


class Diagram:
    """A picture of the tables of a database or a `Schema`, or of one table. A notebook shows it.

    `a + b` and `a - b` join and subtract pictures. `a + 1` adds a level of children, and `a - 1` a
    level of parents.
    """

    def __init__(self, source: Any) -> None:
        self._schema: _core.Schema | None = None
        if isinstance(source, _core.Diagram):
            self._picture = source
            return
        source = getattr(source, "schema", source) if type(source).__name__ == "module" else source
        database = getattr(source, "_database", source)
        if not hasattr(database, "_handle"):
            raise error("Type", "a diagram is of a database, a schema or a table")
        self._schema = schema = database._handle().schema()
        self._picture = schema.diagram(None)
        if source is not database:
            name = source._name if hasattr(source, "_name") else source.full_table_name
            own = [it for it in self.tables() if f"{it}.".startswith(f"{name}.") or not name]
            self._picture = schema.diagram(own)

    def _with(self, picture: _core.Diagram) -> Diagram:
        other = Diagram(picture)
        other._schema = self._schema
        return other

    def _combined(self, other: Diagram | int, adds: bool) -> Diagram:
        if self._schema is None:
            raise error("Operand", "the diagram of a pipeline cannot be combined")
        names = set(self.tables())
        if isinstance(other, int):
            for name in self.tables():
                near = self._schema.diagram_around(name, other)
                names.update((near.downstream_of if adds else near.upstream_of)(name).tables())
        else:
            theirs = set((other if isinstance(other, Diagram) else Diagram(other)).tables())
            names = names | theirs if adds else names - theirs
        return self._with(self._schema.diagram(list(names)))

    def __add__(self, other: Diagram | int) -> Diagram:
        return self._combined(other, True)

    def __sub__(self, other: Diagram | int) -> Diagram:
        return self._combined(other, False)

    def tables(self) -> list[str]:
        """The names of the tables in the picture."""
        return self._picture.tables()

    def namespace(self, name: str) -> Diagram:
        """Only the tables of one namespace."""
        return self._with(self._picture.namespace(name))

    def upstream_of(self, table: str) -> Diagram:
        """Only this table and those that it depends on."""
        return self._with(self._picture.upstream_of(table))

    def downstream_of(self, table: str) -> Diagram:
        """Only this table and those that depend on it."""
        return self._with(self._picture.downstream_of(table))

    def without_parts(self) -> Diagram:
        """The same without part tables."""
        return self._with(self._picture.without_parts())

    def overview(self) -> Diagram:
        """One box for each namespace."""
        return self._with(self._picture.overview())

    def to_svg(self) -> str:
        """The picture as SVG."""
        return self._picture.to_svg()

    def to_dot(self) -> str:
        """The picture in Graphviz's language."""
        return self._picture.to_dot()

    def to_mermaid(self) -> str:
        """The picture in Mermaid's language."""
        return self._picture.to_mermaid()

    _repr_svg_ = to_svg

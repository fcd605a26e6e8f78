"""A plan in the form that runs: an op for each node, and what the ops need to know of the whole."""

from collections.abc import Callable
from typing import Any, TypeVar, overload

from formatkit.engine.op import Op
from formatkit.errors import SchemaError, blaming_schema
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan.expressions import Lambda, Lookup, Measure
from formatkit.plan.keys import Keys
from formatkit.plan.registry import Registry
from formatkit.tree.stack import check_stack
from formatkit.tree.values import Record, free_record

OPS: Registry[Callable[[Any, "Program"], Op]] = Registry("ops")
_Kind = TypeVar("_Kind", bound=Op)


class Program:
    """`root` reads and writes a record with one field, whose value is the document's root."""

    def __init__(self, plan: n.Node) -> None:
        self.plan = plan
        # By a field's name, 1 if an expression asks where it lies, and 2 if also where its items do.
        self.measured: dict[str | None, int] = {}
        self.measured_on_read: dict[str | None, int] = {}
        self.measured_in_items: set[str | None] = set()  # those that are asked for through a list
        self.remembered: set[object] = set()  # names that `latest` looks up
        self.solvable: set[str | None] = set()  # names of length, count and offset fields
        self.has_foreign = self.runs_foreign_code = self.resumes = False
        for node in analysis.walk(plan):
            self._survey(node)
        self._ops: dict[n.Node, Op] = {}
        self._keys: Keys | None = None
        self.outermost = n.Struct([n.Field(analysis.ROOT, plan)])
        self.root = self.op(self.outermost)

    def outer(self, value: object) -> Record:
        """The record that `root` takes. It keeps the spelling that belongs to no record of the tree."""
        return free_record([analysis.ROOT], [value])

    def keys(self) -> Keys:
        self._keys = self._keys or Keys(self.outermost)
        return self._keys

    def _survey(self, node: n.Node) -> None:
        self.has_foreign |= isinstance(node, n.Foreign)
        self.runs_foreign_code |= node.is_foreign
        self.resumes |= isinstance(node, n.Repeat) and node.resume is not None
        self.solvable.update(field.last_name for field in analysis.solved_by(node))
        for part in (part for expression in analysis.expressions(node) for part in expression.walk()):
            self.runs_foreign_code |= isinstance(part, Lambda)
            if isinstance(part, Lookup) and part.base == "latest":
                self.remembered.add(part.steps[0])
            for field in part.fields if isinstance(part, Measure) else ():
                assert isinstance(part, Measure)
                is_name = [isinstance(step, str) for step in field.steps]
                level = 2 if part.kind == "offsets_of" or is_name[-1:] == [False] else 1
                for table in [self.measured] + [self.measured_on_read] * (not analysis.only_builds(node)):
                    table[field.last_name] = max(table.get(field.last_name, 0), level)
                if sorted(is_name, reverse=True) != is_name or is_name.count(False) > 1:
                    self.measured_in_items.add(field.last_name)

    @overload
    def op(self, node: n.Node) -> Op: ...
    @overload
    def op(self, node: None) -> None: ...
    def op(self, node: n.Node | None) -> Op | None:
        if node is not None and node not in self._ops:
            check_stack()
            make = OPS.of(node)
            if make is None:
                raise SchemaError(f"the engine cannot run a {type(node).__name__}")
            with blaming_schema(node.name or type(node).__name__):
                self._ops[node] = make(node, self)
        return None if node is None else self._ops[node]

    def op_as(self, kind: type[_Kind], node: n.Node) -> _Kind:
        op = self.op(node)
        assert isinstance(op, kind)
        return op

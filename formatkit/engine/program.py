"""A plan in the form that runs: an op for each node, and what the ops need to know of the whole."""

from importlib import import_module
from typing import Any

from formatkit.engine.op import Op
from formatkit.engine.ops import (
    alternatives,
    coded,
    derived,
    framing,
    meanings,
    placing,
    repeats,
    root,
    scalars,
    scattered,
    structs,
)
from formatkit.errors import SchemaError
from formatkit.notations.construct.host import foreign
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan.expressions import Lookup, Measure
from formatkit.tree.values import Record

_OPS: dict[type[n.Node], Any] = {
    n.File: root.FileOp,
    n.Nothing: scalars.NothingOp,
    n.End: scalars.EndOp,
    n.Integer: scalars.IntegerOp,
    n.Float: scalars.FloatOp,
    n.BitField: scalars.BitFieldOp,
    n.Raw: scalars.RawOp,
    n.Numbers: scalars.NumbersOp,
    n.Struct: structs.StructOp,
    n.Repeat: repeats.RepeatOp,
    n.Switch: alternatives.SwitchOp,
    n.Condition: alternatives.ConditionOp,
    n.Choice: alternatives.ChoiceOp,
    n.Reference: alternatives.ReferenceOp,
    n.Ahead: alternatives.AheadOp,
    n.Bits: framing.BitsOp,
    n.Sized: framing.SizedOp,
    n.Prefixed: framing.PrefixedOp,
    n.Aligned: framing.AlignedOp,
    n.Delimited: framing.DelimitedOp,
    n.Stripped: framing.StrippedOp,
    n.Placed: placing.PlacedOp,
    n.Scattered: scattered.ScatteredOp,
    n.Chunks: scattered.ChunksOp,
    n.Constant: meanings.ConstantOp,
    n.Boolean: meanings.BooleanOp,
    n.Enumerated: meanings.EnumeratedOp,
    n.Flags: meanings.FlagsOp,
    n.String: meanings.StringOp,
    n.Coded: coded.CodedOp,
    n.Adapted: foreign.AdaptedOp,
    n.Foreign: foreign.ForeignOp,
    n.Derived: derived.DerivedOp,
    n.Default: derived.DefaultOp,
    n.Computed: derived.ComputedOp,
    n.Check: derived.CheckOp,
    n.Quirk: derived.QuirkOp,
}


def register(kind: type[n.Node], op: Any) -> None:
    """Name the op of a node kind. Kinds of `formatkit.plan.X` are registered by `formatkit.engine.X`."""
    _OPS[kind] = op


class Program:
    """`root` reads and writes a record with one field, whose value is the document's root."""

    def __init__(self, plan: n.Node) -> None:
        self.plan = plan
        self.measured: set[str | None] = set()  # names of fields whose place an expression asks for
        self.measured_on_read: set[str | None] = set()  # those that a parse asks for too
        self.remembered: set[Any] = set()  # names that `latest` looks up
        self.solvable: set[str | None] = set()  # names of length, count and offset fields
        self.has_foreign = self.learns = self.resumes = False
        for node in analysis.walk(plan):
            self._survey(node)
        self._ops: dict[n.Node, Op] = {}
        self.root = self.op(n.Struct([n.Field(analysis.ROOT, n.File(plan))]))

    def outer(self, value: Any, spelling: Any = None) -> Record:
        """The record that `root` takes. It keeps the spelling that belongs to no record of the tree."""
        return Record({analysis.ROOT: value}, spelling)

    def _survey(self, node: n.Node) -> None:
        self.has_foreign |= isinstance(node, n.Foreign)
        self.resumes |= isinstance(node, n.Repeat) and node.resume is not None
        if isinstance(node, n.Derived):
            self.learns |= not (node.code and node.severity == "error" and node.checked is None)
        if unknown := analysis.unknown_of_node(node):
            self.solvable.add(unknown.last_name)
        for expression in analysis.expressions(node):
            only_builds = analysis.only_builds(node)
            for part in expression.walk():
                if isinstance(part, Measure):
                    self.measured.update(field.last_name for field in part.fields)
                    self.measured_on_read.update(field.last_name for field in part.fields if not only_builds)
                elif isinstance(part, Lookup) and part.base == "latest":
                    self.remembered.add(part.steps[0])

    def op(self, node: n.Node | None) -> Any:
        """The op of a node; None for None."""
        if node is None:
            return None
        if node not in self._ops:
            kind = type(node)
            if kind not in _OPS and kind.__module__.startswith("formatkit."):
                import_module(kind.__module__.replace(".plan.", ".engine.ops.").replace(".nodes", ".ops"))
            if kind not in _OPS:
                raise SchemaError(f"the engine cannot run a {kind.__name__}")
            self._ops[node] = _OPS[kind](node, self)
        return self._ops[node]

    def facet(self, node: n.Node, name: str) -> str:
        """`name`, numbered if ops that use it too lie inside the node and share its field."""
        rank = analysis.nesting_of_kind(node)
        return f"{name}{rank + 1}" if rank else name

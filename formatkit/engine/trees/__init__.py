"""The ops of a grammar that Lark parses. Lark runs first; the ops then go through its tree."""

from formatkit.engine.program import register
from formatkit.engine.trees import ops
from formatkit.plan import trees

register(trees.Parsed, ops.ParsedOp)
register(trees.Child, ops.ChildOp)
register(trees.Branches, ops.BranchesOp)
register(trees.Token, ops.TokenOp)

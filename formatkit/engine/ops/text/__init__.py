"""The ops of a grammar's nodes. They read the file's own bytes, so binary parts can stand among the text."""

from formatkit.engine.ops.text import choices, edges, findings, rules, terminals
from formatkit.engine.ops.text import spacing as layout
from formatkit.engine.program import register
from formatkit.plan import text as t

register(t.Text, edges.TextOp)
register(t.Embedded, edges.EmbeddedOp)
register(t.Terminal, terminals.TerminalOp)
register(t.Column, terminals.ColumnOp)
register(t.Literal, terminals.LiteralOp)
register(t.LineEnd, terminals.LineEndOp)
register(t.Rule, rules.RuleOp)
register(t.Member, rules.MemberOp)
register(t.Sequence, rules.SequenceOp)
register(t.Meaning, rules.MeaningOp)
register(t.Alternatives, choices.AlternativesOp)
register(t.AnyOrder, choices.AnyOrderOp)
register(t.Lookahead, choices.LookaheadOp)
register(t.Filler, layout.FillerOp)
register(t.Spaced, layout.SpacedOp)
register(t.Between, layout.BetweenOp)
register(t.Continued, layout.ContinuedOp)
register(t.Remark, findings.RemarkOp)
register(t.LineLimit, findings.LineLimitOp)

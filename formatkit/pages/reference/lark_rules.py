"""The rules of a grammar that Lark itself parses, as nodes. Its own plan has only the kinds of the tree's nodes."""

from dataclasses import dataclass
from typing import Any

from formatkit.notations.lark.trees import nodes as trees
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan import text as t
from formatkit.plan.expressions import Fixed


@dataclass(eq=False, repr=False)
class Instance(n.Wrapper):
    """A template, whose parameters stand for the `arguments`."""

    arguments: list[n.Node]


def with_lark_rules(plan: n.Node) -> n.Node:
    """A plan to be read by people, and never run. A parser that was loaded from a cache has lost its rules."""
    parsed = plan.inner if isinstance(plan, t.Text) else None
    if not isinstance(parsed, trees.Parsed) or not hasattr(parsed.parser, "grammar"):
        return plan
    rules = _Rules(parsed)
    ignored = "|".join(rules.patterns[name] for name in parsed.parser.ignore_tokens)
    start = rules.nodes[parsed.start]
    return t.Text(t.Spaced(start, ignored) if ignored else start)


class _Rules:
    def __init__(self, parsed: trees.Parsed) -> None:
        self.patterns = {str(each.name): each.pattern.to_regexp() for each in parsed.parser.terminals}
        docs = {node.name: node.doc for node in analysis.walk(parsed) if node.name}
        bodies = {str(name): body for name, _, body, _ in parsed.parser.grammar.rule_defs}
        self.nodes = {name: t.Sequence([], name=name, doc=docs.get(name, "")) for name in bodies}
        for name, body in bodies.items():
            self.nodes[name].parts.append(self.node(body))

    def node(self, tree: Any) -> n.Node:
        if not hasattr(tree, "data"):
            name = str(getattr(tree, "name", tree))
            if name in self.nodes:
                return n.Reference(self.nodes[name])
            doc = "" if name in self.patterns else "A template's parameter, or what a postlexer makes."
            return t.Terminal(self.patterns.get(name, ""), "text", name=name, doc=doc)
        match str(tree.data), tree.children:
            case "expansions", options:
                return n.Choice([self.node(each) for each in options], in_text=True)
            case "literal", [token]:
                is_string = token.type == "STRING"
                text = token[1 : token.rindex('"' if is_string else "/")]
                if is_string and "\\" not in text:
                    return t.Literal(text, token.endswith("i"))
                return t.Terminal(text, "none" if is_string else "text", name=token * is_string)
            case "range", [low, high]:
                return t.Terminal(f"[{low[1:-1]}-{high[1:-1]}]", "text")
            case ("maybe", [item]) | ("expr", [item, "?"]):
                return n.Choice([self.node(item), t.Sequence([])], in_text=True)
            case "expr", [item, "~", *bounds]:
                count = int(bounds[0]) if len(bounds) == 1 else range(int(bounds[0]), int(bounds[1]) + 1)
                return n.Repeat(self.node(item), Fixed(count))
            case "expr", [item, sign]:
                return n.Repeat(self.node(item), minimum=int(sign == "+"))
            case "alias", [body, _]:
                return self.node(body)
            case "template_usage", [template, *arguments]:
                return Instance(self.node(template), [self.node(each) for each in arguments])
        return t.Sequence([self.node(each) for each in tree.children])

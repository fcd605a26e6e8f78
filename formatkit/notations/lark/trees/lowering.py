"""Existing Lark grammars as plans. Those that import `bff` are read top-down, and Lark parses the others."""

import copy
import re
from functools import cache, partial
from pathlib import Path
from typing import Any

from formatkit.engine.ops import text as _ops  # noqa: F401
from formatkit.errors import SchemaError
from formatkit.notations.construct.added.base import Native
from formatkit.notations.construct.lower.walk import Lowering
from formatkit.notations.lark.grammar import Grammar
from formatkit.notations.lark.trees import nodes as trees
from formatkit.plan import nodes as n
from formatkit.plan.expressions import Lookup
from formatkit.plan.text import Text

_IMPORTS_BFF = re.compile(r"^[ \t]*%import[ \t]+bff\b", re.MULTILINE)
_IMPORTS_NEIGHBOR = re.compile(r"^[ \t]*%import[ \t]+\.?(\w+)", re.MULTILINE)
_DOCUMENTED = re.compile(r"((?:^[ \t]*///.*\n)+)[ \t]*[?!]*(\w+)", re.MULTILINE)


def construct_of_lark(parser: Any) -> Native:
    if not parser.options.parser:
        raise SchemaError("this Lark has only a lexer; give it parser='lalr' or parser='earley'")
    text, start = getattr(parser, "source_grammar", None), parser.options.start[0]
    if isinstance(text, str) and _IMPORTS_BFF.search(text):
        path = Path(str(parser.source_path))
        return Grammar(path if path.is_file() else text, start)
    return LarkGrammar(parser)


def _uses_bff(path: Path, seen: set[Path]) -> bool:
    """Whether the grammar imports it, itself or through those beside it."""
    seen.add(path)
    text = path.read_text(encoding="utf-8")
    neighbors = [path.with_name(f"{name}.lark") for name in _IMPORTS_NEIGHBOR.findall(text)]
    return bool(_IMPORTS_BFF.search(text)) or any(
        each not in seen and each.is_file() and _uses_bff(each, seen) for each in neighbors
    )


def construct_of_file(path: Path) -> Native:
    """LALR reads the file's grammar if it can, since it is much the faster. Earley takes what is left."""
    try:
        if _uses_bff(path, set()):
            return Grammar(path)
    except UnicodeError as error:
        raise SchemaError(f"cannot read the grammar {path}: {error}") from None
    import lark

    earley = cache(partial(lark.Lark.open, str(path), propagate_positions=True))
    try:
        try:
            return LarkGrammar(lark.Lark.open(str(path), parser="lalr", propagate_positions=True), earley)
        except lark.GrammarError:
            return LarkGrammar(earley())
    except (lark.LarkError, OSError, re.error) as error:
        raise SchemaError(f"{path}: {str(error).strip()}") from None


def _with_positions(parser: Any) -> Any:
    """A parser that gives one plain tree with positions. The user's own object stays as it is."""
    options = vars(parser.options)["options"]
    wanted: dict[str, Any] = {"propagate_positions": True, "transformer": None, "tree_class": None}
    if options["ambiguity"] in ("explicit", "forest"):
        wanted["ambiguity"] = "resolve"
    if all(options[name] == value for name, value in wanted.items()):
        return parser
    twin = copy.copy(parser)
    twin.options = type(parser.options)(options | wanted)
    if options["parser"] != "lalr":
        twin.parser = twin._build_parser()
        return twin
    twin._prepare_callbacks()  # the tables, which take seconds for a large grammar, are shared
    holder = twin
    for _ in ("frontend", "LALR parser", "its runner"):
        holder.parser = copy.copy(holder.parser)
        holder = holder.parser
    holder.callbacks = twin._callbacks
    return twin


class LarkGrammar(Native):
    def __init__(self, parser: Any, fallback: Any = None) -> None:
        super().__init__()
        self.parser, self.fallback = parser, fallback

    def lower(self, lower: Lowering) -> n.Node:
        parser = _with_positions(self.parser)
        source = getattr(parser, "source_grammar", None)
        comments = _DOCUMENTED.findall(source) if isinstance(source, str) else []
        docs = {name: " ".join(comment.replace("///", " ").split()) for comment, name in comments}
        patterns = {terminal.name: terminal.pattern.to_regexp() for terminal in parser.terminals}
        child = trees.Child({})
        children = n.Repeat(n.Reference(child), count=Lookup("state", ("$children",)))
        values: dict[str, n.Node] = {}
        for rule in parser.rules:
            name = str(rule.alias or rule.options.template_source or rule.origin.name)
            if not name.startswith("_") or name in parser.options.start:
                values[name] = trees.Branches(children, name)
            for symbol in rule.expansion:
                if symbol.is_term and not symbol.filter_out:
                    values[str(symbol.name)] = trees.Token(str(symbol.name), patterns.get(symbol.name, ""))
        for name, value in values.items():
            child.kinds[name] = n.Struct([n.Field(name, value)], name=name, doc=docs.get(name, ""))
        return Text(trees.Parsed(child, parser, parser.options.start[0], self.fallback))

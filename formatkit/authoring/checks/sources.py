"""Finding the line of a field in a schema's files. Constructs do not know where they were written."""

import ast
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import construct

from formatkit.authoring.checks.survey import Fault, Site
from formatkit.catalog.format import Format
from formatkit.notations.construct.truth_tests import truth_tests
from formatkit.plan.nodes import Node
from formatkit.plan.text import Text

_DEFINITION = re.compile(
    r"^[ \t]*(?:%override |%extend )?[?!]*(\w+)(?:\{[^}]*\})?(?:\.-?\d+)?[ \t]*:|-> *(\w+)", re.M
)


@dataclass(frozen=True)
class _Mention:
    """A field or a definition. `variable` is the statement that it is in, and `company` its fellow fields."""

    name: str
    file: Path
    line: int
    variable: str = ""
    company: frozenset[str] = frozenset()
    is_field: bool = False


class Sources:
    def __init__(self, format: Format, nodes: list[Node]) -> None:
        self.format = format
        self.texts: dict[Path, str] = {}
        self.mentions: dict[str, list[_Mention]] = {}
        for path in dict.fromkeys(_files(format, any(isinstance(node, Text) for node in nodes))):
            with suppress(OSError, ValueError, SyntaxError):
                text = path.read_text(encoding="utf-8-sig")
                for mention in _in_python(path, text) if path.suffix == ".py" else _in_grammar(path, text):
                    self.mentions.setdefault(mention.name, []).append(mention)
                self.texts[path] = text

    def lost_expressions(self) -> Iterator[Fault]:
        """A module that does not keep the schema in a variable may make others too, and is left alone."""
        format = self.format
        if format.card or any(
            value is format or value is format.layout for value in format.namespace.values()
        ):
            for path, text in self.texts.items():
                for line, advice in truth_tests(text) if path.suffix == ".py" else ():
                    yield Fault("expression", "error", advice, Site(place=(path, line)))

    def locate(self, site: Site) -> tuple[str | None, int | None]:
        if site.place:
            return _short(site.place[0]), site.place[1]
        for path, text in self.texts.items() if site.text else ():
            if site.text in text:
                return _short(path), text.count("\n", 0, text.index(site.text)) + 1
        fellows = {field.name for field in site.struct.fields} if site.struct else set()
        fields = [
            m for m in self.mentions.get(site.field or "", ()) if m.is_field or m.file.suffix == ".lark"
        ]
        rules = (
            [m for m in self.mentions.get(site.rule.rule, ()) if m.file.stem == site.rule.file]
            if site.rule
            else []
        )
        found = rules or fields or [m for m in self.mentions.get(site.variable, ()) if not m.is_field]
        if not found:
            return next(map(_short, self.texts), None), None
        best = max(
            found,
            key=lambda m: (m.variable == site.variable, len(m.company & fellows) - len(m.company - fellows)),
        )
        return _short(best.file), best.line


def is_made_of(format: Format, file: Path) -> bool:
    """Whether a file of the format's folder is part of its package, and not a schema of its own."""
    others = [path for path in _files(format, True) if not path.samefile(file)]
    stem = re.escape(file.stem)
    named = re.compile(
        rf"""\b(import|from) [\w., (]*\b{stem}\b|["']{stem}(["':]|\.lark)|^ +{stem},$""".encode(), re.M
    )
    return file.name == "__init__.py" or any(named.search(path.read_bytes()) for path in others)


def _short(path: Path) -> str:
    return str(path.relative_to(os.getcwd()) if path.is_relative_to(os.getcwd()) else path)


def _files(format: Format, has_grammar: bool) -> list[Path]:
    """The schema's own file first, then all of its folder if it has one."""
    module = format.namespace.get("__file__")
    parser = getattr(format.layout, "parser", format.layout)
    grammar = getattr(format.layout, "path", None) or getattr(parser, "source_path", None)
    paths = [Path(grammar)] if isinstance(grammar, str | Path) else []
    if module and format.namespace.get("__name__") != "formatkit.catalog.loading":
        paths.append(Path(module))
        paths += sorted(Path(module).parent.glob("*.lark")) * has_grammar
    is_stock = any(value is format.layout for value in vars(construct).values())
    if "" in format.namespace and not is_stock:  # a bare construct does not know its module
        modules = [vars(each) for each in list(sys.modules.values()) if type(each) is ModuleType]
        holders = [each for each in modules if any(value is format.layout for value in list(each.values()))]
        paths += [Path(each["__file__"]) for each in holders if each.get("__file__")]
    if format.card and format.card.folder.is_dir():
        paths += [
            path for path in sorted(format.card.folder.rglob("*")) if path.suffix in (".py", ".lark", ".toml")
        ]
    return [path.resolve() for path in paths]


def _in_grammar(path: Path, text: str) -> Iterator[_Mention]:
    for match in _DEFINITION.finditer(text) if path.suffix == ".lark" else ():
        name, line = match[1] or match[2], text.count("\n", 0, match.end()) + 1
        for each in {name, name.lower().partition("__")[0]}:
            yield _Mention(each, path, line)


def _in_python(path: Path, text: str) -> Iterator[_Mention]:
    for statement in ast.parse(text).body:
        target = (
            statement.targets[0] if isinstance(statement, ast.Assign) else getattr(statement, "target", None)
        )
        variable = str(getattr(target, "id", "") or getattr(statement, "name", "")).lstrip("_")
        yield _Mention(variable, path, statement.lineno, variable)
        for group in ast.walk(statement):
            fields = [field for child in ast.iter_child_nodes(group) if (field := _field(child))]
            company = frozenset(name for name, _ in fields)
            yield from (_Mention(name, path, line, variable, company, True) for name, line in fields)


def _field(node: Any) -> tuple[str, int] | None:
    """The name and line of `"name" / x * "doc"`, or of the keyword form."""
    if isinstance(node, ast.keyword) and node.arg:
        return node.arg, node.lineno
    while isinstance(node, ast.BinOp):
        if isinstance(node.op, ast.Div) and isinstance(node.left, ast.Constant):
            return str(node.left.value), node.left.lineno
        node = node.left
    return None

"""Reads `.lark` files into definitions, with the doc comments and line numbers that Lark's loader drops.

Lark's own loader also takes longer than a whole validation of a small file may.
"""

import re
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from formatkit.errors import SchemaError, quoted
from formatkit.notations.lark import GRAMMARS

_TOKEN = re.compile(
    r"""(?:[ \t]|\\[ ]*\n)*(?:
      (?P<bar>(?:\s|//.*$|\#.*$)*+\|)
    | (?P<doc>///.*) | (?P<comment>//.*|\#.*) | (?P<newline>\n)
    | (?P<string>"(?:\\.|[^"\\\n])*"i?) | (?P<regexp>/(?:\\[\s\S]|[^/\\])+/[imslux]*)
    | (?P<name>_?[a-z][_a-z0-9]*|_?[A-Z][_A-Z0-9]*) | (?P<number>[+-]?\d+)
    | (?P<mark>%[a-z]+|->|\.\.|\S) )""",
    re.VERBOSE | re.MULTILINE,
)
_ESCAPE = re.compile(r'\\(x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|[nftr"\\])')
_ESCAPED = {"n": "\n", "f": "\f", "t": "\t", "r": "\r", '"': '"', "\\": "\\"}
_SELF_CONTAINED = ("bff", "common")
_REPEATS = {"?": (0, 1), "*": (0, None), "+": (1, None)}


@dataclass(frozen=True)
class Name:
    """A rule or terminal, or with `arguments` the use of a template."""

    name: str
    arguments: tuple["Expression", ...] = ()


@dataclass(frozen=True)
class String:
    text: str
    ignore_case: bool = False


@dataclass(frozen=True)
class Regexp:
    pattern: str


@dataclass(frozen=True)
class Series:
    parts: tuple["Expression", ...]
    alias: str = ""


@dataclass(frozen=True)
class Options:
    options: tuple["Expression", ...]


@dataclass(frozen=True)
class Repeated:
    item: "Expression"
    least: int
    most: int | None


Expression = Name | String | Regexp | Series | Options | Repeated


@dataclass(eq=False)
class Definition:
    """A rule, template or terminal. One that is only declared has no `body`."""

    name: str
    body: Expression | None
    module: "Module"
    line: int
    parameters: tuple[str, ...] = ()
    modifiers: str = ""
    doc: str = ""

    @property
    def is_terminal(self) -> bool:
        return self.name.isupper()

    def error(self, message: str) -> SchemaError:
        return SchemaError(f"{self.module.path}, line {self.line}: {self.name}: {message}")


@dataclass(eq=False)
class Module:
    """One file. `library` is its name if it is our `bff` or Lark's `common`."""

    path: Path
    library: str = ""
    names: dict[str, Definition] = field(default_factory=dict)
    ignored: list[Definition] = field(default_factory=list)


def load_module(path: Path, text: str | None = None, loaded: dict[Path, Module] | None = None) -> Module:
    loaded = {} if loaded is None else loaded
    if path in loaded:
        return loaded[path]
    if path.parent in _libraries() and path.stem in _SELF_CONTAINED:
        # Many grammars import these, and each may override what it imports.
        module = loaded[path] = Module(path, path.stem)
        module.names = {name: replace(each, module=module) for name, each in _library(path).names.items()}
        return module
    return _read(path, text, loaded)


def _read(path: Path, text: str | None, loaded: dict[Path, Module]) -> Module:
    try:
        text = path.read_text(encoding="utf-8-sig") if text is None else text
    except (OSError, UnicodeError) as error:
        raise SchemaError(f"cannot read the grammar {path}: {error}") from None
    loaded[path] = Module(path)
    _Statements(text, loaded[path], loaded).read()
    return loaded[path]


@cache
def _library(path: Path) -> Module:
    return _read(path, None, {})


@cache
def _libraries() -> list[Path]:
    lark = find_spec("lark")
    return [GRAMMARS] + ([Path(lark.origin).with_name("grammars")] if lark and lark.origin else [])


def _unescape(match: re.Match[str]) -> str:
    return _ESCAPED.get(match[1]) or chr(int(match[1][1:], 16))


class _Statements:
    def __init__(self, text: str, module: Module, loaded: dict[Path, Module]) -> None:
        self.text, self.module, self.loaded = text.replace("\r\n", "\n") + "\n", module, loaded
        self.tokens = [
            ("mark", "|", match.end()) if kind == "bar" else (kind, match[kind], match.start(kind))
            for match in _TOKEN.finditer(self.text)
            if (kind := match.lastgroup or "") != "comment"
        ]
        self.tokens.append(("end", "the end of the file", len(self.text)))
        self.place = 0
        self.changes: list[tuple[str, Definition]] = []

    def line(self) -> int:
        return self.text.count("\n", 0, self.tokens[self.place][2]) + 1

    def error(self, message: str) -> SchemaError:
        return SchemaError(f"{self.module.path}, line {self.line()}: {message}")

    def take(self, wanted: str) -> str:
        """The next token if it is of this kind or is this mark, else an empty string."""
        kind, text, _ = self.tokens[self.place]
        if wanted != (text if kind == "mark" else kind):
            return ""
        self.place += 1
        return text

    def need(self, wanted: str) -> str:
        if text := self.take(wanted):
            return text
        expected = f"a {wanted}" if wanted.isalpha() else quoted(wanted)
        raise self.error(f"expected {expected}, found {quoted(self.tokens[self.place][1])}")

    def read(self) -> None:
        doc: list[str] = []
        while not self.take("end"):
            if comment := self.take("doc"):
                doc.append(comment[3:].strip())
            elif self.tokens[self.place][0] == "newline":
                doc = []
            else:
                self.statement(" ".join(doc))
                doc = []
            self.need("newline")
        for directive, change in self.changes:
            self.change(directive, change)

    def statement(self, doc: str) -> None:
        if self.take("%import"):
            self.imports()
        elif self.take("%ignore"):
            self.module.ignored.append(Definition("%ignore", self.options(), self.module, self.line()))
        elif self.take("%declare"):
            while name := self.take("name"):
                self.define(name, Definition(name, None, self.module, self.line(), doc=doc))
        elif directive := self.take("%override") or self.take("%extend"):
            self.changes.append((directive, self.definition(doc)))
        else:
            definition = self.definition(doc)
            self.define(definition.name, definition)

    def define(self, name: str, definition: Definition) -> None:
        if self.module.names.setdefault(name, definition) is not definition:
            raise self.error(f"{name} is defined twice")

    def change(self, directive: str, change: Definition) -> None:
        """Change a definition in place, so that the file it was imported from sees the change too."""
        old = self.module.names.get(change.name)
        if old is None or old.body is None or change.body is None:
            raise change.error(f"there is no such definition to {directive[1:]}")
        if directive == "%extend":
            # The old options keep the names of their own file.
            hidden = {name: f"{name}__{id(old)}" for name in old.module.names if name not in old.parameters}
            hidden = {name: new.upper() if name.isupper() else new for name, new in hidden.items()}
            self.module.names.update({new: old.module.names[name] for name, new in hidden.items()})
            change.body = Options((*options_of(change.body), *options_of(_renamed(old.body, hidden))))
            change.modifiers, change.doc = old.modifiers, old.doc or change.doc
        vars(old).update(vars(change), name=old.name)

    def imports(self) -> None:
        relative = self.take(".")
        steps = [self.need("name")]
        while self.take("."):
            steps.append(self.need("name"))
        if self.take("("):
            names = {name: name for name in self.names(")")}
        else:
            name = steps.pop()
            names = {name: self.need("name") if self.take("->") else name}
        folders = [self.module.path.parent] if relative else [*_libraries(), self.module.path.parent]
        paths = [Path(f"{folder.joinpath(*steps)}.lark") for folder in folders]
        path = next((path for path in paths if steps and path.is_file()), None)
        if path is None:
            raise self.error(f"there is no grammar {quoted('.'.join(steps))} to import from")
        module = load_module(path, None, self.loaded)
        for name, alias in names.items():
            if name not in module.names:
                raise self.error(f"{path.name} does not define {name}")
            self.define(alias, module.names[name])

    def names(self, closer: str) -> list[str]:
        names = [self.need("name")]
        while self.take(","):
            names.append(self.need("name"))
        self.need(closer)
        return names

    def definition(self, doc: str) -> Definition:
        line, modifiers = self.line(), self.take("!") + self.take("?") + self.take("!")
        name = self.need("name")
        parameters = self.names("}") if self.take("{") else []
        if self.take("."):
            self.need("number")  # a priority means nothing to ordered choice
        self.need(":")
        body = self.options()
        doc = doc or self.tokens[self.place][1][3:].strip() * (self.tokens[self.place][0] == "doc")
        self.take("doc")
        return Definition(name, body, self.module, line, tuple(parameters), modifiers, doc)

    def options(self) -> Expression:
        options = [self.series()]
        while self.take("|"):
            options.append(self.series())
        return options[0] if len(options) == 1 else Options(tuple(options))

    def series(self) -> Expression:
        parts = []
        while (part := self.atom()) is not None:
            if mark := self.take("?") or self.take("*") or self.take("+"):
                part = Repeated(part, *_REPEATS[mark])
            elif self.take("~"):
                least = int(self.need("number"))
                part = Repeated(part, least, int(self.need("number")) if self.take("..") else least)
            parts.append(part)
        alias = self.need("name") if self.take("->") else ""
        return parts[0] if len(parts) == 1 and not alias else Series(tuple(parts), alias)

    def atom(self) -> Expression | None:
        if opener := self.take("(") or self.take("["):
            inner = self.options()
            self.need(")" if opener == "(" else "]")
            return inner if opener == "(" else Repeated(inner, 0, 1)
        return self.value()

    def value(self) -> Expression | None:
        if name := self.take("name"):
            arguments: list[Expression] = []
            while self.take("," if arguments else "{"):
                if (argument := self.value()) is None:
                    raise self.error("a template takes names, strings and regular expressions")
                arguments.append(argument)
            if arguments:
                self.need("}")
            return Name(name, tuple(arguments))
        if regexp := self.take("regexp"):
            pattern, _, flags = regexp[1:].rpartition("/")
            flags = flags.replace("l", "").replace("u", "")
            return Regexp(f"(?{flags}:{pattern}{chr(10) * ('x' in flags)})" if flags else pattern)
        if string := self.take("string"):
            text = _ESCAPE.sub(_unescape, string[1:].removesuffix("i")[:-1])
            if self.take(".."):
                last = _ESCAPE.sub(_unescape, self.need("string")[1:-1])
                return Regexp(f"[{re.escape(text)}-{re.escape(last)}]")
            if not text:
                raise self.error("a string cannot be empty")
            return String(text, string.endswith("i"))
        return None


def options_of(expression: Expression) -> tuple[Expression, ...]:
    return expression.options if isinstance(expression, Options) else (expression,)


def _renamed(expression: Expression, names: dict[str, str]) -> Expression:
    match expression:
        case Name(name, arguments):
            return Name(names.get(name, name), tuple(_renamed(argument, names) for argument in arguments))
        case Series(parts, alias):
            return Series(tuple(_renamed(part, names) for part in parts), alias)
        case Options(options):
            return Options(tuple(_renamed(option, names) for option in options))
        case Repeated(item, least, most):
            return Repeated(_renamed(item, names), least, most)
    return expression
